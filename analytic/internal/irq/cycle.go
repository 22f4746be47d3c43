package irq

import (
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
)

// cycle is what the NIC does from the first packet of one batch to that of the next, or with
// last_interrupt from one interrupt to the next. Cycles are independent and alike.
type cycle struct {
	*grid
	sums     []series.Series // sums[m] is the law of m gaps, f_m, up to the longest timer
	arrivals []series.Series // arrivals[i] is when packet i of the batch arrives, counted from 0
	branches []branch
	room     *solver.Room
}

// keep books the memory of so many more table entries. Half of the heap can be garbage, and a trimmed
// series holds on to its ends.
func (c *cycle) keep(entries int) error {
	const bytesPerEntry = 8 * 2.5
	return c.room.Take(bytesPerEntry * float64(entries))
}

// branch is one way for a cycle to go, within which the time to the interrupt is independent of the rest.
type branch struct {
	ending    ending
	deadlines []deadline
	delay     series.Series // from the start of the cycle to the interrupt; its mass scales the branch
	// idle[x] is the joint law of a batch of x packets and the time from its interrupt to the end of the
	// cycle: P(X=x, Φ=k).
	idle []series.Series
}

type ending int

const (
	expired ending = iota // the timer fired
	filled                // the batch reached `frames`
	alone                 // a packet found the timer run out, and interrupted at once
)

func newCycle(g *grid, conv series.Convolver, room *solver.Room) (*cycle, error) {
	c := &cycle{grid: g, room: room}
	// With last_interrupt the cycle starts with no packet, so every packet is one gap later.
	skipped, gapAfter := 0, g.gap.Series
	if g.fromLastInterrupt {
		skipped, gapAfter = 1, series.Point(0, 1)
	}
	if err := c.sumGaps(conv, g.frames+skipped); err != nil {
		return nil, err
	}
	c.arrivals = c.sums[min(skipped, len(c.sums)):]
	lone, full := branch{ending: alone, idle: []series.Series{1: gapAfter}}, branch{ending: filled}
	for _, d := range g.deadlines {
		if g.fromLastInterrupt {
			lone.delay.Add(d.weight, g.gap.From(d.cutoff))
		} else if d.cutoff == 0 {
			lone.delay.Add(d.weight, series.Point(0, 1))
		}
		if d.cutoff > 0 && d.cutoff < series.Far {
			if err := c.addExpiry(conv, d, skipped); err != nil {
				return nil, err
			}
		}
		if len(c.arrivals) == g.frames && d.cutoff > c.arrivals[g.frames-1].First {
			full.delay.Add(d.weight, c.arrivals[g.frames-1].Below(d.cutoff))
			full.deadlines = append(full.deadlines, d)
		}
	}
	if !g.burst.Empty() {
		if err := c.countPackets(conv); err != nil {
			return nil, err
		}
	}
	if !full.delay.Empty() {
		full.idle = append(make([]series.Series, g.frames), gapAfter)
		c.branches = append(c.branches, full)
	}
	if !lone.delay.Empty() {
		c.branches = append(c.branches, lone)
	}
	return c, conv.Err()
}

func (c *cycle) sumGaps(conv series.Convolver, most int) error {
	cutoff := c.deadlines[len(c.deadlines)-1].cutoff
	if cutoff == series.Far {
		conv = conv.Fast(0) // the size of the batch is certain, so no rare one is to be followed
	}
	for sum := series.Point(0, 1).Below(cutoff); !sum.Empty() && len(c.sums) < most; {
		c.sums = append(c.sums, sum)
		if err := c.keep(len(sum.P) + 8); err != nil {
			return err
		}
		sum = conv.Within(sum, c.gap.Series, 0, cutoff).Trim(negligible)
		for i, mass := range sum.P {
			sum.P[i] = max(mass, 0)
		}
	}
	return conv.Err()
}

