package sim

import (
	"math"

	"github.com/pktq/pktq/sim/internal/stats"
)

func (e estimator) loss() (Estimate, bool) {
	if e.scope.lossless {
		return e.certain(0), true
	}
	return e.proportion(lost, kept, offered, func(h harm) float64 { return h.lost / (e.sharers + h.packets) }, func(harm) float64 { return 0 })
}

// levelShare is the part of the time at a level of adaptive moderation, which may stay at one for a whole replication.
func (e estimator) levelShare(index int) Estimate {
	m := e.ratio(firstLevel+index, elapsed, 1/float64(len(e.scope.queues)))
	m.unseen = func(h harm) (down, up float64) {
		if e.seenIn[firstLevel+index] > 0 && m.StandardError > m.resolution {
			return 0, 0
		}
		others := min(1, h.draws/float64(e.replications))
		return others * m.value, others * (1 - m.value)
	}
	return e.bounded(m.value, func(l level) (low, high float64) {
		low, high = m.bounds(l)
		return low, min(1, high)
	})
}

// proportion estimates part/whole, where part + rest = whole. It works on the smaller of the two, which may be rare.
// The functions give the share of the whole that unseen values would add to each.
func (e estimator) proportion(part, rest, whole int, morePart, moreRest func(harm) float64) (Estimate, bool) {
	if e.seenIn[whole] == 0 {
		return Estimate{}, false
	}
	if e.vectors.Mean(part) <= e.vectors.Mean(rest) {
		return e.smallProportion(part, whole, morePart, moreRest), true
	}
	const rounding = 1e-9 // of a figure near 1
	other := e.smallProportion(rest, whole, moreRest, morePart)
	for i, in := range other.nested {
		other.nested[i] = interval{in.Risk, 1 - in.High - rounding, 1 - in.Low + rounding}
	}
	other.Value, other.Low, other.High = 1-other.Value, 1-other.High, 1-other.Low
	return other, true
}

// smallProportion counts in episodes, not packets, because losses and idle spells come in clusters.
func (e estimator) smallProportion(part, whole int, morePart, moreRest func(harm) float64) Estimate {
	const enoughReplications = 10 // that saw the event, for a t interval
	m, episode := e.ratio(part, whole, 1), e.episodeShare()
	m.unseen = func(h harm) (down, up float64) { return m.value * moreRest(h), morePart(h) }
	if m.StandardError < m.resolution && m.value > 0 { // the replications agree, so a packet at the edge may be in all or none
		m.resolution = e.edge
	}
	rare := e.seenIn[part] < min(enoughReplications, e.replications)
	estimate := e.bounded(m.value, func(l level) (low, high float64) {
		if m.value == 0 {
			return 0, min(1, episode*stats.CountUpperBound(0, l.risk)+morePart(l.unseen))
		}
		low, high = m.bounds(l)
		if rare { // a few small episodes say little about how large they can be
			episodes := square(m.value / m.StandardError)
			alike, larger := m.value*(stats.CountUpperBound(episodes, l.risk/2)/episodes-1), episode*stats.CountUpperBound(0, l.risk/2)
			high = max(high, m.value+math.Hypot(alike, larger))
		}
		if l.tested && m.StandardError >= m.resolution {
			// Markov's inequality refutes a claim that the event all but never happens, however few times it did.
			low = max(low, m.value*(l.risk/2-1e-6))
		}
		return low, min(1, high)
	})
	estimate.Rare = rare && e.replications > 1
	return estimate
}

func square(x float64) float64 { return x * x }
