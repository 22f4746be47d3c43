package engine

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

// SwitchOver draws the times of a [RoundRobin]'s moves.
type SwitchOver struct {
	moves        *Draws
	mean, stddev float64 // in ticks
	random       *dist.Rand
}

// NewSwitchOver takes the roles of two random streams: one for single moves, and one for runs of idle turns.
func (r *Run) NewSwitchOver(d dist.Distribution, moves, turns string) *SwitchOver {
	return &SwitchOver{r.Durations(d, moves), d.Mean() * r.PerSecond, math.Sqrt(d.Variance()) * r.PerSecond, r.Stream(turns)}
}

// idleTurns returns the time of as many whole turns as surely end before the wait does.
//
// Constant moves are skipped exactly. Random ones are skipped only by the hundred, as one normal draw
// that stops well short, and the rest are made singly: by then the core's position has no memory of how
// the sum came about.
func (s *SwitchOver) idleTurns(wait Time, rings int) Time {
	if s.moves.constant {
		turn := s.moves.Sum(rings)
		return max(0, wait-1) / turn * turn
	}
	const fewest, margin = 256, 8 // moves, and standard deviations
	if float64(wait) < fewest*s.mean || math.IsInf(s.stddev, 1) {
		return 0
	}
	// The largest n with n·mean + margin·stddev·√n ≤ wait.
	half := margin * s.stddev / (2 * s.mean)
	root := math.Sqrt(half*half+float64(wait)/s.mean) - half
	n := math.Floor(root*root/float64(rings)) * float64(rings)
	if n < fewest || root < 2*half {
		return 0
	}
	return min(wait-1, max(0, Time(n*s.mean+s.random.NormFloat64()*s.stddev*math.Sqrt(n))))
}
