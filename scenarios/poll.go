package scenarios

import "github.com/pktq/pktq/model"

func readPoll(top field) model.System {
	p := &model.Poll{
		Arrivals:     readArrivals(top),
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
	}
	return p
}
