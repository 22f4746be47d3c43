package pipeline

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

// A stage is solved again if its rate or its wait has moved by more than these parts.
const rateTolerance, waitTolerance = 1e-4, 5e-3

const mostPasses = 40

// stage is the state of the iteration at one stage.
type stage struct {
	model.Stage
	index         int
	handler       *stage // of its misses
	handlesMisses bool

	onward, detour []stream // what it is sent in a pass: packets on their way, and misses of other stages
	missing        float64  // the share of first visits that miss
	in, out        stream   // as last solved
	offered        model.System
	solved         model.Solution
}

// network is a pipeline while it is solved.
type network struct {
	pipeline   *model.Pipeline
	stages     []*stage // each before those that it sends to
	byName     map[string]*stage
	solveStage StageSolver
	exact      bool
	hasMisses  bool
	detail     solver.Detail
}

func newNetwork(p *model.Pipeline, solveStage StageSolver, exact bool, detail solver.Detail) *network {
	n := &network{pipeline: p, byName: map[string]*stage{}, solveStage: solveStage, exact: exact, detail: detail}
	for _, i := range p.Order() {
		s := &stage{Stage: p.Stages[i], index: i}
		n.stages, n.byName[s.Name] = append(n.stages, s), s
	}
	for _, s := range n.stages {
		if s.handler = n.byName[s.Miss.To]; s.handler != nil {
			s.handler.handlesMisses, n.hasMisses = true, true
		}
	}
	return n
}

// solve repeats passes until one changes nothing. Without misses the second only confirms the first.
func (n *network) solve(ctx context.Context) (err error) {
	source := stream{rate: n.pipeline.Arrivals.Rate()}
	if !n.exact {
		if source, err = sourceStream(ctx, n.pipeline.Arrivals); err != nil {
			return err
		}
	}
	for range mostPasses {
		changed, err := n.pass(ctx, source)
		if err != nil {
			return err
		}
		if !changed {
			return n.finish(ctx)
		}
	}
	return solver.Unsupported("did not converge")
}

func (n *network) pass(ctx context.Context, source stream) (changed bool, err error) {
	for _, s := range n.stages {
		s.onward, s.detour = nil, nil
	}
	n.stages[0].onward = []stream{source}
	for _, s := range n.stages {
		parts := slices.Concat(s.onward, s.detour)
		onward, entering := merge(s.onward).rate, merge(parts).rate
		if s.handler != nil {
			s.missing = n.missShare(s, entering)
			parts = append(parts, s.handler.sends(entering*s.admits()*s.missing*s.handler.completes()))
		}
		if in := merge(parts); n.hasMoved(s, in) {
			if err := n.update(ctx, s, in); err != nil {
				return false, err
			}
			changed = true
		}
		if s.handler != nil {
			s.handler.detour = append(s.handler.detour, s.sends(entering*s.admits()*s.missing))
		}
		for _, route := range s.Next {
			if next := n.byName[route.To]; next != nil {
				next.onward = append(next.onward, s.sends(onward*s.completes()*route.Share))
			}
		}
	}
	return changed, ctx.Err()
}

// sends is a part of the stage's departures. They count as Poisson until it has been solved.
func (s *stage) sends(rate float64) stream {
	var part stream
	if s.out.rate > 0 {
		part = s.out.share(min(1, rate/s.out.rate))
	}
	part.rate = rate
	return part
}

func (s *stage) admits() float64 { return 1 - value(s.solved, model.Loss) }

// completes is the chance that a packet gets through the stage, and back from a miss.
func (s *stage) completes() float64 {
	if s.handler == nil {
		return s.admits()
	}
	return s.admits() * (1 - s.missing + s.missing*s.handler.completes()*s.admits())
}

// missShare takes each flow's bursts as Poisson. A flow goes through cycles: bursts miss until one is back, and
// then hit until a gap is longer than the timeout.
func (n *network) missShare(s *stage, rate float64) (share float64) {
	if s.Miss.IdleTimeout == 0 {
		return s.Miss.Share
	}
	a := n.pipeline.Arrivals
	trip, tries := s.handler.stay()+value(s.solved, model.LatencyMean), 1/max(1e-9, s.handler.completes()*s.admits())
	for _, flow := range a.FlowShares() {
		bursts := flow * rate / a.MeanBurst()
		misses := max(1, tries/a.MeanBurst()) + bursts*trip
		share += flow * misses / (misses + math.Expm1(bursts*s.Miss.IdleTimeout))
	}
	return share
}

func (n *network) hasMoved(s *stage, in stream) bool {
	if s.offered == nil || s.in.rate == 0 {
		return in.rate > 0
	}
	tolerance := rateTolerance
	if n.exact {
		tolerance = 1e-12
	}
	load, noise := min(s.offered.Load(), highestLoad), noiseOf(s.offered)
	was, is := s.in.excessAt(load, noise), in.excessAt(load, noise)
	return math.Abs(in.rate-s.in.rate) > tolerance*in.rate || math.Abs(is-was) > waitTolerance*(2+math.Abs(was))
}

// takesArrivals reports whether a stage gets the pipeline's arrivals and nothing else.
func (s *stage) takesArrivals() bool { return s.index == 0 && s.handler == nil }

func (n *network) update(ctx context.Context, s *stage, in stream) (err error) {
	s.in, s.offered = in, n.pipeline.AtStage(s.index, in.rate)
	arrivals := n.pipeline.Arrivals
	if arrivals.Split = model.Shared; !s.takesArrivals() {
		arrivals = in.standIn(arrivals, s.offered.Load(), noiseOf(s.offered))
	}
	s.offered = model.WithArrivals(s.offered, arrivals)
	// A pass may overload a stage that the next one does not, so finish judges that.
	if a, load := s.offered.Traffic(), s.offered.Load(); s.offered.Lossless() && load >= 1 {
		s.offered = model.WithArrivals(s.offered, a.AtRate(a.Rate()*highestLoad/load))
	}
	if s.solved, err = n.solveOne(ctx, s, n.hasMisses); err != nil {
		return err
	}
	if s.out = (stream{rate: in.rate}); !n.exact {
		s.out = shaperOf(s.offered, s.solved).departures(in)
	}
	return nil
}

func (n *network) solveOne(ctx context.Context, s *stage, meansOnly bool) (model.Solution, error) {
	method, detail := "", n.detail
	detail.MeansOnly = detail.MeansOnly || meansOnly
	detail.Tail = !detail.MeansOnly
	if n.exact {
		method = model.Exact
	}
	solution, err := n.solveStage(ctx, s.offered, method, detail)
	if refusal, ok := errors.AsType[*solver.UnsupportedError](err); ok {
		return solution, solver.Unsupported("stops at stage %s: %s", s.Name, refusal.Reason)
	}
	if unstable, ok := errors.AsType[*model.UnstableError](err); ok {
		return solution, &model.UnstableError{Reason: "stage " + s.Name + ": " + unstable.Reason}
	}
	return solution, err
}

// finish checks that the stages keep up, and adds the latency distributions that the passes have gone without.
func (n *network) finish(ctx context.Context) (err error) {
	for _, s := range n.stages {
		if err := n.pipeline.CheckStageRate(s.index, s.in.rate); err != nil {
			return err
		}
	}
	for _, s := range n.stages {
		if s.offered != nil && n.hasMisses && !n.detail.MeansOnly {
			if s.solved, err = n.solveOne(ctx, s, false); err != nil {
				return err
			}
		}
	}
	return nil
}
