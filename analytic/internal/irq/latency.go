package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
)

// latency returns the law of the latency of accepted packets, in steps (Eq. 13–14, corrected).
func (s steady) latency() (series.Series, error) {
	ch := *s.chain
	ch.conv = ch.conv.Fast(0)
	least := 1e-15 * s.accepted
	start := s.start.Trim(least * 1e-3)
	var waits series.Series
	for i, b := range ch.branches {
		if b.ending == filled {
			for _, d := range b.deadlines {
				waits.Add(d.weight, ch.waitInFullBatch(start, d.cutoff, least/d.weight))
			}
			continue
		}
		waits.Add(1, ch.waitInBatch(ch.atInterrupt(start, ch.moves[i]), b, ch.moves[i].safe, least))
	}
	latency := ch.conv.Convolve(waits, ch.service.Series)
	for i, mass := range latency.P {
		latency.P[i] = max(mass, 0)
	}
	return latency.Scale(1 / latency.Sum()), ch.conv.Err()
}

// waitInBatch sums the law of the time to the start of service over the accepted packets of a batch whose
// times in the NIC are independent of the work that it finds.
func (ch *chain) waitInBatch(queues []queue, b branch, safe int, least float64) series.Series {
	var waits, ownBatch, safeWork series.Series
	var exposed []queue
	for _, q := range queues {
		safeWork.Add(1, q.work.Below(safe))
		exposed = append(exposed, queue{q.work.From(safe), q.limits})
	}
	var inNIC, accepted, ahead series.Series // summed over a group of packets
	for i, grouped := 0, 1; i < len(b.idle)-1; i, grouped = i+1, grouped+1 {
		time := ch.timeInNIC(b, i).Trim(least * 1e-3)
		weight := time.Sum()
		inNIC.Add(1, time)
		for j, q := range exposed {
			for _, l := range q.limits {
				accepted.Add(weight*l.weight, q.work.Below(l.work))
			}
			exposed[j].work = ch.conv.Within(q.work, ch.service.Series, 0, q.limits[len(q.limits)-1].work).Trim(least * 1e-3)
		}
		if !safeWork.Empty() {
			ahead.Add(weight, ch.powers[i].Trim(least*1e-3))
		}
		// On a rounded grid, packets that differ by far less than the spread of their times go together.
		if !ch.exact && 16*grouped*grouped < i && i < len(b.idle)-2 {
			continue
		}
		if !inNIC.Empty() {
			inNIC = inNIC.Scale(1 / inNIC.Sum())
			waits.Add(1, ch.conv.Convolve(accepted, inNIC))
			ownBatch.Add(1, ch.conv.Convolve(ahead, inNIC))
		}
		inNIC, accepted, ahead, grouped = series.Series{}, series.Series{}, series.Series{}, 0
	}
	waits.Add(1, ch.conv.Convolve(safeWork, ownBatch))
	return waits
}

// timeInNIC is the law of how long packet i waits for the interrupt, with the mass of there being such a packet.
func (c *cycle) timeInNIC(b branch, i int) series.Series {
	if b.ending == alone {
		return series.Point(0, 1)
	}
	var arrival series.Series
	for _, d := range b.deadlines {
		inTime := c.arrivals[i].Below(d.cutoff)
		if missing := c.frames - 1 - i; missing < len(c.sums) {
			fills := c.sums[missing].AtMost()
			inTime = inTime.Weigh(func(t int) float64 { return 1 - fills(d.cutoff-1-t) })
		}
		arrival.Add(d.weight, inTime)
	}
	return arrival.Negate().Shift(b.delay.First)
}

