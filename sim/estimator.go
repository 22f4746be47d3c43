package sim

import (
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/stats"
)

// level is what the intervals of one risk share.
type level struct {
	risk     float64 // that the interval misses
	multiple float64 // of the standard error
	unseen   harm    // of the longest values that the run may not have drawn
	byStage  []harm  // the same, as each stage of a pipeline feels it
	// tested intervals serve p-values. They also forgive a solver's rounding, and what the window's edges may do.
	tested bool
}

// levels are the one that is reported and then those that are tested.
func (p *pool) levels() []level {
	levels := []level{{risk: 1 - p.Confidence}}
	for _, risk := range testedRisks {
		levels = append(levels, level{risk: risk, tested: true})
	}
	hazards := p.hazards()
	for i := range levels {
		l := &levels[i]
		l.multiple = stats.Critical(l.risk, max(1, p.replications-1))
		l.unseen = unseenHarm(hazards.all(), p.offered, missedDraws(l.risk))
		if p.pipeline != nil {
			l.byStage = hazards.unseenByStage(p.pipeline.Order(), p.offered, missedDraws(l.risk))
		}
	}
	return levels
}

// estimator turns one scope's pooled replications into estimates.
type estimator struct {
	*pool
	*scopePool
	scope  *scope
	levels []level
	second float64 // in ticks
	// sharers is the number of packets over which the harm of an unseen value is spread.
	sharers float64
	// edge is the relative error that cutting a window out of a run can cause in a count. It matters only when
	// the replications agree to the packet or the batch, as those of a periodic system do.
	edge float64
}

func (p *pool) newEstimator(s int, levels []level) estimator {
	e := estimator{pool: p, scopePool: &p.pooled[s], scope: &p.scopes[s], levels: levels, second: p.first.TicksPerSecond, sharers: max(1, p.offered)}
	if p.pipeline != nil && s > 0 {
		e.levels = slices.Clone(levels)
		for i, l := range levels {
			e.levels[i].unseen = l.byStage[s-1]
		}
	}
	together := p.system.Traffic().MeanBurst()
	if e.seenIn[batches] > 0 {
		together = max(together, e.vectors.Ratio(batched, batches).Value)
	}
	e.edge = together / max(together, e.vectors.Mean(offered))
	if p.scopes[s].minor {
		e.sharers = max(1, e.vectors.Mean(offered)*float64(p.replications))
	}
	return e
}

func (e estimator) estimate(metric model.Metric) (estimate Estimate, ok bool) {
	switch metric {
	case model.Throughput:
		return e.perTime(delivered, e.second, func(h harm) float64 { return h.packets / e.sharers }), true
	case model.Loss:
		return e.loss()
	case model.Utilization:
		return e.proportion(busy, spare, elapsed, e.moreBusy, e.moreIdle)
	case model.IdleProbability:
		return e.proportion(empty, occupied, elapsed, e.moreIdle, e.moreBusy)
	case model.OccupancyMean:
		return e.occupancy(), true
	case model.BatchMean:
		return e.perBatch(batched, batches, 1, func(h harm) float64 { return h.delayed / e.sharers * e.vectors.Ratio(batched, batches).Value })
	case model.CyclesPerPacket:
		return e.perBatch(work, batched, e.scope.frequency/e.second, func(h harm) float64 { return h.busy / e.sharers * e.scope.frequency })
	case model.InterruptRate:
		return e.interruptRate(), true
	case model.LargestFlowShare:
		return e.certain(e.scope.largestFlowShare), true
	}
	for level := range model.AdaptiveLevels {
		if metric == model.LevelShare(level) {
			return e.levelShare(level), true
		}
	}
	switch {
	case e.seenIn[delivered] == 0:
		return Estimate{}, false
	case metric == model.LatencyMean:
		return e.meanLatency(), true
	case metric == model.LatencyStddev:
		return e.spread(), true
	case metric == model.LatencyMax:
		return e.certain(e.longest / e.second), true
	}
	return e.percentile(metric.Level()), true
}

// bounded makes an estimate from its interval at each level.
func (e estimator) bounded(value float64, bounds func(level) (low, high float64)) Estimate {
	estimate := Estimate{Value: value, Low: value, High: value}
	if e.replications == 1 {
		return estimate
	}
	widest := interval{Low: value, High: value}
	for _, l := range e.levels {
		low, high := bounds(l)
		if !l.tested {
			estimate.Low, estimate.High = max(0, min(low, value)), max(high, value)
			continue
		}
		const rounding = 1e-6
		widest = interval{l.risk, max(0, min(widest.Low, low*(1-rounding))), min(max(widest.High, high*(1+rounding)), math.MaxFloat64)}
		estimate.nested = append(estimate.nested, widest)
	}
	return estimate
}

// certain is a figure that no luck can change.
func (e estimator) certain(value float64) Estimate {
	return e.bounded(value, func(level) (low, high float64) { return value, value })
}

