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
var Methods = []solver.Method[*model.NAPI]{{Name: model.Exact, Solve: solve}}

// The labels of figures that are not exact.
const (
	discretized = "discretized"  // times are on a grid, or stood in for by quadrature
	sharedCalls = "shared_calls" // in a long backlog each packet bears a share of a call
)

func solve(ctx context.Context, n *model.NAPI, detail solver.Detail) (model.Solution, error) {
	if n.Adaptive != "" {
		return model.Solution{}, solver.Unsupported("needs a fixed timer and frames, and adaptive changes them")
	}
	var s *steady
	var means buffer.Means
	var err error
	for _, e := range efforts {
		if s, means, err = e.solve(ctx, n); !errors.Is(err, series.ErrBudget) && !errors.Is(err, markov.ErrReducible) {
			break
		}
	}
	if errors.Is(err, series.ErrBudget) {
		return model.Solution{}, solver.Unsupported("would need too much time for this traffic in so long a queue; lower ring, timer or the load")
	}
	if errors.Is(err, markov.ErrReducible) {
		return model.Solution{}, solver.Unsupported("finds several steady states, since arrivals.gap and the other times keep in step")
	}
	if err != nil {
		return model.Solution{}, err
	}
	solution := s.figures(means)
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

// solve lengthens the ring until it is the real one, or is never seen full.
func (e effort) solve(ctx context.Context, n *model.NAPI) (*steady, buffer.Means, error) {
	source, err := traffic.New(n.Arrivals, e.phases)
	if err != nil {
		return nil, buffer.Means{}, err
	}
	floor, leastLoss := e.floors(source.Phases())
	search := buffer.Search{Size: n.Ring, First: shortestRing(n), Load: n.Load(), Tolerance: 1e-7, LeastLoss: leastLoss}
	work := series.NewConvolver(ctx, e.work)
	var s *steady
	means, err := search.Run(func(slots int) (buffer.Means, error) {
		s = nil
		if err := solver.Reserve(ctx, memory(n, source, slots), "lower ring, timer or the load"); err != nil {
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
		if s, err = settle(ctx, newPolling(newBacklog(r, r.polledLevels())), nic); err != nil {
			return buffer.Means{}, err
		}
		return s.means(), nil
	})
	return s, means, err
}

func (s *steady) figures(means buffer.Means) model.Solution {
	const rarestInterrupt = 1e-12 // per second; an overloaded ring is as good as never empty
	n := s.system
	method, batchMethod := model.Exact, model.Exact
	if s.lowest <= s.Top {
		if batchMethod = sharedCalls; n.Call > 0 || n.Defer.Count > 0 {
			method = sharedCalls
		}
	}
	switch {
	case s.source.Method != model.Exact:
		method, batchMethod = s.source.Method, s.source.Method
	case s.nic.rule == afterLastInterrupt || !count.Exact(n.Service) || s.wake.time.varies() && !count.Exact(n.Overhead):
		method, batchMethod = discretized, discretized
	}
	return model.Solution{Figures: append(means.Figures(s.utilization(), method),
		buffer.Figure(model.BatchMean, math.Min(s.batchMean(), float64(n.Weight)), batchMethod),
		buffer.Probability(model.InterruptRate, s.interrupts/s.seconds.Sum(), rarestInterrupt, method))}
}
