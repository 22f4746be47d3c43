package scenarios

import (
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

var cycleKeys = []string{"io", "call", "empty_poll", "task"}

func readPoll(top field) model.System {
	p := &model.Poll{
		Arrivals:     readArrivals(top),
		Ring:         top.need("ring", "the slots of the RX ring, such as 512").buffer(),
		Batch:        top.need("batch", "the most packets that a poll takes, such as 32").count(),
		Frequency:    top.need("frequency", "the core's clock, such as 2.4GHz").quantity(units.Frequency),
		TaskPerBatch: top.get("task_draw").choice("per_packet", "per_batch") == "per_batch",
	}
	cycles := top.need("cycles", "the costs, as in `cycles: {io: 45, call: 43, empty_poll: 24, task: 200}`")
	cycles.allow(cycleKeys...)
	p.Cycles = model.Cycles{
		IO:        cycles.need("io", "the cycles of packet I/O for each packet").number(),
		Call:      cycles.need("call", "the cycles of a poll that finds packets").number(),
		EmptyPoll: cycles.need("empty_poll", "the cycles of a poll that finds none, or 0").number(),
		Task:      cycles.get("task").distribution(units.Number),
	}
	return p
}
