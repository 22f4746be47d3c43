package sim

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
)

// scope is a set of queues that is reported on as a whole. The way through a pipeline counts as one more queue.
type scope struct {
	name   model.Scope
	queues []int
	// servers is the number that utilization is averaged over.
	servers int
	// occupancyWeights, one for each queue, make occupancy a mean over them; nil makes it their total.
	occupancyWeights []float64
	// minor scopes need not reach the precision asked for.
	minor    bool
	lossless bool
	// metrics are those that it has besides the common ones.
	metrics []model.Metric
	// frequency turns work into cycles.
	frequency        float64
	largestFlowShare float64
}

func (s stagePlan) wholeScope(name model.Scope) scope {
	whole := scope{name: name, servers: len(s.layout.Cores) * max(1, s.servers), metrics: s.metrics, frequency: s.frequency}
	whole.lossless = losesNothing(s.system)
	for q := range s.layout.Queues {
		whole.queues = append(whole.queues, s.firstQueue+q)
	}
	return whole
}

func losesNothing(system model.System) bool {
	return system.Lossless() && model.MachineOf(system).Bus.Passes(system.Traffic().Rate()) == 1
}

// scopes are those of a system that is no stage: the whole, its ports, and its cores.
func (s stagePlan) scopes() []scope {
	whole := s.wholeScope(model.SystemScope)
	var ports, cores []scope
	v, hasPorts := s.system.(*model.VSwitch)
	if hasPorts {
		ports = s.portScopes(len(v.Ports))
	} else if len(s.layout.Cores) == 1 {
		return []scope{whole}
	}
	for c := range s.layout.Cores {
		first, end := s.layout.QueuesOf(c)
		core := whole
		core.name, core.queues, core.servers, core.minor = model.CoreScope(c), whole.queues[first:end], 1, true
		if s.layout.LargestFlowShare != nil {
			core.metrics, core.largestFlowShare = append(slices.Clone(s.metrics), model.LargestFlowShare), s.layout.LargestFlowShare[c]
		}
		cores = append(cores, core)
	}
	return slices.Concat([]scope{whole}, ports, cores)
}

func (s stagePlan) portScopes(count int) []scope {
	ports := make([]scope, count)
	for q, queue := range s.layout.Queues {
		port := &ports[queue.Port]
		port.queues, port.occupancyWeights = append(port.queues, q), append(port.occupancyWeights, s.rate()*queue.Share)
	}
	for p := range ports {
		port, rate := &ports[p], floats.Sum(ports[p].occupancyWeights)
		port.name, port.servers, port.metrics, port.lossless = model.PortScope(p), len(s.layout.Cores), s.metrics, losesNothing(s.system)
		if port.minor = rate == 0; !port.minor { // no flow may keep to it
			floats.Scale(1/rate, port.occupancyWeights)
		}
	}
	return ports
}

func (b blueprint) pipelineScopes() []scope {
	const seldom = 0.02 // of the packets: a stage with fewer would make every run long
	scopes := []scope{{name: model.SystemScope, queues: []int{len(b.queueRates)}, lossless: losesNothing(b.pipeline)}}
	for i, s := range b.stages {
		stage := s.wholeScope(model.Scope(b.pipeline.Stages[i].Name))
		stage.minor = s.rate() < seldom*b.pipeline.Arrivals.Rate()
		scopes[0].servers += stage.servers
		scopes[0].lossless = scopes[0].lossless && stage.lossless
		scopes = append(scopes, stage)
	}
	return scopes
}
