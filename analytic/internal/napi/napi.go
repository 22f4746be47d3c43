// Package napi solves [model.NAPI] for one ring. docs/napi.md has the derivation.
//
// While the CPU takes no packet the ring only fills, so each such stage is a kernel on its level and the
// arrival phase. A solve goes from these to the busy period (polling, backlog), the wait for an interrupt
// (nic), the chain of the moments at which polling stops (settle), and the figures.
package napi

import (
	"context"
	"errors"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
)

// Methods lists the solvers.
var Methods = solver.ExactOrNot(solve)

// The labels of figures that are not exact.
const (
	byNodes     = "quadrature"   // a time's law is stood in for by weighted values
	discretized = "discretized"  // the time since the last interrupt is kept on a grid
	sharedCalls = "shared_calls" // in a long backlog each packet bears a share of a call
)

func solve(ctx context.Context, n *model.NAPI, detail solver.Detail, exact bool) (model.Solution, error) {
	if n.Adaptive != "" {
		return model.Solution{}, solver.Final(solver.Unsupported("needs a fixed timer and frames, and adaptive changes them"))
	}
	bunched := *n
	bunched.Arrivals = traffic.WithoutZeroGaps(n.Arrivals)
	s, means, err := solveMeans(ctx, &bunched, exact)
	if err != nil {
		return model.Solution{}, err
	}
	solution := s.figures(means)
	s.source.Doubt(&solution)
	if latency, loss := s.sharingErrors(means); latency > 0.05 || loss > 0.25 {
		solution.Warn(model.WarnApproximation, "so much arrives during one call that sharing it among a poll's packets may make the mean latency "+
			"up to %.0f%% too high, and the loss %.0f%%; check with `pktq simulate`", 100*latency, 100*loss)
	}
	if detail.MeansOnly {
		return solution, nil
	}
	s.Work = series.NewConvolver(ctx, latencyWork)
	latency, err := s.latency(ctx)
	if errors.Is(err, series.ErrBudget) {
		err = solver.Unsupported("would need too much time for them")
	}
	if s.source.Method != model.Exact {
		latency.Method, latency.StddevMethod = s.source.Method, s.source.Method
	}
	return curve.Attach(solution, latency, err, detail)
}

// solveMeans lowers the effort until it fits. Only gaps that are not described exactly are left to the next method.
func solveMeans(ctx context.Context, n *model.NAPI, exact bool) (s *steady, means buffer.Means, err error) {
	for _, e := range efforts {
		var source traffic.Source
		if source, err = traffic.New(n.Arrivals, e.phases); err != nil {
			break
		}
		if exact && source.Method != model.Exact {
			return nil, means, solver.Unsupported("needs an mmpp or an arrivals.gap of up to %d phases: exponential, erlang, coxian or hyperexponential", e.phases)
		}
		if s, means, err = e.refine(ctx, n, source); !errors.Is(err, series.ErrBudget) && !errors.Is(err, markov.ErrReducible) {
			break
		}
	}
	switch {
	case errors.Is(err, series.ErrBudget):
		err = solver.Unsupported("would need too much time for this traffic in so long a queue; lower ring, timer or the load")
	case errors.Is(err, markov.ErrReducible):
		err = solver.Unsupported("finds several steady states, since arrivals.gap and the other times keep in step")
	}
	return s, means, solver.Final(err)
}

// refine solves, and does so again with the place in the poll followed further if that could matter.
func (e effort) refine(ctx context.Context, n *model.NAPI, source traffic.Source) (*steady, buffer.Means, error) {
	s, means, err := e.solve(ctx, n, source)
	if err != nil {
		return nil, means, err
	}
	if latency, loss := s.sharingErrors(means); latency < 0.015 && loss < 0.04 && !s.sharingSwaysDeferral() {
		return s, means, nil
	}
	e.polling = mostPollingWork
	finer, finerMeans, err := e.solve(ctx, n, source)
	if errors.Is(err, series.ErrBudget) {
		return s, means, nil
	}
	return finer, finerMeans, err
}

// solve lengthens the ring until it is the real one, or is never seen full.
func (e effort) solve(ctx context.Context, n *model.NAPI, source traffic.Source) (*steady, buffer.Means, error) {
	floor, leastLoss := e.floors(n, source.Phases())
	search := buffer.Search{Size: n.Ring, First: shortestRing(n), Load: n.Load(), Tolerance: 1e-7, LeastLoss: leastLoss}
	work := series.NewConvolver(ctx, e.work)
	var s *steady
	means, err := search.Run(func(slots int) (buffer.Means, error) {
		s = nil
		if err := solver.Reserve(ctx, e.memory(n, source, slots), "lower ring, timer or the load"); err != nil {
			return buffer.Means{}, err
		}
		r, err := newRing(ctx, n, source, count.Space{Limit: slots, Floor: floor}, work)
		if err != nil {
			return buffer.Means{}, err
		}
		nic, err := newNIC(ctx, r, timerCells(n, source))
		if err != nil {
			return buffer.Means{}, err
		}
		if s, err = settle(ctx, newPolling(newBacklog(r, r.polledLevels(e.polling))), nic); err != nil {
			return buffer.Means{}, err
		}
		return s.means(), nil
	})
	return s, means, err
}

func (s *steady) figures(means buffer.Means) model.Solution {
	const rarestInterrupt = 1e-12 // per second; an overloaded ring is as good as never empty
	n, backlog := s.system, s.lowest <= s.Top
	method := s.method(backlog && (n.Call > 0 || n.Defer.Count > 0))
	return model.Solution{Figures: append(means.Figures(s.utilization(), method),
		buffer.Figure(model.BatchMean, math.Min(s.batchMean(), float64(n.Weight)), s.method(backlog)),
		buffer.Probability(model.InterruptRate, s.interrupts/s.seconds.Sum(), rarestInterrupt, method))}
}

// method names the coarsest approximation behind a figure, which may depend on the place in the poll in a backlog.
func (s *steady) method(needsPlace bool) string {
	switch {
	case s.source.Method != model.Exact:
		return s.source.Method
	case needsPlace:
		return sharedCalls
	case s.nic.rule == afterLastInterrupt:
		return discretized
	case needsNodes(s.system):
		return byNodes
	}
	return model.Exact
}
