package sim

import (
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/stats"
)

// pool gathers replications, in their order, in memory that does not grow with their number.
type pool struct {
	*experiment
	replications int
	first        record // without its scopes
	offered      float64
	pooled       []scopePool
}

// The components of a replication's vector.
const (
	elapsed = iota
	offered
	lost
	kept
	delivered
	busy
	spare // server time not in use
	occupied
	empty
	area
	batches
	batched
	work
	latencySum     // of deviations from scopePool.origin
	latencySquares // likewise
	components
)

type scopePool struct {
	vectors stats.Vectors
	seenIn  [components]int // the replications in which a component was above 0
	origin  float64         // the first mean latency; deviations from it do not cancel
	tails   stats.Tails
}

func (x *experiment) newPool() *pool {
	return &pool{experiment: x, pooled: make([]scopePool, len(x.scopes))}
}

func (p *pool) add(replication Replication) error {
	r := replication.record
	if p.replications == 0 {
		p.first, p.first.Scopes = r, nil
	}
	if r.Index != p.replications || len(r.Scopes) != len(p.scopes) || r.Schedule != p.first.Schedule || r.TicksPerSecond != p.first.TicksPerSecond {
		return fmt.Errorf("replication %d is out of order, or from another simulation", r.Index)
	}
	p.replications++
	p.offered += r.Scopes[0].Offered
	for s, t := range r.Scopes {
		p.pooled[s].add(t)
	}
	return nil
}

func (s *scopePool) add(t tally) {
	if s.seenIn[delivered] == 0 {
		s.origin = t.Latency.Mean
	}
	rest := func(part float64) float64 { // of the window, with rounding noise as 0
		if left := t.Elapsed - part; left > 1e-11*t.Elapsed {
			return left
		}
		return 0
	}
	deviation := t.Latency.Mean - s.origin
	vector := [components]float64{
		elapsed: t.Elapsed, offered: t.Offered, lost: t.Lost, kept: max(0, t.Offered-t.Lost), delivered: t.Latency.Count,
		busy: t.Busy, spare: rest(t.Busy), occupied: t.Occupied, empty: rest(t.Occupied), area: t.Area,
		batches: t.Batches, batched: t.Batched, work: t.Work,
		latencySum: t.Latency.Count * deviation, latencySquares: t.Latency.Squares + t.Latency.Count*deviation*deviation,
	}
	for i, v := range vector {
		if v > 0 {
			s.seenIn[i]++
		}
	}
	s.vectors.Add(vector[:])
	s.tails.Add(t.Histogram)
}

func (p *pool) result() (Result, error) {
	r := Result{Replications: p.replications, Packets: int64(p.offered), Warmup: p.first.Schedule.Warmup}
	metrics := slices.Concat([]model.Metric{
		model.Throughput, model.Loss, model.Utilization, model.OccupancyMean,
		model.LatencyMean, model.LatencyStddev, model.LatencyP50, model.LatencyP99, model.LatencyP999,
	}, p.metrics)
	for s, scope := range p.scopes {
		e := p.newEstimator(&p.pooled[s])
		for _, metric := range metrics {
			if estimate, ok := e.estimate(metric); ok {
				estimate.Scope, estimate.Metric = scope.name, metric
				r.Estimates = append(r.Estimates, estimate)
			}
		}
		if p.pooled[s].seenIn[delivered] == 0 && !scope.minor {
			r.warn("no packet of %s left while it was measured, so it has no latency; raise --packets", scope.name)
		} else if s == 0 && p.Tail {
			r.Tail = e.tail()
		}
	}
	if p.check != nil {
		if err := p.check(r); err != nil {
			return Result{}, err
		}
	}
	p.warnOfLength(&r)
	p.warnOfInputs(&r)
	return r, nil
}

func (p *pool) warnOfLength(r *Result) {
	const fewestMemories = 10 // per replication; with fewer its mean is too skewed for a t interval
	switch s := p.first.Schedule; {
	case p.playsOnce():
	case float64(s.Packets)*float64(p.replications) < p.span:
		r.doubt("the replications are too short to see the arrivals' slow swings and rare states, which takes about %s packets in all; "+
			"raise --packets", units.Count(p.span))
	case !s.Settled && p.Packets > 0:
		r.doubt("replications of %s packets are too short for the queue to forget its start: pilot runs found no steady state; "+
			"raise --packets tenfold, or leave it out", units.Count(float64(s.Packets)))
	case !s.Settled:
		r.doubt("replications are too short for the queue to forget its start: pilot runs found no steady state; raise --max-packets")
	case float64(s.Warmup) < s.Transient/4 && float64(s.Packets) < 100*s.Transient:
		r.doubt("the warm-up of %d packets is too short for the queue to forget its start, which takes about %s; use --warmup auto",
			s.Warmup, units.Count(s.Transient))
	case float64(s.Packets) < fewestMemories*s.Memory:
		r.doubt("replications of %s packets are too short: the queue takes about %s to forget its past, so the intervals may be "+
			"too narrow; use --packets %s", units.Count(float64(s.Packets)), units.Count(s.Memory), units.Count(memoriesPerReplication*s.Memory))
	}
}

func (p *pool) warnOfInputs(r *Result) {
	if p.first.Stranded > 0 {
		r.warn("the last %d packets of the trace were never served, and are left out", p.first.Stranded)
	}
	if p.playsOnce() && len(p.queueRates) > 1 {
		r.warn("each of the %d queues plays a section of the trace of its own, scaled to its rate", len(p.queueRates))
	}
	if p.replaysTrace() && !p.playsOnce() {
		r.warn("each replication starts at its own place in the trace and wraps round: the intervals describe this one trace, not its source")
	}
	laws := p.times
	if renewal, ok := p.system.Traffic().Process.(dist.Renewal); ok {
		laws = append(slices.Clone(laws), renewal.Gap)
	}
	switch {
	case slices.ContainsFunc(laws, func(d dist.Distribution) bool { return math.IsInf(d.Variance(), 1) }):
		r.doubt("a distribution has infinite variance: means converge slowly or not at all, and their intervals are meaningless; " +
			"go by the percentiles, or use a lighter tail")
	case p.system.Lossless() && slices.ContainsFunc(p.services, func(d dist.Distribution) bool { return math.IsInf(dist.ThirdMoment(d), 1) }):
		r.doubt("with so heavy a service tail and an unlimited queue, latency has infinite variance, and the intervals of its mean " +
			"are meaningless; go by the percentiles, or limit the buffer")
	}
}
