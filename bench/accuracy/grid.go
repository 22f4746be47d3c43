package main

import (
	"math"
	"math/rand/v2"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

// configuration is one point of a grid.
type configuration struct {
	system      model.System
	description string
	groups      []string // the rows of the table in which it counts
}

// grid is a seeded family of configurations.
type grid struct {
	count  int
	draw   func(r *rand.Rand, number int) configuration
	judged model.ScopeKind // whose figures are compared
}

var grids = map[string]grid{
	"polling":  {150, drawPolling, model.OfPort},
	"traffic":  {len(trafficKinds) * len(serviceKinds) * len(trafficLoads), drawTraffic, model.OfPort},
	"pipeline": {100, drawPipeline, model.OfSystem},
	"napi":     {240, drawNAPI, model.OfSystem},
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// spread is log-uniform between 1 and ratio.
func spread(r *rand.Rand, ratio float64) float64 { return math.Pow(ratio, r.Float64()) }

var serviceKinds = []string{"constant", "exponential", "lognormal", "two-valued"}

func shaped(shape string, mean float64) dist.Distribution {
	switch shape {
	case "constant":
		return dist.Must(dist.Deterministic(mean))
	case "Erlang":
		return dist.Must(dist.Erlang(mean, 4))
	case "Coxian":
		return dist.Must(dist.Coxian(mean, 3))
	case "negative-binomial":
		return dist.Must(dist.NegativeBinomial(mean, 1.5, dist.Lattice{Step: mean / 20}))
	case "lognormal":
		return dist.Must(dist.Lognormal(mean, 1))
	case "two-valued":
		return dist.Must(dist.Empirical([]float64{mean / 2, 5.5 * mean}, []float64{9, 1}))
	}
	return dist.Must(dist.Exponential(mean))
}

var trafficKinds = []string{"Poisson", "Zipf bursts", "Erlang", "Coxian", "constant", "negative-binomial", "MMPP-2", "MMPP-4"}

// arrivals are of a kind, at a packet each µs.
func arrivals(r *rand.Rand, kind string) model.Arrivals {
	a := model.Arrivals{Process: dist.Renewal{Gap: shaped(kind, us)}}
	switch kind {
	case "Zipf bursts":
		a.Burst = dist.Must(dist.Zipf(20, 0.7))
	case "MMPP-2":
		a.Process = layered(r, 1)
	case "MMPP-4":
		a.Process = layered(r, 2)
	}
	return a.AtRate(1 / us)
}

// layered is an MMPP whose rate is a product of switches. Each multiplies it by up to 5, less if there are several,
// for a tenth to a half of the time, and flips every few to few hundred packets.
func layered(r *rand.Rand, layers int) dist.Process {
	rates, switching := make([]float64, 1<<layers), make([][]float64, 1<<layers)
	for state := range rates {
		rates[state], switching[state] = 1, make([]float64, len(rates))
	}
	for layer := range layers {
		high, share, speed := 1+4*r.Float64()/float64(layers), 0.1+0.4*r.Float64(), 1/spread(r, 300)
		for state := range rates {
			if switching[state][state^1<<layer] = speed * share; state>>layer&1 == 1 {
				rates[state], switching[state][state^1<<layer] = rates[state]*high, speed*(1-share)
			}
		}
	}
	return dist.Must(dist.NewMMPP(rates, switching))
}

// atLoad scales the traffic of a system.
func atLoad(system model.System, load float64) model.System {
	a := system.Traffic()
	return model.WithArrivals(system, a.AtRate(a.Rate()*load/system.Load()))
}
