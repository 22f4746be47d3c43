package size

import (
	"math"
	"slices"

	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
)

// nic is what ethtool and sysfs can set of an irq or a napi system.
type nic struct {
	prefix string // of its keys
	// timer is in seconds, and NaN if it is random, which no NIC's is.
	timer  float64
	frames int
	rule   driver.Rule
	napi   *model.NAPI // nil for irq
}

func (n nic) key(name string) string { return n.prefix + name }

func (n nic) adaptive() bool { return n.napi != nil && n.napi.Adaptive != "" }

// findNIC looks at the system or, in a pipeline, at the stages that are varied and then at the first.
func (q Question) findNIC(system model.System) (nic, bool) {
	var prefixes []string
	for _, a := range q.Axes {
		prefix, _ := splitStage(a.Key)
		prefixes = append(prefixes, prefix)
	}
	first := ""
	if p, ok := system.(*model.Pipeline); ok {
		first = stagePrefix(p.Stages[0])
	}
	for _, prefix := range append(prefixes, first) {
		switch s := part(system, prefix).(type) {
		case *model.IRQ:
			return irqNIC(prefix, s), true
		case *model.NAPI:
			rule := []driver.Rule{driver.FirstPacket, driver.LastInterrupt, driver.LastPacket}[s.TimerFrom]
			return nic{prefix: prefix, timer: s.Timer, frames: s.Frames, rule: rule, napi: s}, true
		}
	}
	return nic{}, false
}

func irqNIC(prefix string, q *model.IRQ) nic {
	n := nic{prefix: prefix, frames: q.Frames, rule: driver.FirstPacket}
	if q.TimerFromLastInterrupt {
		n.rule = driver.LastInterrupt
	}
	if q.HasTimer() {
		if n.timer = q.Timer.Mean(); q.Timer.Variance() > 0 {
			n.timer = math.NaN()
		}
	}
	return n
}

// usecs is the timer as rx-usecs, or -1 if it is no whole number of microseconds.
func (n nic) usecs() int {
	if whole := math.Round(n.timer / microsecond); math.Abs(n.timer/microsecond-whole) < 1e-6 {
		return int(whole)
	}
	return -1
}

// scaled lists a driver's values, divided by 1e6 for microseconds or by 1 for counts.
func scaled(values driver.Values, divisor float64) []float64 {
	var list []float64
	for _, n := range values.List() {
		list = append(list, float64(n)/divisor)
	}
	return list
}

func (q Question) varies(keys ...string) bool {
	return slices.ContainsFunc(q.Axes, func(a Axis) bool { return slices.Contains(keys, a.Key) })
}
