package vswitch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The methods know a service by two moments. This file gives their waits the tail of its true law, by moving
// each quantile as far as it moves in the M/G/1 queue when the gamma law gives way to the true one.

// shapeShift holds the waits of that queue under both laws.
type shapeShift struct{ actual, gamma quantiles }

// quantiles is a law as points, by decreasing time, with the weight that lies above each.
type quantiles struct {
	times, above []float64
	mean         float64
}

func quantilesOf(law sketch.Law) quantiles {
	q, above := quantiles{mean: law.Whole().Mean}, 0.0
	for _, p := range slices.Backward(law) {
		q.times, q.above, above = append(q.times, p.Mean), append(q.above, above+p.Weight/2), above+p.Weight
	}
	return q
}

func (q quantiles) exceededBy(share float64) float64 {
	i, _ := slices.BinarySearch(q.above, share)
	if i == 0 || i == len(q.times) {
		return q.times[min(i, len(q.times)-1)]
	}
	part := (share - q.above[i-1]) / (q.above[i] - q.above[i-1])
	return q.times[i-1] + part*(q.times[i]-q.times[i-1])
}

// isGamma reports whether a law has about the third moment of the gamma law with its mean and variance.
func isGamma(d dist.Distribution) bool {
	mean := d.Mean()
	scale := d.Variance() / mean
	return !(math.Abs(dist.ThirdMoment(d)/(mean*(mean+scale)*(mean+2*scale))-1) > 0.1)
}

// withTrueTails corrects what a method has found from two moments of each time, and passes its error on.
func (c core) withTrueTails(results []queueResult, err error) ([]queueResult, error) {
	if err != nil {
		return nil, err
	}
	c.reshape(results)
	if c.queue == model.Unlimited {
		return results, nil
	}
	stalled := map[float64]float64{} // by room
	for p, r := range results {
		room := max(1, float64(c.queue)-r.occupancy) / c.rates[p]
		if _, found := stalled[room]; !found {
			stalled[room] = c.stallLoss(room, results)
		}
		results[p].loseAtLeast(min(stalled[room], smallestSureLoss))
	}
	return results, nil
}

// reshape corrects the waits of a core's queues, which must be in the core's unit of time.
func (c core) reshape(results []queueResult) {
	if results[0].waits == nil || !slices.ContainsFunc(c.services, func(d dist.Distribution) bool { return !isGamma(d) }) {
		return
	}
	shift := shapeShift{
		actual: c.fifoWaits(func(d dist.Distribution) dist.Distribution { return d }),
		gamma:  c.fifoWaits(func(d dist.Distribution) dist.Distribution { return duration{d.Mean(), d.Variance()}.law() }),
	}
	done := map[*mixture]bool{}
	for _, r := range results {
		if !done[r.waits] {
			*r.waits, done[r.waits] = shift.apply(r.waits), true
		}
	}
}

// fifoWaits is the wait of the M/G/1 queue at the core's load: a geometric number of residual services.
func (c core) fifoWaits(law func(dist.Distribution) dist.Distribution) quantiles {
	builder, load := sketch.NewBuilder(1), floats.Sum(c.rates)
	rests := map[duration]sketch.Law{}
	for _, service := range c.services {
		if key := (duration{service.Mean(), service.Variance()}); rests[key] == nil {
			rests[key] = builder.Residual(law(service))
		}
	}
	for p, service := range c.services {
		builder.AddLaw(c.rates[p]*service.Mean()/load, rests[duration{service.Mean(), service.Variance()}])
	}
	return quantilesOf(builder.Repeats(builder.Take()).Geometric(min(load, highestLoad)))
}

// apply moves the quantiles less for a queue that waits much more or much less than the M/G/1 queue does.
func (s shapeShift) apply(waits *mixture) (moved mixture) {
	var fine mixture
	for _, p := range waits.pieces {
		for _, cell := range p.cells() {
			fine.add(p.weight*cell.weight, cell.duration)
		}
	}
	slices.SortFunc(fine.pieces, func(a, b piece) int { return cmp.Compare(b.mean, a.mean) })
	all, above := fine.whole(), 0.0
	part := min(ratio(all.mean, s.gamma.mean), ratio(s.gamma.mean, all.mean))
	for _, p := range fine.pieces {
		share := (above + p.weight/2) / all.weight
		above += p.weight
		actual, gamma := s.actual.exceededBy(share), s.gamma.exceededBy(share)
		factor := 1 + part*ratio(actual-gamma, max(p.mean, gamma))
		moved.add(p.weight, p.scaled(factor))
	}
	return moved
}
