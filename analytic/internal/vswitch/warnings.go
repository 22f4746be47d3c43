package vswitch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
)

// leastRefinedLoss is the smallest loss that an approximation gives as a value.
const leastRefinedLoss = 1e-30

// finish warns where a core lies outside the range in which docs/vswitch.md finds the method accurate.
func finish(solution *model.Solution, all cores, method string) {
	const confirm = ": confirm with `pktq simulate`"
	if slices.ContainsFunc(all.distinct, core.onEdge) {
		solution.Warn(model.WarnApproximation, "a core is near its capacity, and its ports differ: there the %s method can "+
			"share the backlog out wrongly, and miss a port's latency by 20%% or more and its loss by 0.02"+confirm, method)
	}
	if slices.ContainsFunc(all.distinct, func(c core) bool { return c.tooUnlike(method) }) {
		solution.Warn(model.WarnApproximation, "with traffic this far from Poisson and ports this unlike, the %s method can "+
			"miss a port's latency by half or more"+confirm, method)
	}
	const material = 0.01
	if loss, _ := solution.Find(model.SystemScope, model.Loss); method == matchedName && loss.Value > material && all.system.Queue <= 2*all.system.Batch {
		solution.Warn(model.WarnApproximation, "with traffic that is not Poisson and overflows queues of two batches or less, the %s method can "+
			"miss latency and batch_mean by half or more"+confirm, method)
	}
	for i, f := range solution.Figures {
		if f.Metric == model.Loss && f.Value < leastRefinedLoss && !all.system.Lossless() {
			solution.Figures[i].Value, solution.Figures[i].Method = leastRefinedLoss, model.UpperBound
		}
	}
}

// unlikeQueues is the number of different queues, the ratio of their mean services, and the largest squared
// coefficient of variation of one.
func (c core) unlikeQueues() (kinds int, spread, scv float64) {
	seen, shortest, longest := map[[2]float64]bool{}, math.Inf(1), 0.0
	for p, service := range c.services {
		b := service.Mean()
		seen[[2]float64{c.rates[p], b}] = true
		shortest, longest, scv = min(shortest, b), max(longest, b), max(scv, service.Variance()/(b*b))
	}
	const rounding = 1 + 1e-9
	return len(seen), longest / shortest / rounding, scv / rounding
}

// onEdge reports whether unlike queues have to share a backlog that swings between long and none, which straight
// regression lines describe least well. Rare long services bring that about at a lower load.
func (c core) onEdge() bool {
	kinds, spread, scv := c.unlikeQueues()
	load, lowLoad := floats.Sum(c.rates)*c.packetTime(c.rates).mean, 0.95
	if spread > 10 || scv > 3 {
		lowLoad = 0.8
	}
	return kinds > 1 && load > lowLoad*(1+1e-9) && load < 1.01
}

func (c core) tooUnlike(method string) bool {
	kinds, spread, _ := c.unlikeQueues()
	if method == refinedName {
		return kinds > 8 && newBursts(c.bursts).dispersion > 2*float64(c.batch)
	}
	return kinds > 8 || kinds > 4 && spread > 3
}
