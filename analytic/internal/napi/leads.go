package napi

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// leads gives the packets that are admitted while the NIC is armed, by their place, in parts with one law
// of the time to the interrupt. That is the earlier of a deadline, which is known when they arrive, and of
// what later packets bring about.
func (n *nic) leads(ctx context.Context, armed vector, yield func(packets series.Series, lead sketch.Law)) error {
	const fewestCells = 192
	if armed.Sum() < rarest {
		return nil
	}
	fine, split := n, 1
	if n.rule == afterFirstPacket || n.rule == afterLastInterrupt {
		split = (fewestCells + n.cells - 1) / n.cells
		if n.source.Method == traffic.OnGrid {
			split = 1
			if n.rule == afterFirstPacket {
				split = wholeCells(n.system.Timer, n.source, fewestCells)
			}
		}
		coarser := *n.ring
		coarser.counts.Floor = rarest * armed.Sum() / 1000
		var err error
		if fine, err = newNIC(ctx, &coarser, split*n.cells); err != nil {
			return err
		}
	}
	var spread vector
	for cell := range n.clock().Top + 1 {
		spread.Add(1, n.On(cell*split, n.Level(armed, cell)))
	}
	w := fine.wait(spread)
	all := w.spent().Trim(rarest / 1000 / n.source.TickRate)
	triggers := n.triggers(all)
	from, longer, survivals := 0.0, n.outlasting(all, nil), n.survivals(triggers)
	for _, t := range n.leadTimes(triggers, fine.cells) {
		if n.Work.Err() != nil {
			break
		}
		still := n.outlasting(fine.withDeadlineAfter(w, t), survivals(t))
		longer.Add(-1, still)
		yield(longer.Trim(rarest/1000), sketch.Law{sketch.Uniform(1, from, t)})
		from, longer = t, still
	}
	return n.Work.Err()
}

// leadTimes lists times from 0 to the longest lead, with one just before the timer to set off its atom.
func (n *nic) leadTimes(triggers [][]sketch.Law, cells int) []float64 {
	timer, longest := n.system.Timer, 0.0
	for _, laws := range triggers {
		for _, l := range laws {
			if len(l) > 0 {
				longest = max(longest, 2*l[len(l)-1].Mean)
			}
		}
	}
	leads, growth := []float64{0}, 1.015
	if len(triggers)*n.Phases > 1024 { // each time costs that many laws
		growth = 1.04
	}
	if n.rule == afterFirstPacket || n.rule == afterLastInterrupt {
		longest = min(longest, timer/3) // from there on the cells are finer
		for cell := 1; cell < cells; cell++ {
			leads = append(leads, timer*float64(cell)/float64(cells))
		}
	}
	if n.rule != framesOnly {
		leads = append(leads, timer*(1-1e-9), timer*(1+1e-9))
	}
	for t := n.resolution() / 16; t < longest; t = max(t+n.resolution()/16, growth*t) {
		leads = append(leads, t)
	}
	slices.Sort(leads)
	return leads
}

// withDeadlineAfter is the seconds on each level in which a burst would have no deadline within the time t.
func (n *nic) withDeadlineAfter(w waiting, t float64) vector {
	if n.rule == framesOnly || n.rule == afterSilence {
		return w.open
	}
	var seconds vector
	if n.rule == afterFirstPacket && t < n.system.Timer {
		seconds.Add(1, w.open)
	}
	cells := (1 - t/n.system.Timer) * float64(n.cells)
	for cell, spent := range w.counting {
		seconds.Add(min(max(cells-float64(cell), 0), 1), spent)
	}
	return seconds.Trim(rarest / 1000 / n.source.TickRate)
}

// outlasting turns seconds on each level into the packets admitted to each place that pass a test. Its
// chance is a function of the ring and the phase behind their burst; nil is certain.
func (n *nic) outlasting(seconds vector, chance func(level int) []float64) series.Series {
	if chance == nil || seconds.Empty() {
		return n.admitted(n.burstsBy(seconds))
	}
	sizes := n.source.Sizes
	first, last := seconds.First/n.Phases, (seconds.End()-1)/n.Phases
	packets := series.Series{First: first, P: make([]float64, last-first+len(sizes))}
	chances := make([][]float64, len(packets.P))
	for i := range chances {
		chances[i] = chance(min(first+i, n.Top))
	}
	n.Work.Spend(float64((last - first + 1) * len(sizes) * (n.Phases + levels.CallCost/4)))
	bursts := make([]float64, n.Phases)
	for level := first; level <= last; level++ {
		passing := 0.0
		clear(bursts)
		levels.AddProduct(bursts, n.Level(seconds, level), n.source.Arriving)
		for size := len(sizes) - 1; size > 0; size-- {
			passing += sizes[size] * n.source.TickRate * floats.Dot(bursts, chances[level-first+size])
			packets.P[level-first+size-1] += passing
		}
	}
	return packets.Below(n.Top)
}

// survivals gives the chance that no trigger comes within a time, by the level and the phase. Times must not fall.
func (n *nic) survivals(triggers [][]sketch.Law) func(t float64) func(level int) []float64 {
	if triggers == nil {
		return func(float64) func(int) []float64 { return nil }
	}
	chances, changing := make([]float64, n.Index(len(triggers))), make([]float64, n.Index(len(triggers))) // and from when
	for state := range chances {
		changing[state] = math.Inf(1)
		for _, p := range triggers[state/n.Phases][state%n.Phases] {
			chances[state], changing[state] = chances[state]+p.Weight, min(changing[state], p.Mean-math.Sqrt(3*p.Variance))
		}
	}
	return func(t float64) func(level int) []float64 {
		for state, from := range changing {
			if t >= from && chances[state] > rarest {
				l := triggers[state/n.Phases][state%n.Phases]
				chances[state] = l.Survival(t)
				n.Work.Spend(float64(8 * len(l)))
			}
		}
		return func(level int) []float64 { return chances[n.Index(min(level, len(triggers)-1)):][:n.Phases] }
	}
}
