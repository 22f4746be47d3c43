package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func designVSwitch(v *model.VSwitch) design {
	return design{
		places: v.Queue, depth: v.Queue * len(v.Ports), metrics: []model.Metric{model.BatchMean},
		times: func(speed float64) (times []dist.Distribution) {
			for _, port := range v.Ports {
				times = append(times, faster(port.Service, speed))
			}
			return append(times, v.SwitchOver, constant(v.Call/speed), constant(v.PerByte*v.Arrivals.MeanFrame()/speed))
		},
		server: func(c coreWiring) engine.Server {
			core := &engine.RoundRobin{
				Batch: v.Batch, Call: c.Ticks(v.Call / c.speed), PerByte: c.ByteCost(v.PerByte / c.speed), Together: v.DepartTogether, Stalls: c.stalls(),
			}
			for q, queue := range c.queues {
				core.Services = append(core.Services, c.work(v.Ports[queue.Port].Service, "service"+c.queueNames[q]))
			}
			if !isZero(v.SwitchOver) {
				core.SwitchOver = c.NewSwitchOver(v.SwitchOver, "moves"+c.name, "turns"+c.name)
			}
			return core
		},
	}
}
