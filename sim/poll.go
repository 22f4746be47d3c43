package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func designPoll(p *model.Poll) design {
	// seconds are those of a call, a packet, an empty poll and a byte.
	seconds := func(speed float64) (call, packet, emptyPoll, perByte float64) {
		c, clock := p.Cycles, p.Frequency*speed
		return c.Call/clock + p.Memory.Call, c.IO/clock + p.Memory.Packet, c.EmptyPoll / clock, c.PerByte / clock
	}
	return design{
		places: p.Ring, depth: p.Ring, frequency: p.Frequency,
		metrics: []model.Metric{model.BatchMean, model.CyclesPerPacket},
		times: func(speed float64) []dist.Distribution {
			call, packet, emptyPoll, perByte := seconds(speed)
			return []dist.Distribution{
				constant(call), constant(packet), constant(emptyPoll), faster(p.Cycles.Task, p.Frequency*speed), constant(perByte * p.Arrivals.MeanFrame()),
			}
		},
		server: func(c coreWiring) engine.Server {
			call, packet, emptyPoll, perByte := seconds(c.speed)
			return &engine.Poller{
				Batch: p.Batch, Call: c.Ticks(call), PerPacket: c.Ticks(packet), EmptyPoll: c.Ticks(emptyPoll), PerByte: c.ByteCost(perByte),
				Task: c.Durations(faster(p.Cycles.Task, p.Frequency*c.speed), "service"+c.name), TaskPerBatch: p.TaskPerBatch, Stalls: c.stalls(),
			}
		},
	}
}
