package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/mathext"

	"github.com/pktq/pktq/analytic/internal/bulk"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/model/dist"
)

// waitThenService is the latency at a constant speed: the chain's wait, stretched by a factor, plus a service
// of any law. The wait for a given number of departures has its exact mean and variance, and a gamma law.
func (q *queue) waitThenService(ctx context.Context, steady *steadyState, stretch float64, service dist.Distribution) (curve.Latency, error) {
	f := q.newFollower(steady.capacity)
	if err := f.admit(ctx, steady); err != nil {
		return curve.Latency{}, err
	}
	wait, b := f.waiting(), sketch.NewBuilder(bulk.Resolution(service))
	// Over many departures the wait's variance grows with that of a service, which the phases may overstate.
	m := float64(q.servers)
	surplus := max(0, phasetype.SCV(q.system.Service)-phasetype.SCV(service)) / m
	for _, p := range wait.byDepartures() {
		p.Variance = max(p.Variance-surplus*max(0, p.Mean-1/m), min(p.Variance, 1/(m*m*12)))
		if p.Weight > sketch.Negligible {
			addGamma(b, p, stretch*service.Mean())
		}
	}
	b.Add(sketch.Piece{Weight: wait.none})
	waits := b.Take()
	own := b.Of(service)
	latency := b.Sum(waits, own).Latency()
	if listed, ok := service.(dist.Discrete); ok && !q.system.Lossless() {
		// Within the longest service every server takes a request from the queue.
		values, _ := listed.Atoms()
		longest, unbounded := values[len(values)-1]*float64((q.system.Capacity+q.servers-1)/q.servers), latency.Survival
		latency.Survival = func(x float64) float64 {
			if x >= longest {
				return 0
			}
			return unbounded(x)
		}
	}
	if own.Whole().Variance < 0.99*service.Variance() {
		latency.NoStddev = "service has so heavy a tail that its variance is infinite, or nearly"
	}
	return latency, ctx.Err()
}

// byDepartures returns the weight, mean and variance of the wait for 1, 2… departures. Long waits are merged
// with those within 2%.
func (c countdown) byDepartures() []sketch.Piece {
	n, _ := c.change.Dims()
	var outflow mat.Dense
	outflow.Scale(-1, c.change)
	stay := inverse(&outflow) // the time in each mix until the next departure
	onward := product(stay, c.finish)
	var pieces []sketch.Piece
	var group sketch.Law
	untilNext, first, second := mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil), mat.NewDense(n, 1, nil)
	for mix := range n {
		untilNext.Set(mix, 0, floats.Sum(stay.RawRowView(mix)))
	}
	for a, starts := range c.starts {
		first = sum(untilNext, product(onward, first))
		half := product(stay, first)
		second = sum(half, half, product(onward, second))
		if weight := floats.Sum(starts); weight > 0 {
			mean := floats.Dot(starts, first.RawMatrix().Data) / weight
			group = append(group, sketch.Piece{Weight: weight, Mean: mean, Variance: floats.Dot(starts, second.RawMatrix().Data)/weight - mean*mean})
		}
		if len(group) > a/50 || len(group) > 0 && a == len(c.starts)-1 {
			pieces, group = append(pieces, group.Whole()), nil
		}
	}
	return pieces
}

// addGamma adds unit × the gamma law with a piece's moments, in cells that are even in its cube root.
func addGamma(b *sketch.Builder, p sketch.Piece, unit float64) {
	const cellsPerDeviation, deviations = 5, 7
	shape := p.Mean * p.Mean / max(p.Variance, 1e-12*p.Mean*p.Mean)
	step, scale := 1/(3*math.Sqrt(shape)*cellsPerDeviation), unit*p.Mean/shape
	// The weight and the first two moments beyond x.
	beyond := func(x float64) [3]float64 {
		return [3]float64{mathext.GammaIncRegComp(shape, x), shape * mathext.GammaIncRegComp(shape+1, x),
			shape * (shape + 1) * mathext.GammaIncRegComp(shape+2, x)}
	}
	from := beyond(0)
	for cell := -deviations * cellsPerDeviation; cell <= deviations*cellsPerDeviation; cell++ {
		to := beyond(shape * math.Pow(max(0, 1+float64(cell)*step), 3))
		if weight := from[0] - to[0]; weight > 1e-9*from[0] {
			mean := (from[1] - to[1]) / weight
			b.Add(sketch.Piece{Weight: p.Weight * weight, Mean: scale * mean, Variance: scale * scale * max(0, (from[2]-to[2])/weight-mean*mean)})
			from = to
		}
	}
}
