package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/pktq/pktq/model"
)

// oneCore is enough, since each core is solved by itself.
var oneCore = []model.Core{{Weight: 1, Speed: 1}}

// drawPolling has Poisson traffic and any number of unlike ports.
func drawPolling(r *rand.Rand, _ int) configuration {
	v := &model.VSwitch{
		Arrivals: arrivals(r, "Poisson"), Ports: make([]model.Port, pick(r, 2, 3, 4, 6, 8, 12, 16, 32)), Cores: oneCore,
		Queue: 8 << r.IntN(10), Batch: 1 << r.IntN(6),
	}
	shares, services := pick(r, 1, 1.5, 4, 4, 20), pick(r, 1.0, 3, 10)
	shape := pick(r, "constant", "Erlang", "exponential", "exponential", "Coxian")
	for p := range v.Ports {
		v.Ports[p] = model.Port{Weight: spread(r, shares), Service: shaped(shape, us*spread(r, services))}
	}
	switching := "no switch-over"
	if r.IntN(2) == 0 {
		kind, mean := pick(r, "constant", "exponential"), 0.02*us*spread(r, 100)
		v.SwitchOver, switching = shaped(kind, mean), fmt.Sprintf("%s switch-over %.2f µs", kind, mean/us)
	}
	load := 0.1 + 1.9*r.Float64()
	if r.IntN(2) == 0 { // half of the grid lies where the problem is hard
		load = 0.7 + 0.5*r.Float64()
	}
	group := "Load 0.9 to 1.1"
	if load < 0.9 {
		group = "Load below 0.9"
	} else if load > 1.1 {
		group = "Load above 1.1"
	}
	return configuration{atLoad(v, load), fmt.Sprintf("%d ports, queue %d, batch %d, load %.3f, shares within %g×, %s service within %g×, %s",
		len(v.Ports), v.Queue, v.Batch, load, shares, shape, services, switching), []string{group}}
}

var trafficLoads = []float64{0.3, 0.6, 0.8, 0.9}

// drawTraffic goes through every kind of traffic and service at each load, on the paper's four ports.
func drawTraffic(r *rand.Rand, number int) configuration {
	kind, rest := trafficKinds[number%len(trafficKinds)], number/len(trafficKinds)
	shape, load := serviceKinds[rest%len(serviceKinds)], trafficLoads[rest/len(serviceKinds)%len(trafficLoads)]
	v := &model.VSwitch{Arrivals: arrivals(r, kind), Cores: oneCore, Queue: pick(r, 32, 128, 512), Batch: pick(r, 1, 8, 32)}
	for _, share := range []float64{0.15, 0.2, 0.25, 0.4} {
		v.Ports = append(v.Ports, model.Port{Weight: share, Service: shaped(shape, us)})
	}
	if r.IntN(2) == 0 {
		v.Arrivals.Split = model.Shared
	}
	visits := pick(r, "plain visits", "plain visits", "switch-over", "call, depart together")
	switch visits {
	case "switch-over":
		v.SwitchOver = shaped("constant", us/10)
	case "call, depart together":
		v.Call, v.DepartTogether = us/2, true
	}
	return configuration{atLoad(v, load), fmt.Sprintf("%s traffic, %s, %s service, load %g, queue %d, batch %d, %s",
		kind, model.SplitOf(v), shape, load, v.Queue, v.Batch, visits), []string{kind}}
}