// mean is a positive figure that is a smooth function of means over the replications.
type mean struct {
	value float64
	stats.Uncertainty
	// resolution is the error that the window's edges can cause in every replication alike.
	resolution float64
	// unseen, if set, is how far values that were not drawn would lower and raise the figure.
	unseen func(harm) (down, up float64)
}

func (e estimator) ratio(top, bottom int, scale float64) mean {
	ratio := e.vectors.Ratio(top, bottom)
	m := mean{value: ratio.Value * scale, Uncertainty: e.vectors.Uncertainty(ratio.Gradient...), resolution: ratio.Value * scale * e.edge}
	m.StandardError *= scale
	return m
}

// bounds is a t interval that allows for skew. A run that missed the long busy periods has a low mean and a low
// variance together, and shows no skew, so the upper end is at least that of the logarithmic scale.
func (m mean) bounds(l level) (low, high float64) {
	if l.tested { // a few replications of whole packets can agree by chance
		m.StandardError = max(m.StandardError, m.resolution/2)
	}
	below, above := m.Reach(l.multiple)
	if m.value > 0 {
		above = max(above, m.value*math.Expm1(l.multiple*m.StandardError/m.value))
	}
	if m.unseen != nil {
		down, up := m.unseen(l.unseen)
		below, above = math.Hypot(below, down), math.Hypot(above, up)
	}
	if l.tested {
		return m.value - below - 2*m.resolution, m.value + above + 2*m.resolution
	}
	return m.value - max(below, m.resolution), m.value + max(above, m.resolution)
}

// moreIdle and moreBusy are the parts of the measured time that unseen values would fill with silence and with work.
func (e estimator) moreIdle(h harm) float64 { return h.silence / (h.silence + e.seconds()) }
func (e estimator) moreBusy(h harm) float64 { return h.busy / (h.busy + e.seconds()) }

func (p *pool) seconds() float64 {
	return p.pooled[0].vectors.Mean(elapsed) * float64(p.replications) / p.first.TicksPerSecond
}

// perTime is a rate, which unseen values would raise by the given part of itself.
func (e estimator) perTime(count int, scale float64, rise func(harm) float64) Estimate {
	m := e.ratio(count, elapsed, scale)
	m.unseen = func(h harm) (down, up float64) {
		return m.value * (e.moreIdle(h) + min(1, h.lost/e.sharers)), m.value * rise(h)
	}
	return e.bounded(m.value, m.bounds)
}

// interruptRate has only a bound if none was seen, as under overload or deferral.
func (e estimator) interruptRate() Estimate {
	if e.seenIn[interrupts] > 0 {
		return e.perTime(interrupts, e.second, func(harm) float64 { return 0 })
	}
	estimate := e.bounded(0, func(l level) (low, high float64) { return 0, stats.CountUpperBound(0, l.risk) / e.seconds() })
	estimate.Rare = e.replications > 1
	return estimate
}

func (e estimator) perBatch(top, bottom int, scale float64, rise func(harm) float64) (Estimate, bool) {
	if e.seenIn[bottom] == 0 {
		return Estimate{}, false
	}
	m := e.ratio(top, bottom, scale)
	m.unseen = func(h harm) (down, up float64) { return 0, rise(h) }
	return e.bounded(m.value, m.bounds), true
}

// controlled corrects a figure for the luck of the draws. Throughput and utilization are left as they were
// measured: corrected, they would only repeat the scenario, and no longer show a fault in the draws.
func (e estimator) controlled(f stats.Smooth, unit float64) mean {
	controls := []int{surplusPackets, surplusSquares, surplusWork}
	switch e.system.Traffic().Process.(type) {
	case dist.Renewal, *dist.MMPP: // others may keep to their rate only over more than a window
		controls = append(controls, surplusBursts)
	}
	value, u := e.vectors.Controlled(f, controls...)
	if value <= 0 {
		value, u = f.Value, e.vectors.Uncertainty(f.Gradient...)
	}
	u.StandardError /= unit
	return mean{value: value / unit, Uncertainty: u}
}

func (e estimator) occupancy() Estimate {
	m := e.controlled(e.vectors.Ratio(area, elapsed), 1)
	m.resolution = m.value * e.edge
	m.unseen = func(h harm) (down, up float64) {
		if e.seenIn[delivered] > 0 { // by Little's law, it grows as latency does
			up = m.value * h.delay / e.sharers / e.plainLatency()
		}
		return m.value * e.moreIdle(h), up
	}
	return e.bounded(m.value, m.bounds)
}

// episodeShare is the part of all measured packets that one episode of a rare event would take up. A queue
// that reaches its limit stays near it for about as many packets as it holds on average, or as it remembers.
func (e estimator) episodeShare() float64 {
	burst := e.system.Traffic().MeanBurst()
	if law := e.system.Traffic().Burst; law != nil {
		burst += law.Variance() / burst
	}
	memory := e.first.Schedule.Memory * slices.Max(e.queueRates) / e.system.Traffic().Rate() // in one queue's own packets
	return max(e.vectors.Ratio(area, elapsed).Value+burst, memory) / max(1, e.vectors.Mean(offered)*float64(e.replications))
}
