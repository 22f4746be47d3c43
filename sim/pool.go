package sim

import (
	"fmt"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
	"github.com/pktq/pktq/sim/internal/stats"
)

// pool gathers replications, in their order, in memory that does not grow with their number.
type pool struct {
	*experiment
	replications int
	first        record // without its scopes
	offered      float64
	pooled       []scopePool
	blind        blindSpot // of the last result
	splits       splitPool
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
	interrupts
	latencySum     // of deviations from scopePool.origin
	latencySquares // likewise
	// The controls: those of [engine.Surplus], whose true mean is 0.
	surplusBursts
	surplusPackets
	surplusSquares
	surplusWork
	firstLevel // the time at each level of adaptive moderation
	components = firstLevel + model.AdaptiveLevels
)

type scopePool struct {
	vectors stats.Vectors
	seenIn  [components]int // the replications in which a component was above 0
	origin  float64         // the first mean latency; deviations from it do not cancel
	tails   stats.Tails
	longest float64 // latency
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
	p.splits.add(r.Split)
	p.offered += r.Scopes[0].Offered
	for s, t := range r.Scopes {
		p.pooled[s].add(t, r.Surplus)
	}
	return nil
}

func (s *scopePool) add(t tally, surplus engine.Surplus) {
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
		batches: t.Batches, batched: t.Batched, work: t.Work, interrupts: t.Batches - t.Polled,
		latencySum: t.Latency.Count * deviation, latencySquares: t.Latency.Squares + t.Latency.Count*deviation*deviation,
		surplusBursts: surplus.Bursts, surplusPackets: surplus.Packets, surplusSquares: surplus.Squares, surplusWork: surplus.Work,
	}
	copy(vector[firstLevel:], t.Levels[:])
	s.longest = max(s.longest, t.Longest)
	for i, v := range vector {
		if v > 0 {
			s.seenIn[i]++
		}
	}
	s.vectors.Add(vector[:])
	s.tails.Add(t.Histogram)
}

// reported are the metrics of a scope, in the order of results.
func (p *pool) reported(scope scope) []model.Metric {
	metrics := []model.Metric{
		model.Throughput, model.Loss, model.Utilization, model.OccupancyMean,
		model.LatencyMean, model.LatencyStddev, model.LatencyP50, model.LatencyP99, model.LatencyP999,
	}
	for _, level := range p.Percentiles {
		metrics = append(metrics, model.Percentile(level))
	}
	if p.playsOnce() {
		metrics = append(metrics, model.LatencyMax)
	}
	return slices.Compact(slices.SortedFunc(slices.Values(append(metrics, scope.metrics...)), model.Metric.Compare))
}

func (p *pool) result() (Result, error) {
	r := Result{Replications: p.replications, Packets: int64(p.offered), Warmup: p.first.Schedule.Warmup}
	levels := p.levels()
	for s, scope := range p.scopes {
		e := p.newEstimator(s, levels)
		for _, metric := range p.reported(scope) {
			if estimate, ok := e.estimate(metric); ok {
				estimate.Scope, estimate.Metric = scope.name, metric
				r.Estimates = append(r.Estimates, estimate)
			}
		}
		if p.pooled[s].seenIn[delivered] == 0 && !scope.minor {
			r.warn(model.WarnShortRun, "no packet of %s left while it was measured, so it has no latency; raise --packets", scope.name)
		} else if s == 0 && p.Tail {
			r.Tail = e.tail()
		}
	}
	if err := p.checkInterrupts(r); err != nil {
		return Result{}, err
	}
	p.warnOfLength(&r)
	p.warnOfTables(&r)
	p.warnOfInputs(&r)
	p.blind = p.newEstimator(0, levels).blindSpot()
	p.blind.warn(&r)
	p.warnOfPercentiles(&r)
	return r, nil
}
