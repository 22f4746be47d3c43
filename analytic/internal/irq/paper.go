package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model/dist"
)

// idleLaw stands in for the time from the cutoff of a constant timer to the next packet.
// The mean gap is in steps, and counts the part that the grid cuts off.
type idleLaw func(g *grid, meanGap float64, cutoff int) series.Series

// recurrenceTime is r_a of Theorem 1: the time from a random grid point to the next packet.
func recurrenceTime(g *grid, meanGap float64, _ int) series.Series {
	return weighSurvival(g, meanGap, func(int) float64 { return 1 / meanGap })
}

// publishedIdle is Eq. 4, normalised: P(A > k) times the mean number of packets that arrive at τ+k.
func publishedIdle(g *grid, meanGap float64, cutoff int) series.Series {
	density := series.Series{P: make([]float64, cutoff+g.gap.End())}
	gap, mirrored := g.gap.Series, g.gap.From(1).Negate()
	if g.gap.cut {
		mirrored = mirrored.From(mirrored.First + 1)
	}
	density.P[0] = 1 / (1 - gap.At(0))
	for t := 1; t < len(density.P); t++ {
		density.P[t] = density.P[0] * density.Dot(mirrored.Shift(t))
	}
	return weighSurvival(g, meanGap, func(k int) float64 { return density.At(cutoff + k) })
}

// weighSurvival normalises P(A > k)·density(k). Where the gap is cut off, the density is at its limit.
func weighSurvival(g *grid, meanGap float64, density func(k int) float64) series.Series {
	atLeast, last := g.gap.AtLeast(), g.gap.End()-1
	idle := ones(0, last).Weigh(func(k int) float64 { return atLeast(k+1) * density(k) })
	if g.gap.cut {
		covered, _ := g.gap.Moments()
		idle.Add(max(1-covered/meanGap, 0), series.Point(last, 1))
	}
	return idle.Scale(1 / idle.Sum()).Trim(0)
}

// decouple makes the idle time independent of the batch size, as the paper does.
func (c *cycle) decouple(law idleLaw, meanGap float64) {
	for i, b := range c.branches {
		if b.ending != expired {
			continue
		}
		idle := c.idleFrom(b.deadlines, law, meanGap)
		idle = idle.Scale(1 / idle.Sum())
		for x, row := range b.idle {
			c.branches[i].idle[x] = idle.Scale(row.Sum()).Trim(0)
		}
	}
}

// idleFrom counts an idle law from the interrupt instead of the cutoff.
func (c *cycle) idleFrom(deadlines []deadline, law idleLaw, meanGap float64) series.Series {
	var idle series.Series
	for _, d := range deadlines {
		idle.Add(d.weight, law(c.grid, meanGap, d.cutoff).Shift(d.cutoff-d.delay))
	}
	return idle
}

// ksDistance is the Kolmogorov–Smirnov distance between Φ and the recurrence time (Fig. 8), and whether
// it was found on the grid alone.
func (c *cycle) ksDistance(gap dist.Distribution) (distance float64, onGrid bool) {
	meanGap := gap.Mean() / c.step
	var outcomes [2]deadline // with and without ties
	for _, d := range c.deadlines {
		outcomes[d.cutoff-d.delay].weight += d.weight
	}
	outcomes[1].cutoff = 1
	idle, recurrence := c.idleTime().AtLeast(), c.idleFrom(outcomes[:], recurrenceTime, meanGap).AtLeast()
	known := c.gap.End()
	if c.gap.cut {
		known -= c.deadlines[len(c.deadlines)-1].cutoff + cutEdge
	}
	for k := range known + 1 {
		distance = max(distance, math.Abs(idle(k)-recurrence(k)))
	}
	if max(idle(known), recurrence(known)) < 1e-9 || !c.gap.cut {
		return distance, true
	}
	return max(distance, c.ksBeyond(gap, float64(known), recurrence(known))), false
}

// ksBeyond follows both tails past the grid, in strides that grow.
func (c *cycle) ksBeyond(gap dist.Distribution, from, recurrence float64) float64 {
	// The mean number of arrivals by their time before the interrupt, in a few bins.
	var ages series.Series
	var arrivals series.Series
	for _, sum := range c.sums {
		arrivals.Add(1, sum)
	}
	for _, d := range c.deadlines {
		ages.Add(d.weight, arrivals.Below(d.cutoff).Negate().Shift(d.delay))
	}
	ages, _ = thin(ages, 32)
	survival := func(x float64) float64 { return dist.Survival(gap, x*c.step) }
	distance := 0.0
	for x := from - 0.5; recurrence > 1e-6 && survival(x) > 1e-12; x *= 1.005 {
		idle := 0.0
		for i, count := range ages.P {
			if count > 0 {
				idle += count * survival(x+float64(ages.First+i))
			}
		}
		distance = max(distance, math.Abs(idle-recurrence))
		area, _ := integrate(survival, x, x*1.005, 3)
		recurrence -= area * c.step / gap.Mean()
	}
	return distance
}
