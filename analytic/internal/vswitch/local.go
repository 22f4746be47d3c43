package vswitch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
)

// Nesting leaves out that a busier queue takes more than its share of a cycle while a lighter one is short, and
// the time of switch-overs and calls. These act over a few cycles, much as under Poisson traffic. So they are
// taken from the refined method, on a Poisson core with as much waiting and its throughputs in the same proportion.

// localPolling is what nesting leaves out of one queue in one phase.
type localPolling struct {
	extra  float64 // packets that wait, on average; below 0 for the busiest queues
	visits float64 // per unit of time
	waits  mixture // what a packet that waits at all waits more; its total is not 1
}

// spell is a part of a phase. All is per unit of its own time.
type spell struct {
	slack   float64   // the time that the offered work leaves free in one stay in the phase
	share   float64   // of the phase
	served  []float64 // by queue
	waiting []float64 // by queue, as nesting has it
}

// poissonWaiting is the mean number of packets that wait in a FIFO queue with Poisson bursts at these packet rates.
func (c core) poissonWaiting(rates []float64) float64 {
	packet, total := c.packetTime(rates), floats.Sum(rates)
	size, variance := c.bursts.Moments()
	load := total * packet.mean
	return (total*total*packet.secondMoment() + load*(size+variance/size-1)) / (2 * (1 - load))
}

// nestPoisson is what nesting gives each queue of a stable Poisson core.
func (n *nesting) nestPoisson(rates []float64) []float64 {
	waiting := make([]float64, len(rates))
	for _, p := range n.order {
		lower := capped(rates, rates[p])
		waiting[p] = n.evenShare(lower, n.poissonWaiting(lower), func(p int) float64 { return waiting[p] })
	}
	return waiting
}

// fifoWait is the wait that every queue would have if the same work waited in order of arrival.
func (n *nesting) fifoWait(served, waiting []float64) float64 {
	var work, load float64
	for p := range served {
		work, load = work+waiting[p]*n.packetWork(p), load+served[p]*n.packetWork(p)
	}
	return work / load
}

// stay is the mean time for which the source keeps a phase.
func (n *nesting) stay(phase int) float64 {
	leaving := 0.0
	for to := range n.pace {
		if to != phase {
			leaving += n.source.TickRate * (n.source.Silent[phase][to] + n.source.Arriving[phase][to])
		}
	}
	return 1 / max(leaving, 1e-100)
}

// spells splits a phase into the time in which the core is as it would be if the phase lasted for ever, and the
// time in which it works off a backlog. The first has all of the phase's idle time.
func (n *nesting) spells(phase int) []spell {
	const stable, rounding = 0.99, 1e-9
	calm := spell{served: floats.ScaleTo(make([]float64, len(n.rates)), n.pace[phase], n.rates)}
	busy := spell{share: 1, served: make([]float64, len(n.rates)), waiting: make([]float64, len(n.rates))}
	for p, t := range n.tierOf {
		busy.served[p], busy.waiting[p] = n.throughput(p, phase), t.waiting[phase]
	}
	slack := max(0, 1-floats.Sum(calm.served)) * n.stay(phase) // the unit of time is a packet's service
	calm.slack, busy.slack = slack, slack
	var list []spell
	load := floats.Sum(calm.served) * n.packetTime(n.rates).mean
	if load > rounding && load < stable && n.poissonWaiting(calm.served) < floats.Sum(busy.waiting) {
		idle := n.busiest().backlog.law[phase][0] / n.source.Stationary[phase]
		calm.share, calm.waiting = min(stable, idle/(1-load)), n.nestPoisson(calm.served)
		busy.share, list = 1-calm.share, append(list, calm)
	}
	floor := rounding * n.tiers[0].rate
	for _, p := range n.order { // a busier queue is never served more slowly
		if calm.share > 0 {
			busy.served[p] = (busy.served[p] - calm.share*calm.served[p]) / busy.share
			busy.waiting[p] = max(0, busy.waiting[p]-calm.share*calm.waiting[p]) / busy.share
		}
		floor = max(floor, busy.served[p])
		busy.served[p] = floor
	}
	return append(list, busy)
}

func (n *nesting) solveLocal(ctx context.Context) (err error) {
	n.local = make([][]localPolling, len(n.pace))
	for phase := range n.local {
		if n.local[phase], err = n.solvePhase(ctx, phase); err != nil {
			return err
		}
	}
	return nil
}

// findOverhead takes the overhead from a Poisson core at the mean rate. It stays unbounded if that core is overloaded.
func (n *nesting) findOverhead(ctx context.Context) error {
	c := n.core
	if c.call == 0 && c.switchOver == nil && !c.together {
		return nil
	}
	if n.overhead = math.Inf(1); floats.Sum(c.rates)*c.packetTime(c.rates).mean > highestLoad {
		return nil
	}
	c.queue = model.Unlimited
	results, err := refine(ctx, c, n.budget, solver.Detail{MeansOnly: true})
	if err == nil {
		n.overhead = max(0, n.fifoWait(c.rates, n.waitingOf(results))-n.fifoWait(c.rates, n.nestPoisson(c.rates)))
	}
	return err
}

