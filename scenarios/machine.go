package scenarios

import "github.com/pktq/pktq/model"

// readMachine is nil for an ideal one.
func readMachine(top field) *model.Machine {
	m := model.Machine{Delay: top.get("delay").value()}
	if stalls := top.get("stalls"); !stalls.is("none") {
		m.Stalls = oneOrEach(stalls, func(f field) model.Stall {
			f = f.section()
			return model.Stall{Every: f.get("every").distribution(), Duration: f.get("duration").distribution()}
		})
	}
	if bus := top.get("bus").section(); bus.present() {
		m.Bus = model.Bus{Limit: bus.get("limit").value(), Delay: bus.get("delay").value()}
	}
	if m.Delay == 0 && m.Stalls == nil && m.Bus == (model.Bus{}) {
		return nil
	}
	return &m
}
