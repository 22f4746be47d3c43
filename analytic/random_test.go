package analytic_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

var randomSystems = flag.Int("random", 12, "how many random systems to solve")

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomLaw has the mean 1.
func randomLaw(r *rand.Rand) dist.Distribution {
	d := pick(r, constant(1), constant(1), exponential(1), erlang(3), coxian(8), dist.Must(dist.Lognormal(1, 0.2)), dist.Must(dist.Lognormal(1, 2)),
		dist.Must(dist.Uniform(0, 2)), twoPaths, pareto(3.5), dist.Must(dist.Empirical([]float64{0, 1, 4}, nil)), dist.Must(dist.Gamma(1, 1.7)))
	return dist.Scale(d, 1/d.Mean())
}

func randomSystem(r *rand.Rand) model.System {
	burst := pick(r, nil, nil, constant(3), dist.Must(dist.Zipf(12, 1)))
	a := pick(r, mmpp(burst), traffic(1, randomLaw(r), burst), traffic(1, randomLaw(r), burst))
	size := pick(r, 1, 2, 7, 40, 200, model.Unlimited)
	var system model.System = controller(a, pick(r, 1, 1, 2, 5, 30), size, randomLaw(r))
	if r.IntN(2) == 0 {
		system = &model.Poll{Arrivals: a, Ring: size, Batch: pick(r, 1, 3, 16, 64), Frequency: 1, TaskPerBatch: r.IntN(4) == 0,
			Cycles: model.Cycles{IO: pick(r, 0, 0.3), Call: pick(r, 0, 2.1), EmptyPoll: pick(r, 0, 0.13, 9), Task: randomLaw(r)}}
	}
	load := pick(r, 0.01, 0.3, 0.6, 0.85, 0.97, 1.2, 8)
	if size == model.Unlimited {
		load = min(load, 0.8)
	}
	return model.WithArrivals(system, a.AtRate(a.Rate()*load/system.Load()))
}

// Whatever is approximated, packets are conserved, and the tail has the mean that Little's law gives.
func TestRandomSystemsAreSolvedConsistently(t *testing.T) {
	for seed := range uint64(*randomSystems) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			system := randomSystem(rand.New(rand.NewPCG(seed, 1)))
			solution, err := analytic.Solve(t.Context(), system, analytic.Options{Tail: true})
			if _, refused := errors.AsType[*analytic.UnsupportedError](err); refused || err != nil || len(solution.Tail) == 0 {
				t.Fatalf("%+v: %v %q", system, err, solution.Warnings)
			}
			expect(t, solution, 2e-3, values{model.Throughput: system.Traffic().Rate() * (1 - valuesOf(solution)[model.Loss])})
			area := solution.Tail[0].Latency
			for i, point := range solution.Tail[1:] {
				area += (point.Latency - solution.Tail[i].Latency) * (point.Probability + solution.Tail[i].Probability) / 2
			}
			if mean := valuesOf(solution)[model.LatencyMean]; math.Abs(area/mean-1) > 0.03 {
				t.Errorf("%+v: the tail holds a mean of %g, not %g", system, area, mean)
			}
		})
	}
}