func (n *nesting) waitingOf(results []queueResult) []float64 {
	waiting := make([]float64, len(results))
	for p, r := range results {
		waiting[p] = r.occupancy - r.served*n.services[p].Mean()
	}
	return waiting
}

func (n *nesting) solvePhase(ctx context.Context, phase int) ([]localPolling, error) {
	local := make([]localPolling, len(n.rates))
	for _, s := range n.spells(phase) {
		c := n.poissonLike(s)
		results, err := refine(ctx, c, n.budget, n.detail)
		if err != nil {
			return nil, err
		}
		for p, extra := range n.extraWaits(s, c.rates, results) {
			r, served := results[p], s.share*s.served[p]
			extra = min(extra, (n.mostWaiting(p, phase, s.served[p])-s.waiting[p])/s.served[p])
			local[p].extra += served * extra
			local[p].visits += served * r.visits / r.served
			if r.waits == nil {
				continue
			}
			all, delayed := r.waits.whole(), r.waits.delayed()
			for _, cell := range delayed.scaled(ratio(max(0, extra), all.mean)).cells() {
				local[p].waits.add(s.share*cell.weight*max(1e-6, delayed.weight/all.weight), cell.duration)
			}
		}
	}
	return local, nil
}

// mostWaiting is the mean number of packets that wait in a queue that every poll finds full. It falls in each
// visit, and takes time to fill again.
func (n *nesting) mostWaiting(queue, phase int, served float64) float64 {
	if n.queue == model.Unlimited {
		return math.Inf(1)
	}
	offered := max(served, n.rates[queue]*n.pace[phase])
	fall := float64(n.batch - 1)
	if !n.together {
		fall *= max(0, 1-offered*n.packetWork(queue))
	}
	return float64(n.queue) - fall/2*served/offered
}

// poissonLike is the Poisson core that stands for a spell. Its backlog stops at a few cycles' worth: a longer one
// changes nothing for the short queues, and chance would share it out among the long ones, as a storm does not.
func (n *nesting) poissonLike(s spell) core {
	c := n.core
	c.queue, c.rates = model.Unlimited, make([]float64, len(s.served))
	packet := c.packetTime(s.served)
	noise := newBursts(c.bursts).dispersion + packet.variance/(packet.mean*packet.mean)
	waiting := min(floats.Sum(s.waiting), 2*float64(len(c.rates))*(float64(c.batch)+2*noise))
	at := func(load float64) []float64 {
		return floats.ScaleTo(c.rates, load/(floats.Sum(s.served)*packet.mean), s.served)
	}
	at(roots.Between(func(load float64) float64 { return c.poissonWaiting(at(load)) - waiting }, 1e-9, 1-1e-4, 1e-9))
	return c
}

// extraWaits carries the difference between the refined method and nesting over from a Poisson core to a spell.
// One part is the same for all queues: that of switch-overs and calls. The rest moves work from the busier queues
// to the lighter, towards the FIFO wait, and is less where nesting has left them nearer to that.
func (n *nesting) extraWaits(s spell, rates []float64, results []queueResult) []float64 {
	nested, actual := n.nestPoisson(rates), n.waitingOf(results)
	fifo, fifoHere := n.fifoWait(rates, nested), n.fifoWait(s.served, s.waiting)
	common, moved := n.fifoWait(rates, actual)-fifo, make([]float64, len(rates))
	var gained, given float64
	for p, rate := range rates {
		moved[p] = (actual[p]-nested[p])/rate - common
		if gap := fifo - nested[p]/rate; moved[p] > 0 && gap > 0 {
			gapHere := max(0, fifoHere-s.waiting[p]/s.served[p])
			moved[p] *= math.Pow(min(1, gapHere/gap), min(1, moved[p]/gap))
		}
		work := moved[p] * s.served[p] * n.packetWork(p)
		gained, given = gained+max(0, work), given+max(0, -work)
	}
	common = max(-fifoHere/2, common) // below 0 it is the FIFO queue's error in its load, which has no bound near 1
	for p := range moved {
		if moved[p] < 0 {
			moved[p] *= gained / given
		}
		moved[p] += common
	}
	// Cycles take time to lengthen, and a storm lengthens them at once, without the overhead of the many in which
	// chance would. So only a spell that lasts, and is not overloaded, has the overhead of its Poisson core.
	if n.overhead > 0 && !math.IsInf(n.overhead, 0) {
		surplus := (common - n.overhead) * ratio(2*math.Abs(common), 2*math.Abs(common)+s.slack)
		for p := range moved {
			moved[p] -= (moved[p] + s.waiting[p]/s.served[p]) * surplus / (fifoHere + common)
		}
	}
	return moved
}
