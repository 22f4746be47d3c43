package sim

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func init() { register(draftVSwitch) }

func draftVSwitch(v *model.VSwitch) blueprint {
	b := blueprint{queueRates: slices.Concat(v.QueueRates()...), depth: v.Queue * len(v.Ports), metrics: []model.Metric{model.BatchMean}}
	for c, core := range v.Cores {
		if c > 0 && core.Speed == v.Cores[c-1].Speed {
			continue
		}
		for _, port := range v.Ports {
			b.services = append(b.services, dist.Scale(port.Service, 1/core.Speed))
		}
	}
	b.times = append(slices.Clone(b.services), v.SwitchOver)
	b.scopes = vswitchScopes(v, b.queueRates)
	b.wire = func(n *network) {
		for c := range v.Cores {
			wireCore(v, c, n)
		}
	}
	return b
}

// wireCore gives the core an engine of its own: cores are independent, and a small heap is a fast one.
func wireCore(v *model.VSwitch, c int, n *network) {
	e, core := n.addEngine(), &engine.RoundRobin{Batch: v.Batch}
	var lanes []*engine.Lane
	for p, port := range v.Ports {
		queue := fmt.Sprintf(" core %d port %d", c, p)
		lanes = append(lanes, n.addLane(e, v.Queue, queue))
		core.Services = append(core.Services, n.Durations(dist.Scale(port.Service, 1/v.Cores[c].Speed), n.random("service"+queue)))
	}
	if !isZero(v.SwitchOver) {
		core.SwitchOver = n.NewSwitchOver(v.SwitchOver, n.random(fmt.Sprint("moves core ", c)), n.random(fmt.Sprint("turns core ", c)))
	}
	core.Start(e, lanes)
}

func vswitchScopes(v *model.VSwitch, queueRates []float64) []scope {
	ports, cores := make([]scope, len(v.Ports)), make([]scope, len(v.Cores))
	system := scope{name: model.SystemScope, servers: len(cores)}
	for lane, rate := range queueRates {
		port, core := &ports[lane%len(ports)], &cores[lane/len(ports)]
		system.lanes, port.lanes, core.lanes = append(system.lanes, lane), append(port.lanes, lane), append(core.lanes, lane)
		port.occupancyWeights = append(port.occupancyWeights, rate)
	}
	for p := range ports {
		ports[p].name, ports[p].servers = model.PortScope(p), len(cores)
		floats.Scale(1/floats.Sum(ports[p].occupancyWeights), ports[p].occupancyWeights)
	}
	for c := range cores {
		cores[c].name, cores[c].servers, cores[c].minor = model.CoreScope(c), 1, true
	}
	return slices.Concat([]scope{system}, ports, cores)
}
