package scenarios

import (
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

var slowdownKeys = []string{"at", "factor"}

func readController(top field) model.System {
	c := &model.Controller{
		Arrivals: readArrivals(top),
		Servers:  top.get("servers").positive(1),
		Capacity: top.get("capacity").buffer(),
		Service:  top.need("service", "the time per request, as in {dist: exponential, mean: 200us}").distribution(units.Time),
	}
	if slowdown := top.get("slowdown"); slowdown.present() {
		slowdown.allow(slowdownKeys...)
		c.Slowdown = model.Slowdown{
			At:     slowdown.need("at", "the number of requests from which servers slow down").positive(0),
			Factor: slowdown.need("factor", "their speed from there on, such as 0.6").weight(),
		}
	}
	return c
}
