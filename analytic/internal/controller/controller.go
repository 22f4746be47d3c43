// Package controller solves the controller model: servers that share one FIFO queue. Equation numbers are
// those of Panev and Latkoski, "The Impact of the Most Common Assumptions When Modelling SDN-based Mobile
// Networks".
package controller

import (
	"context"
	"errors"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Methods are the solvers of the controller model.
var Methods = solver.ExactOrNot(solve)

const phaseTypes = "exponential, erlang with k up to 256, coxian or hyperexponential"

func solve(ctx context.Context, c *model.Controller, detail solver.Detail, exact bool) (model.Solution, error) {
	if latencies := pacedLatencies(c); latencies != nil {
		return solvePaced(c, latencies, detail)
	}
	if math.Abs(c.Load()-1) <= 1e-12 && model.IsClockwork(c) {
		return model.Solution{}, solver.Unsupported("cannot follow constant gaps and service at a load of exactly 1 if requests are lost or slowed down")
	}
	switch _, phased := c.Service.(dist.Phased); {
	case !exact && c.Servers == 1 && !c.SlowsDown():
		if solution, err := solveSingle(ctx, c, detail, false); !isRefusal(err) {
			return solution, err
		}
		fallthrough
	case !exact:
		return solveFitted(ctx, c, detail)
	case !phased:
		return solveGeneral(ctx, c, detail)
	}
	solution, err := solveMarkov(ctx, c, detail)
	_, hasPercentiles := solution.Find(model.SystemScope, model.LatencyP50)
	if isRefusal(err) || err == nil && !detail.MeansOnly && !hasPercentiles {
		// Too many phases or too long a queue for the chain; one server may do without it.
		if general, err := solveGeneral(ctx, c, detail); !isRefusal(err) {
			return general, err
		}
	}
	return solution, err
}

func isRefusal(err error) bool {
	_, refused := errors.AsType[*solver.UnsupportedError](err)
	return refused
}

// means are the figures that need no latency distribution.
type means struct {
	buffer.Means
	utilization, idle float64
}

func (m means) solution(method string) model.Solution {
	idle := buffer.Probability(model.IdleProbability, m.idle, count.Least, method)
	return model.Solution{Figures: append(m.Figures(m.utilization, method), idle)}
}

// solveMarkov covers phase-type service under Markovian arrivals.
func solveMarkov(ctx context.Context, c *model.Controller, detail solver.Detail) (model.Solution, error) {
	q, err := newQueue(c)
	if err != nil {
		return model.Solution{}, err
	}
	var (
		result means
		steady *steadyState
	)
	switch {
	case c.Lossless() && q.memoryless():
		result, err = q.crossUnlimited(ctx)
	case c.Lossless() && len(q.sizes) == 2 && q.width() <= maxGeometricWidth:
		result, err = q.matrixGeometric(ctx)
	default:
		if steady, err = q.solveFinite(ctx); err == nil {
			result = steady.means
		}
	}
	if err != nil {
		return model.Solution{}, err
	}
	solution := result.solution(model.Exact)
	if detail.MeansOnly {
		return solution, nil
	}
	latency, err := q.latency(ctx, result, steady)
	if isRefusal(err) && steady != nil && !c.SlowsDown() && c.Servers > 1 {
		latency, err = q.waitThenService(ctx, steady, 1, c.Service)
	}
	return curve.Attach(solution, latency, err, detail)
}
