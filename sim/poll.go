package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func init() { register(draftPoll) }

func draftPoll(p *model.Poll) blueprint {
	call, perPacket, emptyPoll := p.Cycles.Call/p.Frequency, p.Cycles.IO/p.Frequency, p.Cycles.EmptyPoll/p.Frequency
	var task dist.Distribution
	if p.Cycles.Task != nil {
		task = dist.Scale(p.Cycles.Task, 1/p.Frequency)
	}
	return blueprint{
		times:     []dist.Distribution{constant(call), constant(perPacket), constant(emptyPoll), task},
		services:  []dist.Distribution{task},
		depth:     p.Ring,
		metrics:   []model.Metric{model.BatchMean, model.CyclesPerPacket},
		frequency: p.Frequency,
		wire: func(n *network) {
			e := n.addEngine()
			poller := &engine.Poller{
				Batch: p.Batch, Call: n.Ticks(call), PerPacket: n.Ticks(perPacket), EmptyPoll: n.Ticks(emptyPoll),
				Task: n.Durations(task, n.random("service")), TaskPerBatch: p.TaskPerBatch,
			}
			poller.Start(e, n.addLane(e, p.Ring, ""))
		},
	}
}
