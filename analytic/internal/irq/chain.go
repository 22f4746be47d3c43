package irq

import (
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/series"
)

// chain is the Markov chain of the unfinished work at the start of a cycle. Its matrix is never formed:
// a step is a few convolutions.
type chain struct {
	*cycle
	bounds
	conv   series.Convolver
	powers []series.Series // powers[x] is the work of x packets
	moves  []move          // one per branch
}

// move is what a branch does to the work.
type move struct {
	fall  series.Series // minus the branch's delay
	terms []term
	free  series.Series // the change from the interrupt's first packet on, if none is refused
	safe  int           // with less work than this ahead of the batch, none is refused
}

// term is a part of a branch in which the batch size and the idle time are independent.
type term struct {
	mass  float64
	work  series.Series // of the whole batch: Σ P(X=x)·powers[x]
	ahead series.Series // of the packets ahead of each one: Σ P(X>i)·powers[i]
	fall  series.Series // the overhead behind the batch, minus the idle time
}

func newChain(c *cycle, b bounds, conv series.Convolver) (*chain, error) {
	ch := &chain{cycle: c, bounds: b, conv: conv, powers: []series.Series{series.Point(0, 1)}}
	const vectorsAtWork = 24 // in a step, with the FFT's own
	if err := c.keep(vectorsAtWork * (b.top + 1 - b.floor)); err != nil {
		return nil, err
	}
	for _, br := range c.branches {
		for len(ch.powers) < len(br.idle) {
			power := conv.Convolve(ch.powers[len(ch.powers)-1], c.service.Series).Trim(negligible).Fold(b.top + 1)
			if err := c.keep(len(power.P) + 8); err != nil {
				return nil, err
			}
			ch.powers = append(ch.powers, power)
		}
		copied := 0 // by factorize
		for _, row := range br.idle {
			copied += len(row.P)
		}
		if err := c.keep(copied); err != nil {
			return nil, err
		}
		m := ch.newMove(br)
		entries := len(m.free.P)
		for _, t := range m.terms {
			entries += len(t.work.P) + len(t.ahead.P) + len(t.fall.P)
		}
		if err := c.keep(entries - copied); err != nil {
			return nil, err
		}
		ch.moves = append(ch.moves, m)
	}
	return ch, conv.Err()
}

func (ch *chain) newMove(b branch) move {
	m := move{fall: b.delay.Negate(), safe: series.Far}
	for _, f := range factorize(b.idle, ch.conv.IsFast()) {
		t := term{mass: f.sizes.Sum(), fall: ch.conv.Convolve(f.idle.Negate(), ch.after)}
		for i, weight := range f.sizes.P {
			t.work.Add(weight, ch.powers[f.sizes.First+i])
		}
		m.free.Add(1, ch.conv.Convolve(t.work, t.fall))
		if ch.lossy {
			t.ahead = ch.workAhead(f.sizes)
			m.safe = min(m.safe, ch.lowestLimit()-t.ahead.End()+1)
			m.terms = append(m.terms, t)
		}
	}
	return m
}

// workAhead sums, over the packets of a batch, the law of the work of those before it.
func (ch *chain) workAhead(sizes series.Series) series.Series {
	var ahead series.Series
	larger := sizes.AtLeast()
	for i := range sizes.End() - 1 {
		ahead.Add(larger(i+1), ch.powers[i])
	}
	return ahead
}

// queue is work ahead of a batch's first packet, with the limits that apply to it.
type queue struct {
	work   series.Series
	limits []limit
}

// atInterrupt returns what a batch finds, given the work at the start of its cycle.
func (ch *chain) atInterrupt(start series.Series, m move) []queue {
	busy := ch.conv.Within(start, m.fall, 1, series.Far)
	drains := m.fall.AtMost()
	idle := series.Point(0, start.Below(1-m.fall.First).Expect(func(work int) float64 { return drains(-work) })).Trim(0)
	if ch.lossy && !slices.Equal(ch.idleLimits, ch.busyLimits) {
		return []queue{{ch.conv.Convolve(idle, ch.before), ch.idleLimits}, {ch.conv.Convolve(busy, ch.before), ch.busyLimits}}
	}
	busy.Add(1, idle)
	return []queue{{ch.conv.Convolve(busy, ch.before), ch.busyLimits}}
}

// advance returns the work one cycle later, above the floor: Eq. 7–9, with the idle time depending on the batch.
func (ch *chain) advance(start series.Series) series.Series {
	var next series.Series
	for _, m := range ch.moves {
		queues := ch.atInterrupt(start, m)
		for _, q := range queues {
			next.Add(1, ch.conv.Within(q.work.Below(m.safe), m.free, ch.floor+1, ch.top+1))
		}
		for _, t := range m.terms {
			var peak series.Series
			for _, q := range queues {
				ch.admit(&peak, q.work.From(m.safe), q.limits, t)
			}
			next.Add(1, ch.conv.Within(peak, t.fall, ch.floor+1, ch.top+1))
		}
	}
	return next
}

// admit adds to peak the work behind a batch. Either the whole batch stays under the limit, or one packet
// takes the work over it, or the work was over it already.
func (ch *chain) admit(peak *series.Series, work series.Series, limits []limit, t term) {
	lowest, highest := limits[0].work, limits[len(limits)-1].work
	whole := ch.conv.Within(work, t.work, 0, highest)
	near := ch.conv.Within(work, t.ahead, lowest-ch.service.End()+1, highest)
	for _, l := range limits {
		peak.Add(l.weight, whole.Below(l.work))
		peak.Add(l.weight, ch.conv.Within(near.Below(l.work), ch.service.Series, l.work, series.Far))
		peak.Add(l.weight*t.mass, work.From(l.work))
	}
}

// outcome returns the shares of packets that are lost (Eq. 12, corrected) and accepted. Each is summed
// by itself, since either can be too small to get from the other.
func (ch *chain) outcome(start series.Series) (lost, accepted float64) {
	if !ch.lossy {
		return 0, 1
	}
	for i, m := range ch.moves {
		ahead := ch.workAhead(ch.branches[i].sizes())
		atLeast, atMost := ahead.AtLeast(), ahead.AtMost()
		for _, q := range ch.atInterrupt(start, m) {
			for _, l := range q.limits {
				lost += l.weight * q.work.Expect(func(work int) float64 { return atLeast(l.work - work) })
				accepted += l.weight * q.work.Expect(func(work int) float64 { return atMost(l.work - work - 1) })
			}
		}
	}
	batch := ch.batchMean()
	return math.Max(lost, 0) / batch, math.Max(accepted, 0) / batch
}
