package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const baseService = 1e-6

// configuration is one point of the grid: a switch with one core, since cores are independent.
type configuration struct {
	system      *model.VSwitch
	description string
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// spread is log-uniform between 1 and ratio.
func spread(r *rand.Rand, ratio float64) float64 { return math.Pow(ratio, r.Float64()) }

func shaped(shape string, mean float64) dist.Distribution {
	switch shape {
	case "constant":
		return dist.Must(dist.Deterministic(mean))
	case "Erlang-4":
		return dist.Must(dist.Erlang(mean, 4))
	case "Coxian":
		return dist.Must(dist.Coxian(mean, 3))
	}
	return dist.Must(dist.Exponential(mean))
}

// draw returns the configuration with this number in the grid of this seed.
func draw(seed uint64, number int) configuration {
	r := rand.New(rand.NewPCG(seed, uint64(number)))
	v := &model.VSwitch{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: shaped("exponential", baseService)}},
		Ports:    make([]model.Port, pick(r, 2, 3, 4, 6, 8, 12, 16, 32)),
		Cores:    []model.Core{{Weight: 1, Speed: 1}},
		Queue:    8 << r.IntN(10),
		Batch:    1 << r.IntN(6),
	}
	shares, services := pick(r, 1, 1.5, 4, 4, 20), pick(r, 1.0, 3, 10)
	shape := pick(r, "constant", "Erlang-4", "exponential", "exponential", "Coxian")
	for p := range v.Ports {
		v.Ports[p] = model.Port{Weight: spread(r, shares), Service: shaped(shape, baseService*spread(r, services))}
	}
	switching := "no switch-over"
	if r.IntN(2) == 0 {
		kind, mean := pick(r, "constant", "exponential"), 0.02*baseService*spread(r, 100)
		v.SwitchOver, switching = shaped(kind, mean), fmt.Sprintf("%s switch-over %.2f µs", kind, mean*1e6)
	}
	load := 0.1 + 1.9*r.Float64()
	if r.IntN(2) == 0 { // half of the grid lies where the problem is hard
		load = 0.7 + 0.5*r.Float64()
	}
	v.Arrivals = v.Arrivals.AtRate(v.Arrivals.Rate() * load / v.Load())
	return configuration{v, fmt.Sprintf("%d ports, queue %d, batch %d, load %.3f, shares within %g×, %s service within %g×, %s",
		len(v.Ports), v.Queue, v.Batch, load, shares, shape, services, switching)}
}
