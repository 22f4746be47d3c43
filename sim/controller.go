package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func init() { register(draftController) }

func draftController(c *model.Controller) blueprint {
	b := blueprint{
		times:     []dist.Distribution{c.Service},
		services:  []dist.Distribution{c.Service},
		depth:     c.Capacity,
		foresight: max(c.Servers, c.Slowdown.At),
		metrics:   []model.Metric{model.IdleProbability},
		scopes:    []scope{{name: model.SystemScope, lanes: []int{0}, servers: c.Servers}},
		wire: func(n *network) {
			e := n.addEngine()
			servers := &engine.Servers{Count: c.Servers, Service: n.Durations(c.Service, n.random("service"))}
			if c.SlowsDown() {
				servers.SlowAt, servers.Stretch = c.Slowdown.At, 1/c.Slowdown.Factor
			}
			servers.Start(e, n.addLane(e, c.Capacity, ""))
		},
	}
	if c.SlowsDown() {
		b.times = append(b.times, dist.Scale(c.Service, 1/c.Slowdown.Factor))
	}
	return b
}
