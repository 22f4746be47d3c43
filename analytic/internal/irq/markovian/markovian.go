// Package markovian solves [model.IRQ] for Markovian arrivals with bursts. docs/irq.md has the derivation.
//
// The NIC's cycles depend on each other through the arrival phase and the packets that a burst leaves over.
// With these the unfinished work at their starts is a Markov chain, which is solved on two uneven grids.
package markovian

import (
	"context"
	"errors"
	"math"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Method names the solver. It labels the figures that may be further off than those of a fine grid.
const Method = "markovian"

const discretized = "discretized"

// Solve takes a system whose times have finite variance, and the unit of its service and overhead, or 0.
func Solve(ctx context.Context, q *model.IRQ, lattice float64, detail solver.Detail) (model.Solution, error) {
	bunched := *q
	bunched.Arrivals = traffic.WithoutZeroGaps(q.Arrivals)
	if timerNeverBinds(q) {
		bunched.Frames = 1
	}
	paced := paceOf(&bunched)
	solution, err := solve(ctx, &bunched, paced, lattice, detail)
	if paced != nil && errors.Is(err, markov.ErrReducible) { // the ticks put the timer in step with the gaps
		solution, err = solve(ctx, &bunched, nil, lattice, detail)
	}
	switch {
	case errors.Is(err, series.ErrBudget):
		err = solver.Unsupported("would need too much time for batches so large; lower timer, frames or arrivals.burst")
	case errors.Is(err, markov.ErrNoConvergence), errors.Is(err, markov.ErrReducible):
		err = solver.Unsupported("finds no steady state on its grid; lower max_wait or the load")
	}
	return solution, err
}

// outcome is what one grid gives.
type outcome struct {
	*grid
	waits                []wait
	loss, mean, variance float64
}

func solve(ctx context.Context, q *model.IRQ, paced *pace, lattice float64, detail solver.Detail) (model.Solution, error) {
	if q.HasTimer() && q.Frames != 1 && q.Timer.CDF(0) > 0 {
		return model.Solution{}, solver.Unsupported("needs a timer that is never 0")
	}
	if q.HasTimer() && q.Frames == 0 && q.Arrivals.Rate()*q.Timer.Mean() > mostPackets/16 || q.Frames > mostPackets/16 && !q.HasTimer() {
		return model.Solution{}, series.ErrBudget
	}
	work := series.NewConvolver(ctx, mostWork)
	n, err := newNIC(ctx, q, paced, work)
	if err != nil {
		return model.Solution{}, err
	}
	batch, err := n.batchMean()
	if err != nil {
		return model.Solution{}, err
	}
	if err := q.CheckInterruptRate(q.Arrivals.Rate() / batch); err != nil {
		return model.Solution{}, err
	}
	if load := q.Load() + q.Arrivals.Rate()/batch*meanOf(q.Overhead); math.Abs(load-1) <= 1e-9 && model.IsClockwork(q) {
		return model.Solution{}, solver.Unsupported("finds several steady states, since constant gaps and costs fill the CPU exactly")
	}
	nodes := n.nodes()
	if err := solver.Reserve(ctx, n.memory(nodes), "give the arrivals fewer states, or a constant timer"); err != nil {
		return model.Solution{}, err
	}
	var outcomes [2]outcome
	reach, found := 0.0, math.Inf(1)
	for i, nodes := range []int{nodes * 2 / 3, nodes} {
		shape, tie := shapeOf(q, lattice, batch, found, nodes)
		shape.reach = max(shape.reach, reach)
		s, err := shape.settle(q, n, nodes, tie, i == 0)
		if err != nil {
			return model.Solution{}, err
		}
		outcomes[i], reach = outcome{grid: s.grid, waits: s.waits(), loss: s.loss}, shape.reach
		outcomes[i].mean, outcomes[i].variance = s.moments(outcomes[i].waits)
		found = s.meanFound(outcomes[i].waits)
	}
	if err := work.Err(); err != nil {
		return model.Solution{}, err
	}
	return report(q, n, batch, outcomes[0], outcomes[1], detail)
}

// settle solves the chain. If it may, it extends the reach until the work hardly gets near its end.
func (s *shape) settle(q *model.IRQ, n *nic, nodes int, tie float64, extend bool) (steady, error) {
	const rare, farthest = 1e-9, 1e12
	for {
		g := s.fit(nodes)
		g.tie, g.work = tie, n.Work
		solved, err := newCPU(q, n, g).settle()
		if err != nil || !extend {
			return solved, err
		}
		last := g.nodes[len(g.nodes)-1]
		near := solved.beyond(last - s.reach/2)
		if near < rare {
			return solved, nil
		}
		if s.reach *= 4; near > 1e-4 {
			s.reach *= 8
		}
		if s.reach > farthest*s.finest {
			return solved, markov.ErrNoConvergence
		}
	}
}

// report gives the figures of the fine grid, as far as the coarse one bears them out.
func report(q *model.IRQ, n *nic, batch float64, coarse, fine outcome, detail solver.Detail) (model.Solution, error) {
	const leastLoss = 1e-15
	if fine.loss > 1-1e-9 {
		return model.Solution{}, solver.Unsupported("finds that next to no packet is accepted; raise max_wait above the overhead")
	}
	mean, change := fine.mean+q.Service.Mean(), math.Abs(fine.mean-coarse.mean)
	if !(change < 0.25*mean) {
		return model.Solution{}, markov.ErrNoConvergence
	}
	method := discretized
	switch {
	case n.source.Method != model.Exact:
		method = n.source.Method
	case n.simplified || change > 0.005*mean:
		method = Method
	}
	means := buffer.Means{Loss: max(fine.loss, 0), Throughput: q.Arrivals.Rate() * (1 - max(fine.loss, 0))}
	means.Occupancy = means.Throughput * mean
	if doubt := math.Abs(fine.loss - coarse.loss); !q.Lossless() && (doubt > fine.loss || fine.loss < leastLoss) {
		means.LeastLoss = max(leastLoss, math.Abs(fine.loss)+doubt)
	}
	interrupts := q.Arrivals.Rate() / batch
	solution := model.Solution{Figures: append(means.Figures(means.Throughput*q.Service.Mean()+interrupts*meanOf(q.Overhead), method),
		buffer.Figure(model.BatchMean, batch, method), buffer.Figure(model.InterruptRate, interrupts, method))}
	n.source.Doubt(&solution)
	if change > 0.05*mean {
		solution.Warn(model.WarnApproximation, "the mean latency is %.0f%% different on a coarser grid, so it may be out by "+
			"about half of that; check with `pktq simulate`", 100*change/mean)
	}
	latency := fine.latency(fine.waits, q.Service)
	latency.Stddev, latency.Method, latency.StddevMethod = math.Sqrt(fine.variance+q.Service.Variance()), method, method
	if q.Lossless() && math.IsInf(dist.ThirdMoment(q.Service), 1) {
		latency.NoStddev = "it is infinite for service with so heavy a tail"
	}
	return curve.Attach(solution, latency, nil, detail)
}
