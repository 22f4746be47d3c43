// Package poll solves the poll model: a core that busy-polls an RX ring.
package poll

import (
	"context"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/bulk"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Methods are the solvers of the poll model.
var Methods = solver.ExactOrNot(solve)

func solve(ctx context.Context, p *model.Poll, detail solver.Detail, exact bool) (model.Solution, error) {
	queue := queueOf(p)
	if err := queue.Describe(exact, detail); err != nil {
		return model.Solution{}, err
	}
	state, err := queue.Solve(ctx)
	if err != nil {
		return model.Solution{}, err
	}
	method := state.Method()
	solution := model.Solution{Figures: append(state.Figures(state.Utilization, method),
		buffer.Figure(model.BatchMean, state.BatchMean, method),
		buffer.Figure(model.CyclesPerPacket, state.Utilization*p.Frequency/state.Throughput, method),
		buffer.Figure(model.SaturationThroughput, p.SaturationThroughput(), model.Exact),
	)}
	state.Doubt(ctx, &solution)
	if detail.MeansOnly {
		return solution, nil
	}
	latency, err := state.Distribution(ctx, detail)
	return curve.Attach(solution, latency, err, detail)
}

func queueOf(p *model.Poll) bulk.Queue {
	task := dist.Must(dist.Deterministic(0))
	if p.Cycles.Task != nil && p.Cycles.Task.Mean() > 0 {
		task = dist.Scale(p.Cycles.Task, 1/p.Frequency)
	}
	mend := "set a smaller ring or batch"
	if p.Lossless() {
		mend = "give ring a size"
	}
	return bulk.Queue{
		Arrivals:     p.Arrivals,
		Slots:        p.Ring,
		Load:         p.Load(),
		Batch:        p.Batch,
		Call:         p.Cycles.Call / p.Frequency,
		PerPacket:    p.Cycles.IO / p.Frequency,
		EmptyPoll:    p.Cycles.EmptyPoll / p.Frequency,
		Task:         task,
		TaskPerBatch: p.TaskPerBatch && task.Variance() > 0,
		Mend:         mend,
	}
}
