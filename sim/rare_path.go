package sim

import (
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
)

// path is a network that can be split, with what was read from it after its last step.
type path struct {
	*network
	// levels say how near a loss is, in packets, by several measures for each stage.
	levels []float64
	class  int     // of the traffic's state
	target float64 // the weight that suits a path in this state
	// lost counts for each queue, and then for the bus in front of a pipeline.
	lost    []int64
	allLost int64
}

// The levels of a stage. Splitting follows whichever is rarest, so one that is beside the point costs only time.
const (
	// fullest is the longest queue, with what will arrive before its core next takes a packet. A long service, a
	// stall and a timer are so seen when they begin.
	fullest = iota
	// backlog is all that one core has to do, which wanders as a single queue would.
	backlog
	// upstream is the backlog with all that is on its way: on a wire, or in the stages before.
	upstream
	levelsPerStage
)

// newPath takes a number that tells its random streams from those of all other paths.
func (x *experiment) newPath(number int) *path {
	const block, firstReplication = 32, -1 << 10 // below those of the pilots
	n := x.wire(firstReplication-number, block, &engine.Odds{})
	return &path{network: n, levels: make([]float64, levelsPerStage*len(x.stages)), lost: make([]int64, len(n.queues)+1)}
}

func (p *path) copyFrom(other *path) {
	p.copyState(other.network)
	p.class, p.target, p.allLost = other.class, other.target, other.allLost
	copy(p.levels, other.levels)
	copy(p.lost, other.lost)
}

func (p *path) run(ticks engine.Time) {
	p.Odds.BeginStep(p.now + ticks)
	p.runFor(ticks)
}

func (p *path) lostAt(queue int) int64 {
	if queue < len(p.queues) {
		return p.queues[queue].In.Lost + p.queues[queue].Refused
	}
	if p.entry == nil {
		return 0
	}
	return p.entry.Splitters[0].LostOnBus
}

// countLosses adds those since the last call to the sums, at a weight, and returns their number.
func (p *path) countLosses(sums []float64, weight float64) (lost int64) {
	for queue := range p.lost {
		lost += p.lostAt(queue)
	}
	if lost -= p.allLost; lost > 0 {
		p.allLost += lost
		for queue, before := range p.lost {
			p.lost[queue] = p.lostAt(queue)
			sums[queue] += weight * float64(p.lost[queue]-before)
		}
	}
	return lost
}

// gauge turns a stage's times into packets.
type gauge struct {
	// arriving are the packets in a tick at the busiest queue, and served those that a core can do.
	arriving, served float64
	places           float64 // of a queue; 0 if the stage loses nothing
}

func (x *experiment) gauges() (gauges []gauge) {
	for _, s := range x.stages {
		cores := make([]float64, len(s.layout.Cores))
		var g gauge
		for q, queue := range s.layout.Queues {
			perTick := x.queueRates[s.firstQueue+q] / x.clock.PerSecond
			g.arriving, cores[queue.Core] = max(g.arriving, perTick), cores[queue.Core]+perTick
		}
		const leastLoad = 1e-9
		g.served = slices.Max(cores) / max(s.system.Load(), leastLoad)
		if g.places = float64(s.places); s.places == model.Unlimited && !s.system.Lossless() {
			g.places = float64(s.depth)
		}
		gauges = append(gauges, g)
	}
	return gauges
}

// read brings the levels, the class and the target up to date.
func (p *path) read(l *ladder) {
	var before float64
	if p.class = 0; l.classes.of != nil {
		for _, source := range p.Odds.Sources {
			p.class = max(p.class, l.classes.of[source.Phase])
		}
	}
	if l.serialized {
		before = p.onWire()
	}
	before += float64(p.betweenStages())
	for _, s := range l.order {
		g, stage, levels := &l.gauges[s], p.running[s], p.levels[levelsPerStage*s:][:levelsPerStage]
		var longest, most, all float64
		for core := range stage.Cores() {
			c := stage.Pressure(core)
			work := float64(c.Waiting) + g.served*float64(c.Work)
			longest, most, all = max(longest, float64(c.Longest+c.Serving)+g.arriving*float64(c.Pause)), max(most, work), all+work
		}
		if g.places > 0 {
			levels[fullest], levels[backlog], levels[upstream] = longest, most, before+most
		}
		before += all
	}
	p.target = l.target(p.class, p.levels)
}

// onWire is the number of packets that have left the source, and not yet arrived.
func (p *path) onWire() float64 {
	var packets int64
	for _, source := range p.Odds.Sources {
		packets += source.Emitted
	}
	first := p.entry
	if first == nil {
		first = p.running[0]
	}
	for _, splitter := range first.Splitters {
		packets -= splitter.Offered
	}
	return float64(packets)
}

// onlyPostpones reports whether a stage's delay shifts all that follows it alike, and so changes no loss. Splitting
// leaves such a delay out: what is under way is past chance, and would reach a queue too late to be copied.
func onlyPostpones(p *model.Pipeline, stage int) bool {
	index := p.Indexes()
	// reach marks the stages that packets get to from one, without passing through the stage in question.
	var reach func(from int, marks []bool) []bool
	reach = func(from int, marks []bool) []bool {
		for _, route := range append([]model.Route{{To: p.Stages[from].Miss.To}}, p.Stages[from].Next...) {
			if to, known := index[route.To]; known && to != stage && !marks[to] {
				marks[to] = true
				reach(to, marks)
			}
		}
		return marks
	}
	around := make([]bool, len(p.Stages))
	if stage > 0 {
		reach(0, around)
	}
	for i, after := range reach(stage, make([]bool, len(p.Stages))) {
		if miss := p.Stages[i].Miss.To; after && around[i] || miss != "" && (i == stage || index[miss] == stage) {
			return false
		}
	}
	return true
}
