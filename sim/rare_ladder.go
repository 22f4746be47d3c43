package sim

import (
	"cmp"
	"math"
	"slices"

	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// ladder is the plan that all runs of splitting follow. It gives each state a target weight, which is about the
// chance of a state as rare. So about as many paths are at every height, from empty queues to full ones.
type ladder struct {
	gauges     []gauge
	order      []int // of the stages
	serialized bool
	classes    classes

	// step is the time between two looks at a path, in which stepPackets are offered. The efforts are in packets too.
	step                                engine.Time
	stepPackets, stepEffort, copyEffort float64
	warmup                              float64 // packets
	// cover is the steps in which the root sees the slow moods of a system. Where they are many, paths are thinning
	// times fewer, since the root is then what costs.
	cover, thinning float64

	// chances holds, for each class and level, the chance of each rung or a higher one, with that class or a higher one.
	chances [][]rungs
	floor   float64 // the least chance that is told from others

	forcing
	// exposed is the class from which on nearly all loss happens. Its share of the time is known, so losses are
	// counted against the time in it, and the number and length of storms add no noise.
	exposed             int
	runSteps, runEffort float64
	bound               float64
	tooRare             bool // the loss lies below the lowest floor
}

// A level's rungs are 1/32 of an octave apart.
const (
	rungBits  = 5
	rungCount = 24 << rungBits
)

type rungs [rungCount]float64

func rungOf(level float64) int {
	return min(rungCount-1, int(math.Float64bits(max(0, level)+1)>>(52-rungBits))-1023<<rungBits)
}

func (l *ladder) chance(class int, levels []float64) float64 {
	chance, table := 1.0, l.chances[class]
	for i, level := range levels {
		if c := table[i][rungOf(level)]; c < chance {
			chance = c
		}
	}
	return chance
}

func (l *ladder) target(class int, levels []float64) float64 {
	return min(l.classes.share[class], l.thinning*max(l.floor, l.chance(class, levels)))
}

// overflow is how many times over the fullest queue is sure to fill, and at least 1.
func (l *ladder) overflow(levels []float64) float64 {
	times := 1.0
	for s, g := range l.gauges {
		if g.places > 0 {
			times = max(times, levels[levelsPerStage*s+fullest]/g.places)
		}
	}
	return times
}

// newLadder has no heights yet, and so splits by the class alone.
func (x *experiment) newLadder() *ladder {
	const (
		// An MMPP starts in its steady state, so the root need not outlast its moods to forget its start.
		warmupWithPhases = 1 << 17
		usualCover       = 1 << 12
		mostThinning     = 32
		flowsPerPacket   = 16 // that can be copied in the time that a packet takes
	)
	arrivals := x.system.Traffic()
	l := &ladder{gauges: x.gauges(), order: []int{0}, serialized: arrivals.Serialize, floor: 1, warmup: float64(x.schedule.Warmup)}
	if x.pipeline != nil {
		l.order = x.pipeline.Order()
	}
	l.classes = classesOf(arrivals.Process, len(x.newPath(0).Odds.Sources))
	l.step = x.stepFor(l.gauges, l.classes.peak)
	l.stepPackets = float64(l.step) / x.clock.PerSecond * arrivals.Rate()
	overhead := float64(4*len(x.stages) + 2*len(x.queueRates))
	l.stepEffort, l.copyEffort = l.stepPackets+overhead, overhead
	cover := 10 * x.schedule.Memory
	if _, phased := arrivals.Process.(*dist.MMPP); phased {
		l.warmup, cover = min(l.warmup, warmupWithPhases), 2*l.classes.longestStay*arrivals.Rate()
	} else {
		cover = max(cover, x.span)
	}
	for i, stage := range x.stages {
		for _, stall := range stage.machine.Stalls {
			cover = max(cover, 4*stall.Every.Mean()*arrivals.Rate())
		}
		if x.pipeline != nil && x.pipeline.Stages[i].Miss.IdleTimeout > 0 {
			l.copyEffort += float64(len(x.flowShares)) / flowsPerPacket
		}
	}
	l.cover = cover / l.stepPackets
	l.thinning = min(max(1, l.cover/usualCover), mostThinning)
	for range l.classes.share {
		table := make([]rungs, levelsPerStage*len(x.stages))
		for i := range table {
			for rung := range table[i] {
				table[i][rung] = 1
			}
		}
		l.chances = append(l.chances, table)
	}
	return l
}

// stepFor makes a queue's climb from empty to full take some dozens of steps. It climbs about as fast as it
// otherwise drains, or as a storm fills it. Stages that are far safer than another have no say.
func (x *experiment) stepFor(gauges []gauge, peak float64) engine.Time {
	const steps, leastDrift, mostPackets = 64, 0.05, 4096
	ticks := min(mostPackets*x.clock.PerSecond/x.system.Traffic().Rate(), float64(engine.Forever>>16))
	safety := make([]float64, len(gauges)) // about −log of the loss, were the stage M/M/1/K
	for s, g := range gauges {
		if safety[s] = math.Inf(1); g.places > 0 {
			safety[s] = g.places * max(0, -math.Log(peak*x.stages[s].system.Load()))
		}
	}
	farSafer := 2*slices.Min(safety) + 10
	for s, g := range gauges {
		if load := x.stages[s].system.Load(); g.places > 0 && safety[s] <= farSafer {
			ticks = min(ticks, g.places/(steps*g.served*max(math.Abs(1-load), peak*load-1, leastDrift)))
		}
	}
	return engine.Time(max(1, ticks))
}

// classes rank the states of an MMPP: the common ones by their rate, and then the rare ones by their rarity. Other
// traffic has one class. With several sources the highest class counts.
type classes struct {
	of    []int     // each state
	rare  []bool    // likewise
	share []float64 // of the time in each class or a higher one
	// peak is the highest rate over the mean, and longestStay the longest mean stay, in seconds, in a state that is
	// above the first class.
	peak, longestStay float64
}

func classesOf(process dist.Process, sources int) classes {
	const rareShare, leastFactor = 0.02, 1.2
	c := classes{share: []float64{1}, peak: 1}
	mmpp, ok := process.(*dist.MMPP)
	if !ok {
		return c
	}
	rates, switching := mmpp.Parameters()
	stationary, order := mmpp.Stationary(), make([]int, len(rates))
	c.of, c.rare, c.peak = make([]int, len(rates)), make([]bool, len(rates)), slices.Max(rates)/mmpp.Rate()
	for state, share := range stationary {
		order[state], c.rare[state] = state, share < rareShare
	}
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(min(stationary[b], rareShare), min(stationary[a], rareShare)), cmp.Compare(rates[a], rates[b]))
	})
	for rank, state := range order {
		var above, leaving float64
		for _, higher := range order[rank:] {
			above += stationary[higher]
		}
		if share := -math.Expm1(float64(sources) * math.Log1p(-min(1, above))); share*leastFactor < c.share[len(c.share)-1] {
			c.share = append(c.share, share)
		}
		for _, rate := range switching[state] {
			leaving += rate
		}
		if c.of[state] = len(c.share) - 1; c.of[state] > 0 {
			c.longestStay = max(c.longestStay, 1/leaving)
		}
	}
	return c
}
