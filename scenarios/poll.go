package scenarios

import "github.com/pktq/pktq/model"

func readPoll(top field) model.System {
	p := &model.Poll{
		Ring:         top.get("ring").count(),
		Batch:        top.get("batch").count(),
		Frequency:    top.get("frequency").value(),
		TaskPerBatch: top.get("task_draw").choice() == "per_batch",
	}
	cycles := top.get("cycles").section()
	p.Cycles = model.Cycles{
		IO:        cycles.get("io").value(),
		Call:      cycles.get("call").value(),
		EmptyPoll: cycles.get("empty_poll").value(),
		Task:      cycles.get("task").distribution(),
		PerByte:   cycles.get("per_byte").value(),
	}
	memory := top.get("memory").section()
	p.Memory = model.Memory{Call: memory.get("call").value(), Packet: memory.get("packet").value()}
	p.Multicore = readMulticore(top)
	return p
}
