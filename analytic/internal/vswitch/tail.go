package vswitch

import (
	"math"

	"github.com/pktq/pktq/internal/base/roots"
)

// This file bounds how slowly the law of a queue's length can fall. While a queue is long, the busier ones fill
// their batches and can lengthen its vacations no further. Regression lines do not see that ceiling, and would give
// the queue a part of the backlog that belongs to the busier ones.
//
// The bound is Kingman's, for several queues. Weight each packet of queue j by e^θⱼ. Arrivals then make the
// product of all weights grow at the rate x = Σ λⱼ(e^θⱼ − 1), and serving a packet of j multiplies it by
// Bⱼ(x)/e^θⱼ, with Bⱼ the generating function of the service time. If no cycle in which queue i has a whole
// batch raises the product on average, that queue's law falls at least as e^(−θᵢ·length).
// Bursts count as all of one size, their dispersion, and the call as spread over a whole batch.

// tailBound is the bound, as a condition on the work of a vacation after a whole batch:
// mean + growth·variance/2 ≤ most. Its zero value bounds nothing.
type tailBound struct{ growth, most float64 }

func (b tailBound) mean(variance float64) float64 { return b.most - b.growth*variance/2 }

func (b tailBound) variance(mean float64) float64 { return 2 * (b.most - mean) / b.growth }

// packetTime is what a packet of a whole batch costs.
func (q *rxQueue) packetTime() duration { return q.service.plus(q.call.times(1 / float64(q.batch))) }

// decay is the θᵢ of a queue, and 0 for one that would stay long once it was.
func (s *polling) decay(i int) float64 {
	const slowest, fastest = 1e-7, 10 // rates x, in the core's unit of time
	q := s.queues[i]
	if batch := float64(q.batch); q.rate*(q.visitTime(batch).mean+s.turn.mean+q.saturated.mean) >= batch {
		return 0
	}
	theta, _ := s.exponents(i, roots.Between(func(x float64) float64 {
		allowed, needed := s.exponents(i, x)
		return x * min(1, needed/max(allowed, 1e-300)-1)
	}, slowest, fastest, rootTolerance))
	return theta
}

// boundTail has nothing for the busiest queue, which must hold whatever backlog the others do not.
func (s *polling) boundTail(i int) tailBound {
	q := s.queues[i]
	if q.rate >= s.queues[s.busiest].rate {
		return tailBound{}
	}
	batch, theta := float64(q.batch), s.decay(i)
	growth := q.rate * math.Expm1(theta*q.bursts.dispersion) / q.bursts.dispersion
	own, _ := q.packetTime().cumulant(growth)
	if growth == 0 || math.IsInf(own, 0) {
		return tailBound{}
	}
	return tailBound{growth, batch*(theta-own)/growth - s.turn.mean - growth*s.turn.variance/2}
}

// exponents returns the θᵢ that the rate x allows, and the θᵢ that a cycle needs to keep the product from growing.
// The other queues get the weights that leave most between the two: those that bring each one's arrivals
// up to the rate at which a long queue is served, but no lower than 1 and no higher than Bⱼ(x).
func (s *polling) exponents(i int, x float64) (allowed, needed float64) {
	own := s.queues[i]
	batch, size := float64(own.batch), own.bursts.dispersion
	turn, turnMean := s.turn.cumulant(x)
	ownService, ownMean := own.packetTime().cumulant(x)
	rates, means := make([]float64, len(s.queues)), make([]float64, len(s.queues))
	for j, q := range s.queues {
		service, mean := q.packetTime().cumulant(x)
		if rates[j], means[j] = q.rate*math.Exp(size*service), mean; max(rates[j], turn) > 1e100 {
			return 0, 1
		}
	}
	served := roots.Between(func(served float64) float64 {
		others := s.sumOthers(i, func(j int, _ *rxQueue) float64 { return min(served, rates[j]) * means[j] })
		return served - (1-others)/(ownMean+turnMean/batch)
	}, 0, 1/ownMean, rootTolerance)
	weighted := func(j int) float64 { return max(s.queues[j].rate, min(served, rates[j])) }
	spent := s.sumOthers(i, func(j int, q *rxQueue) float64 { return weighted(j) - q.rate })
	needed = ownService + turn/batch + s.sumOthers(i, func(j int, _ *rxQueue) float64 { return math.Log(rates[j] / weighted(j)) })/size
	return math.Log1p(max(0, size*x-spent)/own.rate) / size, needed
}
