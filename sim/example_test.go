package sim_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// flowCache is a service time of our own: short when a flow is cached, long when it is not.
type flowCache struct{ hitRate, hit, miss float64 }

func (c flowCache) Sample(r *dist.Rand) float64 {
	if r.Float64() < c.hitRate {
		return c.hit
	}
	return c.miss
}

func (c flowCache) Mean() float64 { return c.hitRate*c.hit + (1-c.hitRate)*c.miss }

func (c flowCache) Variance() float64 {
	return c.hitRate * (1 - c.hitRate) * (c.miss - c.hit) * (c.miss - c.hit)
}

func (c flowCache) CDF(x float64) float64 {
	switch {
	case x < c.hit:
		return 0
	case x < c.miss:
		return c.hitRate
	}
	return 1
}

// Any type with the four methods of [dist.Distribution] can be simulated. For this M/G/1 queue the
// Pollaczek–Khinchine formula gives 0.82 ms.
func ExampleRun_ownDistribution() {
	system := &model.Controller{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Exponential(1.0 / 1000))}},
		Servers:  1,
		Service:  flowCache{hitRate: 0.9, hit: 100e-6, miss: 2500e-6},
	}
	result, err := sim.Run(context.Background(), system, sim.Settings{Precision: 0.005})
	if err != nil {
		log.Fatal(err)
	}
	latency, _ := result.Find(model.SystemScope, model.LatencyMean)
	fmt.Printf("%.2f ms\n", 1000*latency.Value)
	// Output: 0.82 ms
}

func ExampleRun_pipeline() {
	server := func(mean float64) model.System {
		return &model.Controller{Servers: 1, Service: dist.Must(dist.Exponential(mean))}
	}
	way := &model.Pipeline{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Exponential(10e-6))}},
		Stages: []model.Stage{
			{Name: "switch", System: server(5e-6), Next: []model.Route{{To: "ids", Share: 0.25}, {To: model.Out, Share: 0.75}}},
			{Name: "ids", System: server(20e-6)},
		},
	}
	result, err := sim.Run(context.Background(), way, sim.Settings{Precision: 0.01})
	if err != nil {
		log.Fatal(err)
	}
	latency, _ := result.Find(model.SystemScope, model.LatencyMean)
	fmt.Printf("%.0f us\n", latency.Value*1e6) // by Jackson's theorem, 10 us + 40 us / 4
	// Output: 20 us
}
