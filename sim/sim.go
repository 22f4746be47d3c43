// Package sim simulates the systems of package model, and gives every metric with a confidence interval
// from independent replications. It takes any distributions and any arrivals. The same system, seed and
// settings give the same result, bit for bit, whatever the number of workers.
package sim

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// Run simulates the system's steady state. It returns the errors of [Settings.CheckSystem] and
// [Settings.Check], and a [*model.UnstableError] if the run shows that there is no steady state.
func Run(ctx context.Context, system model.System, settings Settings) (Result, error) {
	x, err := prepare(ctx, system, settings)
	if err != nil {
		return Result{}, err
	}
	pool := x.newPool()
	for target := x.Replications; ; {
		if err := x.replicate(ctx, pool.replications, target-pool.replications, pool.add); err != nil {
			return Result{}, err
		}
		result, err := pool.result()
		if err != nil {
			return Result{}, err
		}
		if target = pool.nextTarget(&result); target <= pool.replications {
			return pool.withSplitting(ctx, result)
		}
	}
}

// experiment is a system made ready to be simulated.
type experiment struct {
	Settings
	blueprint
	system   model.System
	span     float64 // the packets that it takes to see all of the source's behaviour
	clock    engine.Clock
	schedule schedule
	ladder   *ladder // of the splitting; nil until it is planned

	done, planned atomic.Int64 // packets
}

func newExperiment(system model.System, settings Settings) (*experiment, error) {
	if err := settings.Check(); err != nil {
		return nil, err
	}
	if err := settings.CheckSystem(system); err != nil {
		return nil, err
	}
	b, err := newBlueprint(system)
	if err != nil {
		return nil, err
	}
	arrivals := system.Traffic()
	x := &experiment{Settings: settings.WithDefaults(), blueprint: b, system: system, span: dist.Span(arrivals.Process) * arrivals.MeanBurst()}
	if x.clock, err = engine.NewClock(x.scales()); err != nil {
		return nil, err
	}
	return x, x.checkSplitting()
}

func prepare(ctx context.Context, system model.System, settings Settings) (*experiment, error) {
	x, err := newExperiment(system, settings)
	if err != nil {
		return nil, err
	}
	x.schedule, err = x.plan(ctx)
	return x, err
}

func (x *experiment) replaysTrace() bool {
	_, ok := x.system.Traffic().Process.(*dist.Trace)
	return ok
}

// hasOwnStreams reports whether several queues each get traffic that is independent of the others'.
func (x *experiment) hasOwnStreams() bool {
	_, pipeline := x.system.(*model.Pipeline)
	return len(x.queueRates) > 1 && !pipeline && model.SplitOf(x.system) == model.PerQueue
}

func (x *experiment) progress(packets int64) {
	if x.Progress != nil {
		x.Progress(x.done.Add(packets), x.planned.Load())
	}
}

func (x *experiment) replicate(ctx context.Context, first, count int, each func(Replication) error) error {
	if err := x.planSplits(ctx, min(count, x.Replications-first)); err != nil {
		return err
	}
	x.planned.Add(int64(count) * (x.schedule.Warmup + x.schedule.Packets))
	return parallel.Ordered(ctx, count, x.Workers,
		func(ctx context.Context, i int) (Replication, error) { return x.replication(ctx, first+i) },
		func(_ int, r Replication) error { return each(r) })
}

func (x *experiment) replication(ctx context.Context, index int) (Replication, error) {
	n := x.newNetwork(index, 0)
	r := record{Index: index, Schedule: x.schedule, TicksPerSecond: x.clock.PerSecond, Grain: x.clock.Grain}
	var err error
	if x.playsOnce() {
		r.Stranded, err = n.playOnce(ctx)
	} else {
		err = n.measure(ctx)
	}
	if err != nil {
		return Replication{}, err
	}
	r.Scopes, err = n.finish()
	r.Surplus = n.Surplus
	if err == nil && x.ladder != nil && index < x.Replications {
		r.Split, err = x.split(ctx, index)
	}
	return Replication{r}, err
}

func (n *network) measure(ctx context.Context) error {
	if err := n.warmUp(ctx); err != nil {
		return err
	}
	return n.advance(ctx, float64(n.schedule.Packets))
}

func (n *network) warmUp(ctx context.Context) error {
	// Starting at a random instant keeps a periodic system from showing every replication the same edge.
	warmup, start := float64(n.schedule.Warmup), n.random("window")
	if err := n.advance(ctx, warmup*(1+start.Float64()/4)+n.schedule.Cycle*start.Float64()); err != nil {
		return err
	}
	if warmup > 0 {
		if err := n.discard(); err != nil {
			return err
		}
	}
	n.Surplus = engine.Surplus{}
	return nil
}

// nextTarget returns how many replications the precision calls for in all, or values that have been drawn too
// seldom.
func (p *pool) nextTarget(r *Result) int {
	if p.Precision == 0 || p.schedule.TwoStates {
		return 0
	}
	most := int(min(maxReplications, p.MaxPackets/(p.schedule.Warmup+p.schedule.Packets)))
	if needed := math.Ceil(p.blind.needs / float64(p.schedule.Packets)); needed > float64(most) {
		return 0 // the result says so, and more packets would only make it look better
	} else if int(needed) > r.Replications {
		return int(needed)
	}
	widest := 0.0
	for _, scope := range p.scopes {
		if e, ok := r.Find(scope.name, model.LatencyMean); ok && !scope.minor {
			widest = max(widest, (e.High-e.Value)/e.Value, (e.Value-e.Low)/e.Value)
		}
	}
	if widest <= p.Precision {
		return 0
	}
	if r.Replications >= most {
		r.warn(model.WarnImprecise, "stopped at the cap of %s packets with mean latency known to ±%.2g%%, not the ±%.2g%% asked for; "+
			"raise --max-packets to go on", units.Count(float64(p.MaxPackets)), 100*widest, 100*p.Precision)
		return 0
	}
	return min(most, nextRound(r.Replications, square(widest/p.Precision)))
}

// nextRound is the replications to have when those so far seem too few by a factor. That factor is only as sure as
// their variance. So a large step stops short by its error, and a small one is at least that large, which keeps
// a run from stopping just when its variance happens to look small.
func nextRound(replications int, factor float64) int {
	const mostGrowth = 16
	n := float64(replications)
	doubt := math.Sqrt(2 / n)
	return int(math.Ceil(n * min(max(1+doubt, factor/(1+2*doubt)), mostGrowth)))
}
