package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func designIRQ(q *model.IRQ) design {
	bytes := q.PerByte * q.Arrivals.MeanFrame()
	return design{
		places: model.Unlimited, limits: []float64{q.MaxWait},
		depth:   max(q.Frames, int(min(q.MaxWait/(q.Service.Mean()+bytes)+1, 1<<16))),
		metrics: []model.Metric{model.BatchMean, model.InterruptRate},
		times: func(float64) []dist.Distribution {
			return []dist.Distribution{q.Timer, q.Overhead, q.Service, constant(bytes)}
		},
		server: func(c coreWiring) engine.Server {
			cpu := &engine.CPU{
				Frames: q.Frames, Service: c.work(q.Service, "service"+c.name), Overhead: c.work(q.Overhead, "overhead"+c.name),
				PerByte: c.ByteCost(q.PerByte), OverheadAfter: q.OverheadAfter, MaxWait: max(1, c.Ticks(q.MaxWait)), Stalls: c.stalls(),
			}
			if q.Lossless() {
				cpu.MaxWait = engine.Forever
			}
			if q.HasTimer() {
				cpu.Timer = c.Durations(q.Timer, "timer"+c.name)
			}
			if q.TimerFromLastInterrupt {
				cpu.NIC.From = model.FromLastInterrupt
			}
			return cpu
		},
	}
}

// checkInterrupts finds from the results whether an irq system has no steady state.
func (x *experiment) checkInterrupts(r Result) error {
	q, ok := x.system.(*model.IRQ)
	if !ok || x.playsOnce() {
		return nil
	}
	rate, _ := r.Find(model.SystemScope, model.InterruptRate)
	return q.CheckInterruptRate(rate.Value)
}
