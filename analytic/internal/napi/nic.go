package napi

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
)

// nic is the wait for an interrupt, from the moment that the NIC is armed with an empty ring.
type nic struct {
	*ring
	rule   rule
	frames int         // the level that interrupts; top+1 if none does
	cells  int         // into which a timer with a deadline is cut
	step   stage       // one such cell; for afterSilence, the whole timer with its arrivals counted up to 1
	idle   [][]float64 // the seconds in each phase until the next burst
}

// rule is what fires an interrupt, besides the frames.
type rule int

const (
	framesOnly rule = iota
	afterFirstPacket
	afterLastInterrupt
	afterSilence
)

// moderation returns the simplest rule that gives the system's interrupts, and its frames, or 0 for none.
func moderation(n *model.NAPI) (rule, int) {
	switch {
	case n.Timer == 0 || n.Frames == 1:
		return framesOnly, max(n.Frames, 1)
	case n.TimerFrom == model.FromLastPacket:
		return afterSilence, n.Frames
	case n.TimerFrom == model.FromFirstPacket:
		return afterFirstPacket, n.Frames
	case n.Timer <= leastCycle(n):
		return framesOnly, 1
	}
	return afterLastInterrupt, n.Frames
}

// leastCycle is the shortest time from an interrupt until the NIC is armed again.
func leastCycle(n *model.NAPI) float64 {
	return duration{n.Call, n.Overhead}.least() + duration{random: n.Service}.least()
}

func newNIC(ctx context.Context, r *ring, cells int) (*nic, error) {
	n := &nic{ring: r, cells: cells}
	if n.rule, n.frames = moderation(r.system); n.frames == 0 || n.frames > r.Top {
		n.frames = r.Top + 1
	}
	silent, _ := r.source.Generators()
	n.idle = markov.Visits(silent, r.source.BurstRates())
	in := count.Space{Limit: min(n.frames, r.Top), Floor: r.counts.Floor}
	switch n.rule {
	case framesOnly:
		return n, nil
	case afterSilence:
		in.Limit, n.cells = 1, 1
	}
	stages, err := r.stages(ctx, in, duration{fixed: r.system.Timer / float64(n.cells)})
	if err != nil {
		return nil, err
	}
	n.step = stages[0]
	return n, nil
}

// clock is the space of the time since the last interrupt. Its top is the whole timer or more.
func (n *nic) clock() levels.Space {
	if n.rule != afterLastInterrupt {
		return levels.Space{Phases: n.Phases, Top: 0, Work: n.Work}
	}
	return levels.Space{Phases: n.Phases, Top: n.cells, Work: n.Work}
}

// waiting is what happens while the NIC is armed.
type waiting struct {
	fired vector // the ring at the interrupt
	// The seconds on each level: in each cell of a running deadline, and without one.
	counting []vector
	open     vector
}

func (w waiting) spent() vector { return levels.Sum(w.open, levels.Sum(w.counting...)) }

// wait follows the NIC from the clock and the phases at which it is armed.
func (n *nic) wait(armed vector) waiting {
	var w waiting
	var ring vector
	switch n.rule {
	case afterFirstPacket:
		w.open = n.untilBurst(armed)
		ring = n.fill(&w, n.bursts.After(w.open))
		for range n.cells {
			ring = n.countCell(&w, ring)
		}
		w.fired.Add(1, ring)
	case afterLastInterrupt:
		for cell := range n.cells {
			ring = n.countCell(&w, levels.Sum(ring, n.On(0, n.Level(armed, cell))))
		}
		n.expire(&w, levels.Sum(ring, n.On(0, n.Level(armed, n.cells))))
	case framesOnly, afterSilence:
		n.climb(&w, armed)
	}
	return w
}

// fromEach gives the ring at the interrupt for each clock and phase at which the NIC may be armed.
func (n *nic) fromEach(yield func(armed int, fired vector)) {
	for phase := range n.Phases {
		ring := series.Point(phase, 1)
		if n.rule != afterLastInterrupt {
			yield(phase, n.wait(ring).fired)
			continue
		}
		var early waiting
		for cell := n.cells; cell >= 0; cell-- {
			all := waiting{fired: levels.Sum(early.fired)}
			n.expire(&all, ring)
			yield(n.Index(cell)+phase, n.trim(all.fired))
			ring, early.counting = n.countCell(&early, ring), nil
		}
	}
}

// untilBurst is the seconds that one level spends in each phase before the next burst.
func (n *nic) untilBurst(x vector) vector {
	level := x.First / n.Phases
	seconds := make([]float64, n.Phases)
	levels.AddProduct(seconds, n.Level(x, level), n.idle)
	return n.On(level, seconds)
}

// fill interrupts where the ring has reached the frames, and returns the rest.
func (n *nic) fill(w *waiting, ring vector) vector {
	w.fired.Add(1, ring.From(n.Index(n.frames)))
	return ring.Below(n.Index(n.frames))
}

// countCell lets one cell of the timer pass. Until the ring reaches the frames it fills as if none were set.
func (n *nic) countCell(w *waiting, ring vector) vector {
	seconds := n.step.spent.AfterWithin(ring, 0, n.frames)
	w.counting = append(w.counting, seconds)
	w.fired.Add(1, n.bursts.AfterWithin(seconds, n.frames, n.Top+1))
	return n.trim(n.step.end.AfterWithin(ring, 0, n.frames))
}

// expire ends a timer that began at the last interrupt. An empty ring interrupts at its next burst.
func (n *nic) expire(w *waiting, ring vector) {
	w.fired.Add(1, ring.From(n.Phases))
	w.open = n.untilBurst(n.On(0, n.Level(ring, 0)))
	w.fired.Add(1, n.bursts.After(w.open))
}

// climb follows the ring from burst to burst, until it reaches the frames or a silence interrupts.
func (n *nic) climb(w *waiting, armed vector) {
	ring := levels.Sum(armed)
	for level := 0; level < n.frames && n.Index(level) < ring.End(); level++ {
		reached := n.On(level, n.Level(ring, level))
		if floats.Sum(reached.P) < n.counts.Floor {
			continue
		}
		seconds := n.untilBurst(reached)
		if n.rule == afterSilence && level > 0 {
			// The step's top level stands for a full ring, whose lost packets do not restart the timer.
			from := level / n.Top
			reached = n.On(from, reached.P)
			seconds = n.On(level, n.Level(n.step.spent.After(reached), from))
			w.fired.Add(1, n.On(level, n.Level(n.step.end.After(reached), from)))
		}
		w.open.Add(1, seconds)
		ring.Add(1, n.bursts.After(seconds))
	}
	n.fill(w, ring)
}
