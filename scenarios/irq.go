package scenarios

import "github.com/pktq/pktq/model"

func readIRQ(top field) model.System {
	q := &model.IRQ{
		Arrivals:               readArrivals(top),
		Timer:                  top.get("timer").distribution(),
		TimerFromLastInterrupt: top.get("timer_from").choice() == "last_interrupt",
		Frames:                 top.get("frames").count(),
		Overhead:               top.get("overhead").distribution(),
		OverheadAfter:          top.get("overhead_at").choice() == "after",
		Service:                top.get("service").distribution(),
		Step:                   top.get("step").value(),
	}
	if !top.get("frames").present() {
		top.need("timer")
	}
	q.MaxWait = top.get("max_wait").value()
	return q
}
