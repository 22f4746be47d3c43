package sim

import (
	"math"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/stats"
)

// plainLatency is the mean of the latencies that were measured, in seconds.
func (e estimator) plainLatency() float64 {
	return (e.origin + e.vectors.Ratio(latencySum, delivered).Value) / e.second
}

// variance is that of latency, in ticks squared.
func (e estimator) variance() stats.Smooth {
	n := e.vectors.Mean(delivered)
	deviation, square := e.vectors.Mean(latencySum)/n, e.vectors.Mean(latencySquares)/n
	return stats.Smooth{Value: max(0, square-deviation*deviation), Gradient: []stats.Term{
		{Component: latencySquares, Slope: 1 / n},
		{Component: latencySum, Slope: -2 * deviation / n},
		{Component: delivered, Slope: (2*deviation*deviation - square) / n},
	}}
}

func (e estimator) meanLatency() Estimate {
	ticks := e.vectors.Ratio(latencySum, delivered)
	ticks.Value += e.origin
	m := e.controlled(ticks, e.second)
	// A burst more or less moves the mean only as far as its latencies differ from others.
	m.resolution = math.Sqrt(e.variance().Value) / e.second * min(1, e.system.Traffic().MeanBurst()/e.vectors.Mean(delivered))
	m.unseen = func(h harm) (down, up float64) { return 0, math.Hypot(h.delay/e.sharers, e.unseenCollisions(h)) }
	return e.bounded(m.value, m.bounds)
}

// spread is the standard deviation of latency. Its interval is that of the variance.
func (e estimator) spread() Estimate {
	ticks, squared := e.variance(), e.second*e.second
	m := mean{value: ticks.Value / squared, Uncertainty: e.vectors.Uncertainty(ticks.Gradient...)}
	m.StandardError /= squared
	m.resolution = m.value * e.edge
	latency := e.plainLatency()
	// Where service is constant and waits are rare, the spread may lie in a few waits that were not seen.
	wait := latency / max(1, e.vectors.Ratio(area, elapsed).Value)
	waiting := e.system.Traffic().MeanBurst() / (e.vectors.Mean(delivered) * float64(e.replications))
	m.unseen = func(h harm) (down, up float64) {
		return 0, h.squares/e.sharers + min(h.draws*waiting, e.chanceOfWaiting())*wait*wait + e.unseenCollisions(h)*wait
	}
	return e.bounded(math.Sqrt(ticks.Value)/e.second, func(l level) (low, high float64) {
		low, high = m.bounds(l)
		if low, high = math.Sqrt(max(0, low)), math.Sqrt(high); l.tested { // against the mean, a millionth is a solver's rounding
			return low - 1e-6*latency, high + 1e-6*latency
		}
		return low, high
	})
}

// chanceOfWaiting bounds the share of packets that come before the last has left, where the gaps' law tells.
func (e estimator) chanceOfWaiting() float64 {
	arrivals := e.system.Traffic()
	renewal, ok := arrivals.Process.(dist.Renewal)
	if !ok || arrivals.MeanBurst() > 1 || e.hasOwnStreams() {
		return 1
	}
	return renewal.Gap.CDF(e.tails.Quantile(1, 0) / e.second)
}

// keepsPhases reports whether queues have evenly paced streams of their own, whose phases last for a whole replication.
func (x *experiment) keepsPhases() bool {
	const evenly = 1e-3 // the gaps' coefficient of variation
	renewal, ok := x.system.Traffic().Process.(dist.Renewal)
	return ok && x.hasOwnStreams() && math.Sqrt(renewal.Gap.Variance()) <= evenly*renewal.Gap.Mean()
}

// unseenCollisions is the mean wait that may hide in phases that were not drawn. It is replications that count, not packets.
func (e estimator) unseenCollisions(h harm) float64 {
	if !e.keepsPhases() {
		return 0
	}
	return min(h.draws/float64(e.replications), e.vectors.Ratio(busy, elapsed).Value) * e.plainLatency() / 2
}

func (e estimator) percentile(share float64) Estimate {
	ticks := e.tails.Quantile(share, e.first.Grain)
	value, packets := ticks/e.second, e.vectors.Mean(delivered)
	estimate := e.bounded(value, func(l level) (low, high float64) {
		slack := 0.0
		if l.tested { // or equal replications of a periodic system would count a packet at the window's edge as proof
			slack = (2 + l.multiple/math.Sqrt(float64(e.replications))) / packets
		}
		low, high = e.tails.Interval(share, e.first.Grain, l.multiple, slack, l.unseen.delayedBeyond(value)/e.sharers)
		if l.tested { // nothing is known of where in its bucket a value lies
			low, high = low*(1-stats.BucketWidth), high*(1+stats.BucketWidth)
		}
		return low / e.second, high / e.second
	})
	estimate.Rare = math.IsInf(estimate.High, 1) || e.replications == 1 && !e.playsOnce() && (1-share)*packets < 1
	return estimate
}

func (e estimator) tail() []TailEstimate {
	var tail []TailEstimate
	for _, p := range e.tails.Points() {
		m := mean{value: p.Share, StandardError: p.StandardError}
		m.unseen = func(h harm) (down, up float64) { return 0, h.delayedBeyond(p.Value/e.second) / e.sharers }
		low, high := p.Share, p.Share
		if e.replications > 1 {
			low, high = m.bounds(e.levels[0])
		}
		tail = append(tail, TailEstimate{model.TailPoint{Latency: p.Value / e.second, Probability: p.Share}, max(0, low), min(1, high)})
	}
	return tail
}
