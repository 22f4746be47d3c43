package bulk

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/buffer"
)

// levels are the numbers of waiting packets that the chain has states for: all up to fine, and from there
// every step-th up to the last. A number between two levels is rounded up or down, keeping its mean, which
// divides the work by step³ and adds a variance of step²/6 to each poll's arrivals.
type levels struct{ fine, step, last int }

func (q Queue) allLevels() levels { return levels{q.Slots, 1, q.Slots} }

// levelsWithin returns the finest levels that keep the chain within so much work, as far as a step can that
// adds at most a third to the variance of a full poll's arrivals.
func (q Queue) levelsWithin(work float64, reach int, variance float64) levels {
	l, fine := q.allLevels(), min(max(16, 3*q.Batch/2), 48)
	for step := 2; q.work(l, reach) > work && float64(step*step) <= 2*variance && q.Slots > 2*(fine+step); step *= 2 {
		l = levels{q.Slots - (q.Slots-fine)/step*step, step, q.Slots}
	}
	return l
}

func (l levels) count() int { return l.below(l.last) + 1 }

// below is the highest level of at most n packets.
func (l levels) below(n int) int { return min(n, l.fine) + max(0, n-l.fine)/l.step }

// above is the lowest level of at least n packets.
func (l levels) above(n int) int { return min(n, l.fine) + (max(0, n-l.fine)+l.step-1)/l.step }

func (l levels) packets(level int) int { return min(level, l.fine) + max(0, level-l.fine)*l.step }

// band is the shape of the chain if a poll brings at most so many packets.
func (q Queue) band(l levels, reach int) buffer.Band {
	phases := q.Source.Phases()
	rise := min(reach, l.above(reach)+1)
	return buffer.Band{States: l.count() * phases, Down: (rise+1)*phases - 1, Up: (min(q.Batch, l.above(q.Batch)+1)+1)*phases - 1}
}

// work allows for the band being narrower among the coarse levels.
func (q Queue) work(l levels, reach int) float64 {
	band := q.band(l, reach)
	if l.step == 1 {
		return band.Work()
	}
	fine := float64(l.fine) / float64(l.count())
	return band.Work() * (fine + (1-fine)/math.Pow(float64(l.step), 1.5))
}

// spread adds weights by phase to the levels on either side of n packets. The row lists the levels downwards
// from highest.
func (l levels) spread(row []float64, highest, n int, weights []float64) {
	level := l.below(n)
	at, up := (highest-level)*len(weights), float64(n-l.packets(level))/float64(l.step)
	floats.AddScaled(row[at:at+len(weights)], 1-up, weights)
	if up > 0 {
		floats.AddScaled(row[at-len(weights):at], up, weights)
	}
}
