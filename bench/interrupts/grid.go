package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const us = 1e-6

func constant(t float64) dist.Distribution { return dist.Must(dist.Deterministic(t)) }

func gaps(d dist.Distribution, err error) dist.Process { return dist.Renewal{Gap: dist.Must(d, err)} }

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// family is a kind of traffic, of any rate.
type family struct {
	name    string
	process func(r *rand.Rand) dist.Process
}

var (
	poisson   = family{"Poisson", func(*rand.Rand) dist.Process { return gaps(dist.Exponential(1)) }}
	modulated = family{"MMPP", func(r *rand.Rand) dist.Process { return layered(r, pick(r, 1, 1, 2, 2, 4)) }}
	phased    = family{"Phase-type gaps", func(r *rand.Rand) dist.Process {
		return pick(r, gaps(dist.Erlang(1, 2+r.IntN(5))), gaps(dist.Hyperexponential(1, 2+8*r.Float64())))
	}}
	paced     = family{"Constant gaps", func(*rand.Rand) dist.Process { return gaps(dist.Deterministic(1)) }}
	otherGaps = family{"Other gaps", func(r *rand.Rand) dist.Process {
		return pick(r, gaps(dist.Lognormal(1, 0.5+1.5*r.Float64())), gaps(dist.Gamma(1, 2)), gaps(dist.Uniform(0, 2)),
			gaps(dist.NegativeBinomial(1, pick(r, 0.5, 2), dist.Lattice{Step: 0.1})))
	}}
	families = []family{poisson, modulated, phased, paced, otherGaps}
)

// layered is an MMPP whose rate is a product of switches, each on a time scale of its own, as `pktq fit` prints them.
func layered(r *rand.Rand, layers int) dist.Process {
	rates, switching := make([]float64, 1<<layers), make([][]float64, 1<<layers)
	for state := range rates {
		rates[state], switching[state] = 1, make([]float64, len(rates))
	}
	for layer := range layers {
		high, share, speed := 1+6*r.Float64()/float64(layers), 0.1+0.4*r.Float64(), math.Pow(300, -r.Float64())
		for state := range rates {
			if switching[state][state^1<<layer] = speed * share; state>>layer&1 == 1 {
				rates[state], switching[state][state^1<<layer] = rates[state]*high, speed*(1-share)
			}
		}
	}
	return dist.Must(dist.NewMMPP(rates, switching))
}

func drawService(r *rand.Rand, mean float64) dist.Distribution {
	return pick(r, constant(mean), dist.Must(dist.Exponential(mean)), dist.Must(dist.Lognormal(mean, 1)),
		dist.Must(dist.Empirical([]float64{mean / 2, 5.5 * mean}, []float64{9, 1})))
}

func drawOverhead(r *rand.Rand) dist.Distribution {
	return pick(r, constant(3*us), constant(us), dist.Must(dist.Exponential(3*us)), constant(0))
}

// drawArrivals brings the load near one of a few values, for packets that cost so much.
func drawArrivals(r *rand.Rand, f family, cost float64, bursts bool) model.Arrivals {
	a := model.Arrivals{Process: f.process(r)}
	if bursts {
		a.Burst = pick(r, dist.Must(dist.Zipf(20, 0.7)), dist.Must(dist.Zipf(5, 1)), constant(4))
	}
	return a.AtRate(pick(r, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1.2) * (0.95 + 0.1*r.Float64()) / cost)
}

// configuration is one point of a grid.
type configuration struct {
	system       model.System
	family, text string
	method       string
}

func drawNAPI(r *rand.Rand, index int) configuration {
	f := []family{poisson, modulated, poisson, phased, poisson, otherGaps, poisson, modulated, poisson, paced}[index%10]
	n := &model.NAPI{
		Ring:      pick(r, 16, 64, 256, 256, 512, 1024, 4096),
		Timer:     pick(r, 0.0, 5, 10, 20, 50, 100, 250) * us,
		TimerFrom: pick(r, model.FromFirstPacket, model.FromLastInterrupt, model.FromLastPacket),
		Overhead:  drawOverhead(r),
		Call:      pick(r, 0, 0, 0.3, 2) * us,
		Weight:    pick(r, 64, 64, 64, 16, 4),
		Service:   drawService(r, pick(r, 0.5, 1, 2, 4)*us),
	}
	n.Frames = min(pick(r, 0, 0, 0, 4, 16, 64), n.Ring)
	if r.IntN(4) == 0 {
		n.Defer = model.Deferral{Count: pick(r, 1, 2, 10), Timeout: pick(r, 5.0, 20, 100) * us}
	}
	n.Arrivals = drawArrivals(r, f, n.Service.Mean()+n.Call/float64(n.Weight), r.IntN(3) == 0)
	return configuration{n, f.name, fmt.Sprintf("ring %d, timer %.3g µs by rule %d, frames %d, weight %d, call %.3g µs, defer %d × %.3g µs",
		n.Ring, n.Timer/us, n.TimerFrom, n.Frames, n.Weight, n.Call/us, n.Defer.Count, n.Defer.Timeout/us), ""}
}

// drawIRQ lowers the overhead where every packet interrupts, which rules livelock out.
func drawIRQ(r *rand.Rand, index int) configuration {
	f := []family{poisson, modulated, phased, modulated, otherGaps, modulated, poisson, paced}[index%8]
	service := pick(r, 2.0, 4, 10) * us
	q := &model.IRQ{
		Timer:                  constant(pick(r, 0.0, 20, 20, 50, 50, 100, 200) * us),
		TimerFromLastInterrupt: r.IntN(2) == 0,
		Frames:                 pick(r, 0, 0, 0, 4, 16, 64),
		Overhead:               drawOverhead(r),
		OverheadAfter:          r.IntN(4) == 0,
		Service:                drawService(r, service),
		MaxWait:                pick(r, 12.0, 50, 130, 520, 520) * service,
	}
	cost := service
	if !q.HasTimer() && q.Frames == 0 {
		q.Overhead, cost = constant(service/4), 1.25*service
	}
	q.Arrivals = drawArrivals(r, f, cost, f.name == poisson.name || r.IntN(3) == 0)
	if q.Load() < 0.6 && r.IntN(3) == 0 {
		q.MaxWait = model.Unlimited
	}
	return configuration{q, f.name, fmt.Sprintf("max_wait %.4g µs, timer %.3g µs, from last interrupt %t, frames %d",
		q.MaxWait/us, q.Timer.Mean()/us, q.TimerFromLastInterrupt, q.Frames), "markovian"}
}

var grids = map[string]func(r *rand.Rand, index int) configuration{"napi": drawNAPI, "irq": drawIRQ}

func draw(kind string, seed uint64, index int) configuration {
	c := grids[kind](rand.New(rand.NewPCG(seed, uint64(index))), index)
	costs := model.Costs(c.system)
	overhead, service := costs[len(costs)-2], costs[len(costs)-1]
	c.text = fmt.Sprintf("%s, load %.2f, bursts of %.3g, overhead %.3g µs, service %.3g ± %.3g µs, %s", c.family, c.system.Load(),
		c.system.Traffic().MeanBurst(), overhead.Mean()/us, service.Mean()/us, math.Sqrt(service.Variance())/us, c.text)
	return c
}