// waitInFullBatch is waitInBatch for a batch that reaches `frames` before the cutoff. The longer it takes
// to fill, the less work it finds, so the two are not independent. Take a packet that arrives at t, a time
// r before the interrupt, in a cycle that starts with work v; and let w be the work that its batch puts
// ahead of it. It waits max(v−t, r) + w, and is accepted if max(v−t−r, 0) + w is under the limit.
func (ch *chain) waitInFullBatch(start series.Series, cutoff int, least float64) series.Series {
	filling := ch.arrivals[ch.frames-1]
	if filling.Below(cutoff).Sum() < least {
		return series.Series{}
	}
	cutoff = min(cutoff, filling.End())
	conv, small := ch.conv, least*1e-3
	drained := ones(filling.First, cutoff).Weigh(start.AtMost()).Trim(small)
	var waits series.Series
	for i, arrival := range ch.arrivals {
		minusT, r := arrival.Below(cutoff).Trim(small).Negate(), ch.sums[ch.frames-1-i].Trim(small)
		w, rAtMost := conv.Convolve(ch.powers[i].Trim(small), ch.before), r.AtMost()

		// v ≤ t+r: the CPU is idle at the interrupt.
		idle := conv.Within(drained, minusT, r.First, r.End()).Weigh(r.At)
		var admitted series.Series
		for _, l := range ch.idleLimits {
			admitted.Add(l.weight, w.Below(l.work))
		}
		waits.Add(1, conv.Convolve(idle, admitted))

		// Otherwise r only decides whether the case arises. It must be under both v−t and cutoff−t, and for
		// the packet to be accepted it must be over wait−limit.
		left := conv.Within(start.Below(cutoff+1), minusT, 1, series.Far)
		leftInTime := left.Weigh(func(k int) float64 { return rAtMost(k - 1) })
		minusTInTime := minusT.Weigh(func(k int) float64 { return rAtMost(cutoff - 1 + k) })
		limits := ch.busyLimits
		if !ch.lossy {
			limits = []limit{{1, series.Far / 4}}
		}
		for _, l := range limits {
			under := w.Below(l.work)
			backlog := conv.Within(start.From(cutoff+1), under, 0, l.work+cutoff)
			waits.Add(l.weight, conv.Convolve(leftInTime, under))
			waits.Add(l.weight, conv.Convolve(backlog, minusTInTime))
			late := conv.Within(left, under, l.work, series.Far)
			late.Add(1, conv.Within(backlog, minusT, l.work, series.Far))
			waits.Add(-l.weight, late.Weigh(func(wait int) float64 { return rAtMost(wait - l.work) }))
		}
	}
	return waits
}

// cell is the range of latencies that round to a point. No latency is negative, so the first is half as wide.
func cell(k int) (from, to float64) {
	if k == 0 {
		return 0, 0.5
	}
	return float64(k) - 0.5, float64(k) + 0.5
}

// percentile is in steps. The mass of a rounded law is spread over its point's cell, unless it is a spike,
// which stands for a true atom.
func percentile(latency series.Series, level float64, rounded bool) float64 {
	below := 0.0
	for i, mass := range latency.P {
		if below+mass < level-1e-10 {
			below += mass
			continue
		}
		k := latency.First + i
		if !rounded || isSpike(latency, k) {
			return float64(k)
		}
		from, to := cell(k)
		return from + (to-from)*(level-below)/mass
	}
	return float64(latency.End() - 1)
}

// survival is the probability of more than so many steps. It spreads the mass of a rounded law as percentile does.
func survival(latency series.Series, rounded bool) func(steps float64) float64 {
	atLeast := latency.AtLeast()
	return func(steps float64) float64 {
		k := int(math.Floor(steps + 0.5))
		above := 0.0 // the share of the nearest point's mass
		switch {
		case rounded && !isSpike(latency, k):
			from, to := cell(k)
			above = min(1, (to-steps)/(to-from))
		case steps < float64(k)-1e-9:
			above = 1
		}
		return min(1, atLeast(k+1)+above*latency.At(k))
	}
}

func isSpike(latency series.Series, k int) bool {
	return latency.At(k) > latency.At(k-1)+latency.At(k+1)
}
