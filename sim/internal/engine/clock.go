package engine

import (
	"fmt"
	"math"
)

// Time is an instant or a duration in ticks. Instants wrap round, so a run may be of any length; only
// their differences mean anything.
type Time int64

// Forever is longer than any duration in a run, and short enough to be added to an instant.
const Forever Time = 1 << 61

// Before compares two instants.
func (t Time) Before(u Time) bool { return t-u < 0 }

// Later returns the later of two instants.
func Later(t, u Time) Time { return t + max(0, u-t) }

// Earlier returns the earlier of two instants.
func Earlier(t, u Time) Time { return t + min(0, u-t) }

// Scales is what a clock must resolve. All are in seconds.
type Scales struct {
	Shortest float64   // the smallest mean duration
	Longest  float64   // the furthest that a part looks ahead or a packet waits, in the ordinary course
	Exact    []float64 // durations that should be whole numbers of ticks, the most important first
}

// Clock converts between seconds and ticks. Its tick comes from the system's own durations, so the same
// system behaves alike in nanoseconds and in hours, and durations that tie on paper tie in the run.
type Clock struct {
	PerSecond float64
	Grain     float64 // the ticks that divide every exact duration, or 0 if there are none
}

// NewClock chooses the tick.
func NewClock(s Scales) (Clock, error) {
	const (
		ample, least  = 1 << 26, 1 << 8 // ticks in the shortest mean duration
		roomy, utmost = 1 << 54, 1 << 59
		wholeInFloat  = 1 << 47 // a product of seconds and PerSecond below this rounds to the right tick
	)
	wanted := max(least/s.Shortest, min(ample/s.Shortest, roomy/s.Longest))
	if wanted*s.Longest > utmost {
		return Clock{}, fmt.Errorf("the times in this system span too wide a range to simulate, from a mean of %.3g s to waits of up to %.3g s; "+
			"set the negligible one to 0, or use a higher rate or a smaller buffer", s.Shortest, s.Longest)
	}
	var unit, grains, largest float64 // the grain is unit/grains seconds
	for _, d := range s.Exact {
		if d <= 0 || d > s.Longest {
			continue
		}
		if unit == 0 {
			unit, grains, largest = d, 1, d
		}
		limit := min(roomy/s.Longest, wholeInFloat/max(largest, d)) * unit / grains
		if q, ok := denominator(d/unit*grains, limit); ok {
			grains, largest = grains*q, max(largest, d)
		}
	}
	if unit == 0 || grains/unit*s.Longest > utmost {
		return Clock{PerSecond: wanted}, nil
	}
	grain := math.Exp2(max(0, math.Ceil(math.Log2(wanted*unit/grains)-1e-9)))
	return Clock{PerSecond: grain * grains / unit, Grain: grain}, nil
}

// denominator finds, by continued fractions, the least q ≤ limit for which q·x is whole up to rounding.
func denominator(x, limit float64) (float64, bool) {
	for q, previous, rest := 1.0, 0.0, x; q <= limit; {
		if math.Abs(q*x-math.Round(q*x)) <= 2e-15*q*x {
			return q, true
		}
		rest = 1 / (rest - math.Floor(rest))
		q, previous = math.Floor(rest)*q+previous, q
	}
	return 0, false
}

// Ticks rounds a duration to the nearest tick, and to Forever at most.
func (c Clock) Ticks(seconds float64) Time {
	return Time(min(seconds*c.PerSecond+0.5, float64(Forever)))
}
