package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func init() { register(draftIRQ) }

func draftIRQ(q *model.IRQ) blueprint {
	return blueprint{
		times:    []dist.Distribution{q.Timer, q.Overhead, q.Service},
		services: []dist.Distribution{q.Overhead, q.Service},
		limits:   []float64{q.MaxWait},
		depth:    max(q.Frames, int(min(q.MaxWait/q.Service.Mean()+1, 1<<16))),
		metrics:  []model.Metric{model.BatchMean, model.InterruptRate},
		wire:     func(n *network) { wireIRQ(q, n) },
		check: func(r Result) error {
			rate, _ := r.Find(model.SystemScope, model.InterruptRate)
			return q.CheckInterruptRate(rate.Value)
		},
	}
}

func wireIRQ(q *model.IRQ, n *network) {
	e := n.addEngine()
	lane := n.addLane(e, model.Unlimited, "")
	cpu := &engine.CPU{
		Lane:          lane,
		Service:       n.Durations(q.Service, n.random("service")),
		Overhead:      n.Durations(q.Overhead, n.random("overhead")),
		OverheadAfter: q.OverheadAfter,
		MaxWait:       max(1, n.Ticks(q.MaxWait)),
	}
	if q.Lossless() {
		cpu.MaxWait = engine.Forever
	}
	nic := &engine.Moderator{Frames: q.Frames, FromLastInterrupt: q.TimerFromLastInterrupt, Interrupt: cpu.Serve}
	if q.HasTimer() {
		nic.Timer = new(n.Durations(q.Timer, n.random("timer")))
	}
	nic.Start(e, lane)
}
