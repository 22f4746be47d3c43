package controller

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/bulk"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// solveGeneral covers service of any law exactly.
func solveGeneral(ctx context.Context, c *model.Controller, detail solver.Detail) (model.Solution, error) {
	const needs = "needs a service that is " + phaseTypes
	switch {
	case c.SlowsDown():
		return model.Solution{}, solver.Unsupported("%s when there is a slowdown", needs)
	case c.Arrivals.IsPoisson() && !c.Lossless() && c.Capacity <= c.Servers && c.Arrivals.MeanBurst() == 1:
		return solveLoss(ctx, c, detail)
	case c.Servers > 1:
		return model.Solution{}, solver.Unsupported("%s when servers is above 1", needs)
	}
	return solveSingle(ctx, c, detail, true)
}

// solveSingle covers one server at a constant speed.
func solveSingle(ctx context.Context, c *model.Controller, detail solver.Detail, exact bool) (model.Solution, error) {
	if c.Lossless() && c.Arrivals.IsPoisson() {
		return solveUnlimited(ctx, c, detail)
	}
	queue := bulk.Queue{
		Arrivals: c.Arrivals, Slots: c.Capacity, Batch: 1, HoldsSlot: true, Load: c.Load(), Task: c.Service,
		Mend: "set a smaller capacity",
	}
	if c.Lossless() {
		queue.Mend = "set capacity"
	}
	if err := queue.Describe(exact, detail); err != nil {
		return model.Solution{}, err
	}
	state, err := queue.Solve(ctx)
	if err != nil {
		return model.Solution{}, err
	}
	solution := means{state.Means, state.Utilization, state.Idle}.solution(state.Method())
	state.Doubt(ctx, &solution)
	if detail.MeansOnly {
		return solution, nil
	}
	latency, err := state.Distribution(ctx, detail)
	return curve.Attach(solution, latency, err, detail)
}

// solveLoss covers a queue in which nothing waits. Erlang's loss formula holds for service of any law.
func solveLoss(ctx context.Context, c *model.Controller, detail solver.Detail) (model.Solution, error) {
	solution, err := solveMarkov(ctx, model.Assume(c, model.ExponentialService).(*model.Controller), solver.Detail{MeansOnly: true})
	if err != nil || detail.MeansOnly {
		return solution, err
	}
	return curve.Attach(solution, exactLatency(c.Service), nil, detail)
}

func exactLatency(law dist.Distribution) curve.Latency {
	latency := curve.Latency{
		Survival: func(x float64) float64 { return dist.Survival(law, x) },
		Mean:     law.Mean(), Stddev: math.Sqrt(law.Variance()),
		Method: model.Exact, StddevMethod: model.Exact,
	}
	if math.IsInf(latency.Stddev, 0) {
		latency.NoStddev = "it is infinite, as the variance of service is"
	}
	return latency
}

// solveUnlimited is M/G/1 with bursts. A request waits for the work that its burst finds, then for those
// ahead of it in the burst. By Pollaczek and Khinchine the former is a geometric number of residual bursts,
// and each of those is a residual service plus, again, those ahead in a burst.
func solveUnlimited(ctx context.Context, c *model.Controller, detail solver.Detail) (model.Solution, error) {
	load, mean, variance := c.Load(), c.Service.Mean(), c.Service.Variance()
	ahead := sumsFrom(count.BurstSizes(c.Arrivals)[1:])
	var others, othersSquared float64
	for k := range ahead {
		ahead[k] /= c.Arrivals.MeanBurst()
		others += ahead[k] * float64(k)
		othersSquared += ahead[k] * float64(k) * float64(k)
	}
	aheadMean, aheadVariance := others*mean, others*variance+(othersSquared-others*others)*mean*mean
	residualMean := (variance + mean*mean) / (2 * mean)
	residualSquared := dist.ThirdMoment(c.Service)/(3*mean) + 2*residualMean*aheadMean + aheadVariance + aheadMean*aheadMean
	odds := load / (1 - load)
	work := odds * (residualMean + aheadMean)

	rate := c.Arrivals.Rate()
	solution := means{buffer.Means{Throughput: rate, Occupancy: rate * (work + aheadMean + mean)}, load, 1 - load}.solution(model.Exact)
	if math.IsInf(variance, 0) {
		solution.Figures = slices.DeleteFunc(solution.Figures, func(f model.Figure) bool { return math.IsInf(f.Value, 0) })
		solution.Warn(model.WarnLeftOut, "latency and occupancy are left out: their means are infinite, "+
			"because service has an infinite variance and the queue is unlimited; set capacity")
		return solution, nil
	}
	if detail.MeansOnly {
		return solution, nil
	}
	latency, err := unlimitedLatency(ctx, c, ahead)
	latency.Stddev, latency.StddevMethod = math.Sqrt(odds*residualSquared+work*work+aheadVariance+variance), model.Exact
	switch {
	case math.IsInf(residualSquared, 0):
		latency.NoStddev = "it is infinite, because the third moment of service is and the queue is unlimited"
	case math.IsNaN(residualSquared):
		latency.NoStddev = "the distribution of service has no ThirdMoment method"
	}
	return curve.Attach(solution, latency, err, detail)
}

func unlimitedLatency(ctx context.Context, c *model.Controller, ahead []float64) (curve.Latency, error) {
	if len(ahead) > 1e5 {
		return curve.Latency{}, errLongQueue
	}
	b := sketch.NewBuilder(bulk.Resolution(c.Service))
	service := b.Of(c.Service)
	inBurst, err := b.Repeats(service).Series(ctx, len(ahead), func(k int) sketch.Law { return sketch.Law{{Weight: ahead[k]}} })
	if err != nil {
		return curve.Latency{}, err
	}
	work := b.Repeats(b.Sum(b.Residual(c.Service), inBurst)).Geometric(c.Load())
	return b.Sum(work, b.Sum(inBurst, service)).Latency(), nil
}
