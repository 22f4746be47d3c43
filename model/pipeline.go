package model

import (
	"math"
	"slices"
)

// Limits of a [Pipeline].
const (
	MaxStages = 1024
	// MaxNestedMisses is how often a packet that is away on a miss may miss again, the first miss included.
	MaxNestedMisses = 4
)

// Out is the Route.To of packets that leave the pipeline.
const Out = "out"

// Pipeline is a packet's whole way through several systems, each on cores of its own. Packets keep their
// size, flow and time of birth. Those that leave a stage together reach the next as a burst.
type Pipeline struct {
	Arrivals Arrivals
	// Stages[0] takes the arrivals.
	Stages []Stage
	// Machine has the delay and the bus of the whole way, or is nil. Stalls belong to a stage.
	Machine *Machine
}

// Stage is one system of a [Pipeline].
type Stage struct {
	// Name is also the stage's [Scope].
	Name string
	// System is any other model. Its Arrivals are not used, and its delay comes before the hand-over.
	System System
	// Next says where packets go on to, drawn for each. Without it they leave.
	Next []Route
	Miss Miss
}

// Route sends a share of a stage's packets to the stage named To, or to [Out].
type Route struct {
	To    string
	Share float64
}

// Miss is OpenFlow's Packet-In. After its service, a packet that misses goes to the stage To, comes
// straight back, queues and is served again, and then goes on. The zero value is none.
type Miss struct {
	To string
	// Share is the chance that a packet misses.
	Share float64
	// IdleTimeout, in place of Share, has a packet miss if its flow has no rule. A returned packet installs
	// the rule when its second service ends; it lapses after this long without a hit.
	IdleTimeout float64
}

// Kind is "pipeline".
func (*Pipeline) Kind() string { return "pipeline" }

// Traffic returns p.Arrivals.
func (p *Pipeline) Traffic() Arrivals { return p.Arrivals }

// Lossless reports whether every stage's buffer is unlimited.
func (p *Pipeline) Lossless() bool {
	return !slices.ContainsFunc(p.Stages, func(s Stage) bool { return !s.System.Lossless() })
}

// Load is the highest load of the [Pipeline.StageSystems].
func (p *Pipeline) Load() (highest float64) {
	for _, s := range p.StageSystems() {
		highest = max(highest, s.Load())
	}
	return highest
}

// Indexes maps each stage's name to its place in Stages.
func (p *Pipeline) Indexes() map[string]int {
	index := make(map[string]int, len(p.Stages))
	for i, stage := range p.Stages {
		index[stage.Name] = i
	}
	return index
}

// StageSystems returns each stage as a system of its own: with the pipeline's kind of traffic, at the
// rate of its visits. These rates are estimates: they allow for what an overloaded stage or a bus loses
// but for no other loss, and take a flow table's misses as those of Poisson flows.
func (p *Pipeline) StageSystems() []System {
	systems, _ := p.stageSystems(p.estimatedMisses)
	return systems
}

// EnteringRates are the rates of the [Pipeline.StageSystems] without the packets that come back from a miss.
func (p *Pipeline) EnteringRates() []float64 {
	_, entering := p.stageSystems(p.estimatedMisses)
	return entering
}

// AtStage returns a stage as a system of its own that is offered this many packets per second.
func (p *Pipeline) AtStage(stage int, rate float64) System {
	a := p.Arrivals.AtRate(max(rate, 2/longestTime*p.Arrivals.MeanBurst()))
	a.Serialize, a.Split = false, Shared
	return WithArrivals(p.Stages[stage].System, a)
}

func (p *Pipeline) stageSystems(misses func(miss Miss, rate float64) float64) (systems []System, rates []float64) {
	index := p.Indexes()
	systems, rates = make([]System, len(p.Stages)), make([]float64, len(p.Stages))
	onward, detour := make([]float64, len(p.Stages)), make([]float64, len(p.Stages))
	onward[0] = p.Arrivals.Rate() * p.Machine.value().Bus.Passes(p.Arrivals.Rate())
	for _, i := range p.Order() {
		stage, entering := p.Stages[i], onward[i]+detour[i]
		missing := misses(stage.Miss, entering)
		systems[i], rates[i] = p.AtStage(i, entering*(1+missing)), entering
		passed := MachineOf(systems[i]).Bus.Passes(entering*(1+missing)) / max(1, systems[i].Load())
		if stage.Miss.To != "" {
			detour[index[stage.Miss.To]] += entering * passed * missing
		}
		for _, route := range stage.Next {
			if route.To != Out {
				onward[index[route.To]] += onward[i] * passed * route.Share
			}
		}
	}
	return systems, rates
}

// estimatedMisses is the share of packets that miss. A Poisson flow's burst finds no rule if the last one
// came more than the timeout before it.
func (p *Pipeline) estimatedMisses(miss Miss, rate float64) float64 {
	if miss.IdleTimeout == 0 {
		return miss.Share
	}
	share, bursts := 0.0, rate/p.Arrivals.MeanBurst()*miss.IdleTimeout
	for _, flow := range p.Arrivals.FlowShares() {
		share += flow * math.Exp(-flow*bursts)
	}
	return share
}

// Order lists the stages' indexes so that each comes before all that it sends packets to, returns apart.
// It leaves out stages that lie on or behind a loop.
func (p *Pipeline) Order() []int {
	targets, senders := p.targets(), make([]int, len(p.Stages))
	for _, to := range slices.Concat(targets...) {
		senders[to]++
	}
	var order []int
	for i, n := range senders {
		if n == 0 {
			order = append(order, i)
		}
	}
	for done := 0; done < len(order); done++ {
		for _, to := range targets[order[done]] {
			if senders[to]--; senders[to] == 0 {
				order = append(order, to)
			}
		}
	}
	return order
}

// targets lists, for each stage, the stages that its Next and its Miss name.
func (p *Pipeline) targets() [][]int {
	index, targets := p.Indexes(), make([][]int, len(p.Stages))
	for i, stage := range p.Stages {
		for _, route := range append([]Route{{To: stage.Miss.To}}, stage.Next...) {
			if to, ok := index[route.To]; ok {
				targets[i] = append(targets[i], to)
			}
		}
	}
	return targets
}

func (p *Pipeline) isClockwork() bool {
	if p.Machine.value().Bus.Passes(p.Arrivals.Rate()) < 1 {
		return false
	}
	for i, stage := range p.Stages {
		if len(stage.Next) > 1 || stage.Miss != (Miss{}) || !IsClockwork(p.AtStage(i, p.Arrivals.Rate())) {
			return false
		}
	}
	return true
}

func (p *Pipeline) common() common {
	c := common{machine: p.Machine}
	for _, stage := range p.Stages {
		if stage.System != nil {
			own := stage.System.common()
			c.costs, c.bySize = append(c.costs, own.costs...), c.bySize || own.bySize
		}
	}
	return c
}

func (p *Pipeline) with(arrivals Arrivals, machine *Machine) System {
	return &Pipeline{arrivals, p.Stages, machine}
}

func (p *Pipeline) assume(a Assumption) System {
	simple := *p
	simple.Stages = slices.Clone(p.Stages)
	for i, stage := range p.Stages {
		own := stage.System
		simple.Stages[i].System = WithArrivals(own, p.Arrivals).assume(a).with(own.Traffic(), own.common().machine.assume(a))
	}
	return &simple
}
