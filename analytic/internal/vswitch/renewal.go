package vswitch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// This file solves a core whose gaps are independent, by a Poisson core that would wait as long in one FIFO queue.

// Variability is matched at a load no higher than highestLoad, since only a stable queue has a mean wait. What
// it does to a full queue is matched at heavyLoad or more.
const heavyLoad, highestLoad = 0.9, 0.95

func (m *matcher) solveRenewal(ctx context.Context, c core) ([]queueResult, error) {
	gap, work, sizes := traffic.Gap(m.arrivals.Process), c.burstWork(), newBursts(c.bursts)
	if !(gap.Variance() < math.Inf(1)) {
		return nil, solver.Unsupported("needs an arrivals.gap of finite variance")
	}
	burstRate := floats.Sum(c.rates) / sizes.mean
	load := min(highestLoad, burstRate*work.mean)
	factor, err := m.variability(ctx, c, load)
	if err != nil {
		return nil, err
	}
	if factor >= 1 {
		// Gaps of one queue that are shorter than a burst's work join bursts. The other variability is a noise in the rate.
		added, joined := (factor-1)*load*work.secondMoment()/work.mean, 1.0
		if !m.shared || len(c.rates) == 1 {
			short := work.mean * burstRate / float64(len(c.rates)) // in mean gaps
			joined = math.Exp(-short) / max(dist.Survival(gap, short*gap.Mean()), 1e-3)
			joined = max(1, min(joined, 1+added/(2*work.mean)))
		}
		c.bursts, c.rateNoise = clustered(c.bursts, joined), max(0, added-2*(joined-1)*work.mean)/load*work.mean/sizes.mean
		return refine(ctx, c, m.budget, m.detail)
	}
	atFull := factor
	if load < heavyLoad && c.queue != model.Unlimited {
		if atFull, err = m.variability(ctx, c, heavyLoad); err != nil {
			return nil, err
		}
	}
	const least = 0.01
	if burstRate*work.mean >= 1 { // the queue is full, however smooth the traffic
		factor = max(factor, least)
	}
	return m.solveSmooth(ctx, c, factor, max(min(atFull, 1), least))
}

// burstWork is the time that a whole burst costs.
func (c core) burstWork() duration {
	packet := c.packetTime(c.rates)
	size, variance := c.bursts.Moments()
	return packet.times(size).plus(duration{0, variance * packet.mean * packet.mean})
}

// variability is a burst's mean wait in one FIFO queue at a load, over what it would be with Poisson arrivals.
func (m *matcher) variability(ctx context.Context, c core, load float64) (_ float64, err error) {
	work := c.burstWork()
	poisson := load * work.secondMoment() / (2 * work.mean * (1 - load))
	if !m.oneStream(c) {
		if m.counts == nil {
			if m.counts, err = newRenewalCounts(ctx, traffic.Gap(m.arrivals.Process)); err != nil {
				return 0, err
			}
		}
		rates := floats.ScaleTo(make([]float64, len(c.rates)), load/work.mean/floats.Sum(c.rates), c.rates)
		wait, err := superposedWait(ctx, m.counts, rates, work)
		return wait / poisson, err
	}
	source, err := m.source(c)
	if err != nil {
		return 0, err
	}
	source.Sizes = []float64{0, 1}
	source.TickRate *= load / work.mean / source.BurstRate()
	waiting := 0.0
	b, err := singleQueue{source, work.law(), m.budget}.solve(ctx, endlessQueue)
	for phase := range b.law {
		waiting += b.waiting(phase)
	}
	return waiting / source.BurstRate() / poisson, err
}

// clustered is the size of a geometric number of bursts, with this mean.
func clustered(sizes series.Series, mean float64) series.Series {
	more := 1 - 1/mean
	if more < 1e-3 {
		return sizes
	}
	law, sum, total := []float64{0}, 0.0, sizes.Sum()
	for k := 1; sum < 1-1e-9; k++ {
		p := (1 - more) * sizes.At(k)
		for size := sizes.First; size < min(k, sizes.End()); size++ {
			p += more * sizes.At(size) * law[k-size]
		}
		law, sum = append(law, p/total), sum+p/total
	}
	return series.Series{P: law}.Trim(0)
}

// solveSmooth is for traffic whose backlogs are only a factor times those of Poisson traffic. It solves a Poisson
// core with a queue and a batch that are larger to match, and shrinks what that adds to a steady flow.
func (m *matcher) solveSmooth(ctx context.Context, c core, factor, factorAtFull float64) ([]queueResult, error) {
	const largestBatch = 256 // a larger one is slow, and seldom filled
	large, burst := c, newBursts(c.bursts).dispersion
	grown := func(size int, factor float64) int {
		return size + int(max(0, float64(size)+1-burst)*(1/factor-1)+0.5)
	}
	if c.call == 0 && c.switchOver == nil && !c.together { // else the batch has a cost of its own, which must stay
		large.batch = max(c.batch, min(largestBatch, grown(c.batch, max(factor, 1.0/largestBatch))))
	}
	if c.queue != model.Unlimited {
		large.queue = 1 + grown(c.queue-1, factorAtFull)
		large.batch = min(large.batch, large.queue)
	}
	results, err := refine(ctx, large, m.budget, m.detail)
	here, there := c.steadyFlow(), large.steadyFlow()
	for p := range results {
		r := &results[p]
		latency := r.occupancy / r.served
		latency = min(latency, here[p].latency+factor*max(0, latency-there[p].latency))
		batch := here[p].batch + factor*max(0, r.served/r.visits-there[p].batch)
		r.occupancy, r.visits = r.served*latency, r.served/min(batch, float64(c.batch))
		r.busy = r.served*c.services[p].Mean() + r.visits*c.call
		if c.queue != model.Unlimited {
			r.occupancy = min(r.occupancy, float64(c.queue))
		}
	}
	return results, err
}

type steadyQueue struct{ latency, batch float64 }

// steadyFlow is what no spacing of the bursts takes away: a packet's own burst, and the cycle if nothing were random.
func (c core) steadyFlow() []steadyQueue {
	s := newPolling(c)
	unspent := func(cycle float64) float64 {
		return s.unspent(cycle, func(i int) float64 { return s.queues[i].fluidVisit(cycle).mean })
	}
	longest := s.turn.mean
	for _, q := range s.queues {
		longest += q.copies * q.fluidVisit(math.Inf(1)).mean
	}
	cycle, list := roots.Between(unspent, negligible*longest, longest, rootTolerance), make([]steadyQueue, len(c.rates))
	for p, i := range s.ofPort {
		q := s.queues[i]
		others := (max(0, q.fluidTaken(cycle)-1) + q.bursts.dispersion - 1) / 2 // that are served before the packet leaves
		if q.together {
			others += min(others, float64(q.batch-1)/2)
		}
		list[p] = steadyQueue{cycle/2 + q.visitTime(1+others).mean, min(float64(q.batch), max(q.fluidTaken(cycle), q.bursts.mean))}
	}
	return list
}
