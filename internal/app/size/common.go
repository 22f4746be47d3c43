package size

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/driver"
)

func (s *search) adviseNIC(ctx context.Context, answer *trial) (output.Text, error) {
	n, ok := findNIC(answer.job.System)
	if !ok || math.IsNaN(n.timer) {
		return nil, nil
	}
	return s.adviseAnyDriver(ctx, answer, n)
}

func (s *search) device() string { return cmp.Or(s.Device, "eth0") }

// adviseAnyDriver is for a driver that is not known, and so keeps to what the common ones all take.
func (s *search) adviseAnyDriver(ctx context.Context, answer *trial, n nic) (output.Text, error) {
	var advice output.Text
	usecs := n.usecs()
	switch {
	case n.frames == 1:
		usecs = 0
	case n.frames == 0 && (usecs == 0 || driver.Common.Has(usecs)):
	default:
		var err error
		if usecs, advice, err = s.commonTimer(ctx, answer, n); err != nil || usecs < 0 {
			return advice, err
		}
	}
	advice.Line("To apply it:")
	advice.Command(fmt.Sprintf("ethtool -C %s rx-usecs %d", s.device(), usecs))
	advice.Line(`If the NIC shows "Adaptive RX: on", first run:`)
	advice.Command("ethtool -C " + s.device() + " adaptive-rx off")
	if n.rule != driver.LastInterrupt && usecs > 0 {
		advice.Line("Intel's NICs count the timer from the last interrupt, and this scenario does not. --driver NAME searches by a driver's own rule.")
	}
	return advice, nil
}

// commonTimer looks for the nearest rx-usecs that every driver takes and that meets the requirements without
// rx-frames. It is -1 if there is none.
func (s *search) commonTimer(ctx context.Context, answer *trial, n nic) (usecs int, advice output.Text, err error) {
	text := fmt.Sprintf("The common drivers agree only on %v for rx-usecs", driver.Common)
	if n.frames > 0 {
		text += ", and Intel's have no rx-frames"
	}
	timerAlone := *answer
	if timerAlone.scenario, err = answer.scenario.Set(n.key("frames"), "0"); err != nil {
		return 0, nil, err
	}
	other, err := s.nearest(ctx, timerAlone.scenario, n.key("timer"), units.Time, seconds(driver.Common), n.timer)
	if err != nil {
		return 0, nil, err
	}
	if other != nil {
		usecs = int(math.Round(other.value / microsecond))
		advice.Line("%s. The nearest such setting that meets the requirements is %d us%s.", text, usecs, other.caveat)
		return usecs, advice, nil
	}
	advice.Line("%s. No such setting meets the requirements, so there is no line for them all; --driver NAME searches what one driver takes.", text)
	off, err := s.meetsAt(ctx, &timerAlone, n.key("timer"), units.Time, 0)
	if off {
		advice.Line("With no moderation at all, which is rx-usecs 0, the requirements are met.")
	}
	return -1, advice, err
}
