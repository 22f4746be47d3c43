package vswitch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
)

const mostPhases = 16 // that gaps are given

// solveMatched covers traffic that is not Poisson. Work is conserved, so one FIFO queue with the real traffic
// tells how much waiting there is, and the refined method is asked only how the ports share it.
func solveMatched(ctx context.Context, v *model.VSwitch, detail solver.Detail) (model.Solution, error) {
	if err := needVariances(v); err != nil {
		return model.Solution{}, err
	}
	all := coresOf(v)
	m := matcher{
		arrivals: v.Arrivals, shared: model.SplitOf(v) == model.Shared,
		detail: detail, budget: newBudget(detail.Patient),
	}
	solved, err := all.solve(func(c core) ([]queueResult, error) { return c.withTrueTails(m.solve(ctx, c)) })
	if err != nil {
		return model.Solution{}, err
	}
	solution, err := all.solution(ctx, solved, matchedName, matchedName, detail)
	finish(&solution, all, matchedName)
	return solution, err
}

type matcher struct {
	arrivals model.Arrivals
	shared   bool
	detail   solver.Detail
	budget   *budget
	counts   *renewalCounts // made when first needed
}

func (m *matcher) solve(ctx context.Context, c core) ([]queueResult, error) {
	if traffic.Gap(m.arrivals.Process) != nil {
		return m.solveRenewal(ctx, c)
	}
	source, err := m.source(c)
	if err != nil {
		return nil, err
	}
	if !m.oneStream(c) {
		return nil, solver.Unsupported("needs arrivals.split: shared for an mmpp")
	}
	return solveNested(ctx, c, source, m.budget, m.detail)
}

func (m *matcher) oneStream(c core) bool { return m.shared || len(c.rates) == 1 }

// source is the traffic of a core that has one stream, in the core's unit of time.
func (m *matcher) source(c core) (traffic.Source, error) {
	a, rate := m.arrivals, floats.Sum(c.rates)
	if share := rate / c.unit / a.Rate(); m.shared && share < 1-1e-9 {
		a.Process = traffic.Thin(a.Process, share)
	}
	source, err := traffic.New(a, mostPhases)
	if err == nil {
		source.TickRate *= rate / (source.BurstRate() * source.MeanBurst())
	}
	return source, err
}

// packetTime is the time that a packet costs the core when it gets packets at these rates and can only just keep up.
// The busiest queue then fills its batch in each cycle. The others do not, but pay as much for a call if they have any packet.
func (c core) packetTime(rates []float64) duration {
	var all piece
	var calls float64
	burst, _ := c.bursts.Moments()
	cycles := floats.Max(rates) / float64(c.batch)
	for p, rate := range rates {
		all.merge(rate, duration{c.services[p].Mean(), c.services[p].Variance()})
		calls += max(rate/float64(c.batch), -cycles*math.Expm1(-rate/(burst*cycles)))
	}
	if all.mean += c.call * calls / all.weight; c.switchOver == nil {
		return all.duration
	}
	return all.plus(duration{c.switchOver.Mean(), c.switchOver.Variance()}.times(float64(c.polled) * cycles / all.weight))
}
