package scenarios

import "github.com/pktq/pktq/model"

func readIRQ(top field) model.System {
	rule := readTimerRule(top)
	if rule == model.FromLastPacket {
		top.get("driver").fail("this driver's timer starts again with each packet, which irq lacks; use model: napi")
	}
	q := &model.IRQ{
		Timer:                  top.get("timer").distribution(),
		TimerFromLastInterrupt: rule == model.FromLastInterrupt,
		Frames:                 top.get("frames").count(),
		Overhead:               top.get("overhead").distribution(),
		OverheadAfter:          top.get("overhead_at").choice() == "after",
		Service:                top.get("service").distribution(),
		Step:                   top.get("step").value(),
		PerByte:                top.get("per_byte").value(),
	}
	if !top.get("frames").present() {
		top.need("timer")
	}
	q.MaxWait = top.get("max_wait").value()
	return q
}
