package scenarios

import (
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

func readIRQ(top field) model.System {
	q := &model.IRQ{
		Arrivals:               readArrivals(top),
		Timer:                  top.get("timer").distribution(units.Time),
		TimerFromLastInterrupt: top.get("timer_from").choice("first_packet", "last_interrupt") == "last_interrupt",
		Frames:                 top.get("frames").count(),
		Overhead:               top.get("overhead").distribution(units.Time),
		OverheadAfter:          top.get("overhead_at").choice("before", "after") == "after",
		Service:                top.need("service", "the CPU time per packet, such as 10us").distribution(units.Time),
		Step:                   top.get("step").quantity(units.Time),
	}
	if !top.get("frames").present() {
		top.need("timer", "rx-usecs, such as 100us, or 0 for none")
	}
	if wait := top.need("max_wait", "the most work that may be ahead of a packet, such as 5ms, or `unlimited`"); !wait.is("unlimited") {
		if q.MaxWait = wait.quantity(units.Time); q.MaxWait == 0 {
			wait.fail("must be above 0, or `unlimited`")
		}
	}
	if step := top.get("step"); step.present() && q.Step == 0 {
		step.fail("must be above 0; leave it out to have it chosen")
	}
	return q
}