// addExpiry adds the cycles in which the timer fires: the gap after the last arrival outlasts it.
func (c *cycle) addExpiry(conv series.Convolver, d deadline, skipped int) error {
	if n := len(c.branches); n == 0 || c.branches[n-1].delay.First != d.delay {
		c.branches = append(c.branches, branch{ending: expired, delay: series.Point(d.delay, 1)})
	}
	b := &c.branches[len(c.branches)-1]
	b.deadlines = append(b.deadlines, d)
	outlasts := c.gap.AtLeast()
	reaching := func(last series.Series, time int) float64 {
		return last.Expect(func(t int) float64 { return outlasts(time - t) })
	}
	for i, arrival := range c.arrivals[:min(len(c.arrivals), c.frames-1)] {
		last := arrival.Below(d.cutoff)
		if last.Empty() {
			break
		}
		var idle series.Series
		switch {
		case skipped > 0:
			idle = series.Point(0, reaching(last, d.cutoff))
		case c.gap.cut:
			horizon := c.gap.End() - cutEdge
			idle.Add(1, conv.Within(last, c.gap.Series, d.cutoff, horizon).Shift(-d.delay))
			idle.Add(1, series.Point(horizon-d.delay, reaching(last, horizon)))
		default:
			idle = conv.Within(last, c.gap.Series, d.cutoff, series.Far).Shift(-d.delay)
		}
		if err := c.addAt(&b.idle, i+1, d.weight, idle.Trim(negligible*1e-4)); err != nil {
			return err
		}
	}
	return nil
}

// countPackets turns the tables, which so far count bursts, into tables by packet.
func (c *cycle) countPackets(conv series.Convolver) error {
	var arrivals []series.Series
	idle := make([][]series.Series, len(c.branches))
	larger := c.burst.AtLeast()
	reaches := ones(0, c.burst.End()-1).Weigh(func(k int) float64 { return larger(k + 1) })
	ahead := series.Point(0, 1) // the packets in earlier bursts
	for m, arrival := range c.sums {
		least := negligible / arrival.Sum()
		if err := c.spread(conv, &arrivals, conv.Convolve(ahead, reaches).Trim(least), arrival); err != nil {
			return err
		}
		ahead = conv.Convolve(ahead, c.burst).Trim(least)
		for i, b := range c.branches {
			if m+1 >= len(b.idle) {
				continue
			}
			if err := c.spread(conv, &idle[i], ahead, b.idle[m+1]); err != nil {
				return err
			}
		}
	}
	c.arrivals = arrivals
	for i := range c.branches {
		c.branches[i].idle = idle[i]
	}
	return nil
}

// spread adds weights(i) × s to every entry i of a table.
func (c *cycle) spread(conv series.Convolver, table *[]series.Series, weights, s series.Series) error {
	if !conv.Spend(float64(len(weights.P) * (len(s.P) + 50))) {
		return conv.Err()
	}
	for i, weight := range weights.P {
		if err := c.addAt(table, weights.First+i, weight, s); err != nil {
			return err
		}
	}
	return nil
}

func (c *cycle) addAt(table *[]series.Series, i int, weight float64, s series.Series) error {
	if weight == 0 || s.Empty() {
		return nil
	}
	rows := len(*table)
	for len(*table) <= i {
		*table = append(*table, series.Series{})
	}
	before := cap((*table)[i].P)
	(*table)[i].Add(weight, s)
	return c.keep(cap((*table)[i].P) - before + 4*(len(*table)-rows))
}

// ones is 1 from lo up to but not including hi.
func ones(lo, hi int) series.Series {
	s := series.Series{First: lo, P: make([]float64, max(hi-lo, 0))}
	for i := range s.P {
		s.P[i] = 1
	}
	return s
}

// sizes is the law of the batch size, to be scaled by the mass of b.delay.
func (b branch) sizes() series.Series {
	sizes := series.Series{P: make([]float64, len(b.idle))}
	for x, idle := range b.idle {
		sizes.P[x] = idle.Sum()
	}
	return sizes.Trim(0)
}

func (c *cycle) batchMean() float64 {
	mean := 0.0
	for _, b := range c.branches {
		mean += b.delay.Sum() * b.sizes().Expect(func(x int) float64 { return float64(x) })
	}
	return mean
}

// idleTime is the law of Φ, whatever the size of the batch.
func (c *cycle) idleTime() series.Series {
	var sum series.Series
	for _, b := range c.branches {
		for _, idle := range b.idle {
			sum.Add(b.delay.Sum(), idle)
		}
	}
	return sum
}
