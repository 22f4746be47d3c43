package size

import (
	"math"

	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
)

// nic is what ethtool and sysfs can set of a system.
type nic struct {
	prefix string // of its keys
	// timer is in seconds, and NaN if it is random, which no NIC's is.
	timer  float64
	frames int
	rule   driver.Rule
}

func (n nic) key(name string) string { return n.prefix + name }

// findNIC reports whether the system has a NIC that moderates its interrupts.
func findNIC(system model.System) (nic, bool) {
	q, ok := system.(*model.IRQ)
	if !ok {
		return nic{}, false
	}
	n := nic{frames: q.Frames, rule: driver.FirstPacket}
	if q.TimerFromLastInterrupt {
		n.rule = driver.LastInterrupt
	}
	if q.HasTimer() {
		if n.timer = q.Timer.Mean(); q.Timer.Variance() > 0 {
			n.timer = math.NaN()
		}
	}
	return n, true
}

// usecs is the timer as rx-usecs, or -1 if it is no whole number of microseconds.
func (n nic) usecs() int {
	if whole := math.Round(n.timer / microsecond); math.Abs(n.timer/microsecond-whole) < 1e-6 {
		return int(whole)
	}
	return -1
}

func seconds(usecs driver.Values) []float64 {
	var values []float64
	for _, n := range usecs.List() {
		values = append(values, float64(n)/1e6)
	}
	return values
}
