package napi

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

func constant(t float64) dist.Distribution { return dist.Must(dist.Deterministic(t)) }

func gaps(d dist.Distribution, err error) dist.Process { return dist.Renewal{Gap: dist.Must(d, err)} }

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// families of traffic, of any rate. The grid takes them in turn.
var families = []struct {
	name    string
	process func(r *rand.Rand) dist.Process
}{
	{"poisson", func(*rand.Rand) dist.Process { return gaps(dist.Exponential(1)) }},
	{"mmpp", func(r *rand.Rand) dist.Process { return layered(r, pick(r, 1, 1, 2, 2, 4)) }},
	{"poisson", func(*rand.Rand) dist.Process { return gaps(dist.Exponential(1)) }},
	{"phase-type", func(r *rand.Rand) dist.Process {
		return pick(r, gaps(dist.Erlang(1, 2+r.IntN(5))), gaps(dist.Hyperexponential(1, 2+8*r.Float64())))
	}},
	{"poisson", func(*rand.Rand) dist.Process { return gaps(dist.Exponential(1)) }},
	{"other gaps", func(r *rand.Rand) dist.Process {
		return pick(r, gaps(dist.Deterministic(1)), gaps(dist.Lognormal(1, 0.5+1.5*r.Float64())), gaps(dist.Gamma(1, 2)), gaps(dist.Uniform(0, 2)))
	}},
}

// layered is an MMPP whose rate is a product of switches, each on a time scale of its own.
func layered(r *rand.Rand, layers int) dist.Process {
	rates, switching := make([]float64, 1<<layers), levels.Square(1<<layers)
	for state := range rates {
		rates[state] = 1
	}
	for layer := range layers {
		high, share, speed := 1+4*r.Float64()/float64(layers), 0.1+0.4*r.Float64(), math.Pow(300, -r.Float64())
		for state := range rates {
			if switching[state][state^1<<layer] = speed * share; state>>layer&1 == 1 {
				rates[state], switching[state][state^1<<layer] = rates[state]*high, speed*(1-share)
			}
		}
	}
	return dist.Must(dist.NewMMPP(rates, switching))
}

// draw returns a configuration of the grid, and its family of traffic.
func draw(seed uint64, index int) (*model.NAPI, string) {
	r, family := rand.New(rand.NewPCG(seed, uint64(index))), families[index%len(families)]
	service := pick(r, 0.5, 1, 2, 4) * us
	n := &model.NAPI{
		Arrivals: model.Arrivals{Process: family.process(r)},
		Ring:     pick(r, 16, 64, 256, 256, 512, 1024, 4096),
		Timer:    pick(r, 0.0, 5, 10, 20, 50, 100, 250) * us,
		Frames:   pick(r, 0, 0, 0, 4, 16, 64),
		Overhead: pick(r, constant(3*us), constant(us), dist.Must(dist.Exponential(3*us)), nil),
		Call:     pick(r, 0, 0, 0.3, 2) * us,
		Weight:   pick(r, 64, 64, 64, 16, 4),
		Service: pick(r, constant(service), dist.Must(dist.Exponential(service)), dist.Must(dist.Lognormal(service, 1)),
			dist.Must(dist.Empirical([]float64{service / 2, 5.5 * service}, []float64{9, 1}))),
		TimerFrom: pick(r, model.FromFirstPacket, model.FromLastInterrupt, model.FromLastPacket),
	}
	n.Frames = min(n.Frames, n.Ring)
	if r.IntN(3) == 0 {
		n.Arrivals.Burst = pick(r, dist.Distribution(dist.Must(dist.Zipf(20, 0.7))), dist.Must(dist.Zipf(5, 1)), constant(4))
	}
	if r.IntN(4) == 0 {
		n.Defer = model.Deferral{Count: pick(r, 1, 2, 10), Timeout: pick(r, 5.0, 20, 100) * us}
	}
	load := pick(r, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1.2) * (0.95 + 0.1*r.Float64())
	n.Arrivals = n.Arrivals.AtRate(load / (service + n.Call/float64(n.Weight)))
	return n, family.name
}

func describe(n *model.NAPI) string {
	return fmt.Sprintf("load %.2f, %.3g pps in bursts of %.3g, ring %d, timer %.3g by rule %d, frames %d, overhead %.3g, call %.3g, "+
		"service %.3g ± %.3g, weight %d, defer %v", n.Load(), n.Arrivals.Rate(), n.Arrivals.MeanBurst(), n.Ring, n.Timer, n.TimerFrom, n.Frames,
		duration{random: n.Overhead}.mean(), n.Call, n.Service.Mean(), math.Sqrt(n.Service.Variance()), n.Weight, n.Defer)
}
