package vswitch

import (
	"math"

	"github.com/pktq/pktq/model/dist"
)

const (
	edgeWarning = "a core is near its capacity, with queues that are at times long while at others it runs dry; " +
		"there the refined method can miss a port's latency by more than 20% and its loss by more than 0.005: " +
		"confirm with `pktq simulate`"
	smallLossWarning = "the refined method aims at loss within 0.005: a smaller loss can be far too low, " +
		"and 0 stands for one below what the method resolves"
	tailWarning = "the refined method uses two moments of service and switch_over, which miss a tail this heavy: " +
		"loss can be too low and latency too high; confirm with `pktq simulate`"
)

// onEdge reports whether the core swings between long queues and none, which straight regression lines describe
// least well: it both overflows and runs dry, or its load is near 1 and unlike queues have to share the backlog.
func (s *polling) onEdge(e estimate, worstLoss float64) bool {
	const overflows, runsDry, highLoad = 1e-3, 1e-4, 1.01
	busiest := s.queues[s.busiest]
	load, lowLoad := busiest.rate*s.turn.mean/float64(busiest.batch), 0.95
	for _, q := range s.queues {
		load += q.copies * q.rate * q.service.mean
	}
	if s.hasRareLongServices() {
		lowLoad = 0.8
	}
	return len(s.ofPort) > 1 && worstLoss > overflows && e.moments[s.busiest].empty > runsDry ||
		len(s.queues) > 1 && load > lowLoad && load < highLoad
}

// hasRareLongServices reports whether service times vary, between ports or within one, by more than they do in
// the configurations that the method is measured on.
func (s *polling) hasRareLongServices() bool {
	const mostRatio, mostSCV, rounding = 10, 3, 1 + 1e-9
	shortest, longest, scv := math.Inf(1), 0.0, 0.0
	for _, q := range s.queues {
		b := q.service.mean
		shortest, longest, scv = min(shortest, b), max(longest, b), max(scv, q.service.variance/(b*b))
	}
	return longest > mostRatio*rounding*shortest || scv > mostSCV*rounding
}

// heavyTailed reports whether the third moment is over twice that of the gamma law that stands for d.
func heavyTailed(d dist.Distribution) bool {
	mean := d.Mean()
	scale := d.Variance() / mean
	return dist.ThirdMoment(d) > 2*mean*(mean+scale)*(mean+2*scale)
}
