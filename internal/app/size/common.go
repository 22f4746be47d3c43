package size

import (
	"context"
	"fmt"
	"math"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/driver"
)

// applyCommonTimer is for a driver that is not known, and so keeps to what the common ones all take.
func (s *search) applyCommonTimer(ctx context.Context, r *recipe, answer *trial) (err error) {
	usecs := r.usecs()
	switch {
	case r.frames == 1:
		usecs = 0
	case r.frames == 0 && (usecs == 0 || driver.Common.Has(usecs)):
	default:
		if usecs, err = s.nearestCommonTimer(ctx, r, answer); err != nil || usecs < 0 {
			return err
		}
	}
	r.ethtool("-C", "rx-usecs %d", usecs)
	var first output.Text // next to the lines that it goes with
	first.Line("If `ethtool -c %s` shows \"Adaptive RX: on\", first run:", r.device)
	first.Command(r.line("-C", "adaptive-rx off"))
	r.notes = append(first, r.notes...)
	if r.rule != driver.LastInterrupt && usecs > 0 {
		r.notes.Line("Intel's NICs count the timer from the last interrupt, and this scenario does not. --driver NAME searches by a driver's own rule.")
	}
	return nil
}

// nearestCommonTimer looks for an rx-usecs that every driver takes and that meets the requirements without
// rx-frames. It is -1 if there is none.
func (s *search) nearestCommonTimer(ctx context.Context, r *recipe, answer *trial) (usecs int, err error) {
	text := fmt.Sprintf("The common drivers agree only on %v for rx-usecs", driver.Common)
	if r.frames > 0 {
		text += ", and Intel's have no rx-frames"
	}
	timerAlone := *answer
	if timerAlone.scenario, err = answer.scenario.Set(r.key("frames"), "0"); err != nil {
		return 0, err
	}
	other, err := s.nearest(ctx, timerAlone.scenario, r.key("timer"), units.Time, scaled(driver.Common, 1e6), r.timer)
	if err != nil {
		return 0, err
	}
	if other != nil {
		usecs = int(math.Round(other.value / microsecond))
		r.notes.Line("%s. The nearest such setting that meets the requirements is %d us%s.", text, usecs, other.caveat)
		return usecs, nil
	}
	r.notes.Line("%s. No such setting meets the requirements, so no line sets it; --driver NAME searches what one driver takes.", text)
	off, err := s.meetsAt(ctx, &timerAlone, r.key("timer"), units.Time, 0)
	if off != nil {
		r.notes.Line("With no moderation at all, which is rx-usecs 0, the requirements are met%s.", off.caveat)
	}
	return -1, err
}
