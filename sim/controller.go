package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func designController(c *model.Controller) design {
	return design{
		places: c.Capacity, servers: c.Servers, depth: c.Capacity, foresight: max(c.Servers, c.Slowdown.At),
		metrics: []model.Metric{model.IdleProbability},
		times: func(float64) []dist.Distribution {
			times := []dist.Distribution{c.Service, constant(c.PerByte * c.Arrivals.MeanFrame())}
			if c.SlowsDown() {
				times = append(times, faster(c.Service, c.Slowdown.Factor))
			}
			return times
		},
		server: func(w coreWiring) engine.Server {
			pool := &engine.Pool{Servers: c.Servers, Service: w.work(c.Service, "service"+w.name), PerByte: w.ByteCost(c.PerByte)}
			if c.SlowsDown() {
				pool.SlowAt, pool.Stretch = c.Slowdown.At, 1/c.Slowdown.Factor
			}
			if len(model.MachineOf(c).Stalls) > 0 {
				pool.Stalls = w.stalls
			}
			return pool
		},
	}
}
