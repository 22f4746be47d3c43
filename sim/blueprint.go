package sim

import (
	"fmt"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// blueprint is what all replications of a system share.
type blueprint struct {
	// stages are those of a pipeline, in its order, or the system alone.
	stages   []stagePlan
	pipeline *model.Pipeline // nil for any other system
	// queueRates are the packets per second offered to each queue, stage by stage; estimates in a pipeline.
	queueRates []float64
	// times, depth and foresight sum up those of the stages' designs.
	times            []dist.Distribution
	depth, foresight int
	scopes           []scope
	// flows draws a burst's flow, if flows matter and are not the process's own.
	flows      dist.Distribution
	flowShares []float64 // nil if flows do not matter
	// lookups are, for each stage of a pipeline, the bursts per second that come for the first time.
	lookups []float64
}

// stagePlan is one system of a blueprint.
type stagePlan struct {
	design
	system  model.System
	machine model.Machine
	layout  model.Layout
	// name tells the stage's random streams from those of others.
	name       string
	firstQueue int // in queueRates
	// pick draws a burst's queue.
	pick dist.Distribution
}

func newBlueprint(system model.System) (blueprint, error) {
	var b blueprint
	systems := []model.System{system}
	if b.pipeline, _ = system.(*model.Pipeline); b.pipeline != nil {
		systems, b.lookups = b.pipeline.StageSystems(), b.pipeline.EnteringRates()
		for i, packets := range b.lookups {
			b.lookups[i] = min(packets, system.Traffic().Process.Rate())
		}
	}
	for i, s := range systems {
		plan, err := planStage(s, len(b.queueRates))
		if err != nil {
			return blueprint{}, err
		}
		if i > 0 {
			plan.name = " stage " + b.pipeline.Stages[i].Name
		}
		b.add(plan)
	}
	if arrivals := system.Traffic(); arrivals.HasFlows() && model.UsesFlows(system) {
		if b.flowShares = arrivals.FlowShares(); arrivals.Flows != (model.Flows{}) {
			b.flows = indexLaw(b.flowShares...)
		}
	}
	if b.scopes = b.stages[0].scopes(); b.pipeline != nil {
		b.scopes = b.pipelineScopes()
	}
	return b, nil
}

func planStage(system model.System, firstQueue int) (stagePlan, error) {
	d, err := designOf(system)
	if err != nil {
		return stagePlan{}, err
	}
	plan := stagePlan{design: d, system: system, machine: model.MachineOf(system), layout: model.LayoutOf(system), firstQueue: firstQueue}
	shares := make([]float64, len(plan.layout.Queues))
	for q, queue := range plan.layout.Queues {
		shares[q] = queue.Share
	}
	plan.pick = indexLaw(shares...)
	return plan, nil
}

func (b *blueprint) add(s stagePlan) {
	for _, queue := range s.layout.Queues {
		b.queueRates = append(b.queueRates, s.rate()*queue.Share)
	}
	for c, core := range s.layout.Cores {
		if c == 0 || core.Speed != s.layout.Cores[c-1].Speed {
			b.times = append(b.times, slices.DeleteFunc(s.times(core.Speed), isZero)...)
		}
	}
	if len(b.stages) == 0 || b.depth != model.Unlimited && (s.depth == model.Unlimited || s.depth > b.depth) {
		b.depth = s.depth
	}
	b.stages, b.foresight = append(b.stages, s), max(b.foresight, s.foresight)
}

func (s stagePlan) rate() float64 { return s.system.Traffic().Rate() }

// streamNames returns what tells the random streams of a core, and of each of its queues, from all others.
func (s stagePlan) streamNames(core int, queues []model.Queue) (name string, queueNames []string) {
	_, hasPorts := s.system.(*model.VSwitch)
	if name = s.name; hasPorts || len(s.layout.Cores) > 1 {
		name += fmt.Sprint(" core ", core)
	}
	for q, queue := range queues {
		switch {
		case !hasPorts:
			queueNames = append(queueNames, name)
		case q > 0 && queues[q-1].Port == queue.Port:
			queueNames = append(queueNames, fmt.Sprint(name, " queue ", q))
		default:
			queueNames = append(queueNames, fmt.Sprint(name, " port ", queue.Port))
		}
	}
	return name, queueNames
}
