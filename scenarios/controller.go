package scenarios

import "github.com/pktq/pktq/model"

func readController(top field) model.System {
	c := &model.Controller{
		Servers:  top.get("servers").count(),
		Capacity: top.get("capacity").count(),
		Service:  top.get("service").distribution(),
		PerByte:  top.get("per_byte").value(),
	}
	if slowdown := top.get("slowdown").section(); slowdown.present() {
		c.Slowdown = model.Slowdown{At: slowdown.get("at").count(), Factor: slowdown.get("factor").value()}
	}
	return c
}
