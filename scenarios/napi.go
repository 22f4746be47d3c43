package scenarios

import (
	"slices"

	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
)

func readNAPI(top field) model.System {
	n := &model.NAPI{
		Ring:      top.get("ring").count(),
		Timer:     top.get("timer").value(),
		TimerFrom: readTimerRule(top),
		Frames:    top.get("frames").count(),
		Overhead:  top.get("overhead").distribution(),
		Call:      top.get("call").value(),
		Service:   top.get("service").distribution(),
		PerByte:   top.get("per_byte").value(),
		Weight:    top.get("weight").count(),
		Multicore: readMulticore(top),
	}
	if deferral := top.get("defer").section(); deferral.present() {
		n.Defer = model.Deferral{Count: deferral.get("count").count(), Timeout: deferral.get("timeout").value()}
	}
	n.Adaptive = readAdaptive(top)
	return n
}

func readAdaptive(top field) model.Adaptive {
	f := top.get("adaptive")
	if f.is("on") || f.is("true") { // as ethtool has it
		f.fail("name the table that the driver uses: eqe, cqe or ice")
	}
	if table := f.choice(); table != "off" {
		return model.Adaptive(table)
	}
	return ""
}

var timerRules = map[driver.Rule]model.TimerRule{
	driver.FirstPacket: model.FromFirstPacket, driver.LastInterrupt: model.FromLastInterrupt, driver.LastPacket: model.FromLastPacket,
}

// readTimerRule takes timer_from, or else the rule of the driver, whose keys it checks.
func readTimerRule(top field) model.TimerRule {
	from := top.get("timer_from")
	if from.is(string(driver.LastPacket)) && !slices.Contains(from.spec.Words, string(driver.LastPacket)) {
		from.fail("irq has no such timer; use model: napi")
	}
	rule := driver.Rule(from.choice())
	f := top.get("driver").section()
	if !f.present() {
		return timerRules[rule]
	}
	if name := f.get("name"); name.present() {
		known, err := driver.Find(name.text())
		if f.check(err); !from.present() {
			rule = known.DefaultRule()
		}
	}
	if device := f.get("device"); device.present() {
		device.check(driver.CheckDevice(device.text()))
	}
	f.get("max_ring").count()
	f.get("max_queues").count()
	return timerRules[rule]
}
