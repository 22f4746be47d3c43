package irq

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
)

// bounds is the range of unfinished work that the chain must cover. Away from 0 and max_wait the work is
// a random walk, whose steady state falls off as e^(−decay·work).
type bounds struct {
	floor, top int
	decay      float64 // below 0 in overload
	lossy      bool    // the work reaches max_wait often enough to count
}

// How rare, as −log of a probability, an event must be to be left out of the latency and of the loss.
const (
	rareLatency = 32
	rareLoss    = 55
)

func (c *cycle) bounds() bounds {
	walk := func(rate float64) float64 { return c.logMGF(rate, c.service.LogMGF(rate), true) }
	b := bounds{decay: positiveRoot(walk)}
	batch := func(rate float64) float64 { return c.logMGF(rate, c.service.LogMGF(rate), false) }
	if b.decay > 0 && reach(walk, batch, b.decay, rareLoss) < c.lowestLimit() {
		b.top = reach(walk, batch, b.decay, rareLatency)
		return b
	}
	// Above max_wait only the overhead adds work.
	stuck := func(rate float64) float64 { return c.logMGF(rate, 0, true) }
	highest := c.busyLimits[len(c.busyLimits)-1].work
	b.lossy = true
	b.top = max(highest, c.lowestLimit()+1) + c.service.End() + reach(stuck, c.overhead.LogMGF, positiveRoot(stuck), rareLatency)
	if b.decay == 0 {
		falling := func(rate float64) float64 { return walk(-rate) }
		drain := func(rate float64) float64 { return c.logMGF(-rate, 0, true) - c.overhead.LogMGF(-rate) }
		b.decay = -positiveRoot(falling)
		b.floor = max(0, c.lowestLimit()-reach(falling, drain, -b.decay, rareLatency))
	}
	return b
}

// logMGF is log E[e^(rate·change)] for the change in work over a cycle, given that of one service. Unless
// drained, the time that passes is left out.
func (c *cycle) logMGF(rate, perPacket float64, drained bool) float64 {
	drainRate := 0.0
	if drained {
		drainRate = -rate
	}
	terms := []float64{math.Inf(-1)}
	for _, b := range c.branches {
		delay := b.delay.LogMGF(drainRate)
		for x, idle := range b.idle {
			if !idle.Empty() {
				terms = append(terms, delay+float64(x)*perPacket+idle.LogMGF(drainRate))
			}
		}
	}
	return c.overhead.LogMGF(rate) + floats.LogSumExp(terms)
}

// positiveRoot returns a rate just under the one at which a convex function, 0 at 0, turns positive
// again; or 0 if it is never negative.
func positiveRoot(f func(float64) float64) float64 {
	const slowest, fastest, rounding = 1e-9, 64, 1e-13
	lo, hi := slowest, float64(fastest)
	for hi > 1.01*lo {
		if middle := math.Sqrt(lo * hi); f(middle) < rounding {
			lo = middle
		} else {
			hi = middle
		}
	}
	if f(lo/2) > -rounding {
		return 0
	}
	return lo
}

// reach is Chernoff's bound on how far a walk, followed by one jump, gets with probability e^(−rare).
// Both are given by their log-MGF, and the walk's is negative up to decay.
func reach(walk, jump func(float64) float64, decay, rare float64) int {
	best := float64(series.Far / 2)
	for rate := 0.9 * decay; rate > 0; rate /= 2 {
		distance := (rare + jump(rate) - math.Log(-math.Expm1(walk(rate)))) / rate
		if !(distance < best) {
			break
		}
		best = distance
	}
	return int(best) + 1
}

// span is the size of an ordinary cycle's rise and fall in work, in steps.
func (c *cycle) span() float64 {
	service, _ := c.service.Moments()
	overhead, _ := c.overhead.Moments()
	span := c.batchMean()*service + overhead
	if !c.gap.cut {
		gap, _ := c.gap.Moments()
		span = max(span, gap)
	}
	for _, b := range c.branches {
		if b.ending != alone {
			span = max(span, float64(b.delay.First))
		}
	}
	return span
}

// locked reports whether the work keeps to some of the grid points until the CPU falls idle, as with
// constant gaps and service. In overload the steady state then depends on the start.
func (c *cycle) locked() bool {
	span := series.GCD(c.service.Span(), c.overhead.Span())
	for _, b := range c.branches {
		span = series.GCD(span, b.delay.Shift(-b.delay.First).Span())
		for _, idle := range b.idle {
			span = series.GCD(span, idle.Shift(b.delay.First).Span())
		}
	}
	return span != 1 || c.isConstant()
}

func (g *grid) isConstant() bool {
	return len(g.service.P) == 1 && len(g.overhead.P) == 1 && len(g.gap.P) == 1 && len(g.deadlines) == 1 && g.burst.Empty()
}
