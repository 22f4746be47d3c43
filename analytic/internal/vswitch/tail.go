package vswitch

import "math"

// This file bounds how slowly the law of a queue's length can fall. While a queue is long, the busier ones fill
// their batches and can lengthen its vacations no further. Regression lines do not see that ceiling, and would give
// the queue a part of the backlog that belongs to the busier ones.
//
// The bound is Kingman's, for several queues. Weight each packet of queue j by e^θⱼ. Arrivals then make the
// product of all weights grow at the rate x = Σ λⱼ(e^θⱼ − 1), and serving a packet of j multiplies it by
// Bⱼ(x)/e^θⱼ, with Bⱼ the generating function of the service time. If no cycle in which queue i has a whole
// batch raises the product on average, that queue's law falls at least as e^(−θᵢ·length).

// cumulant is log E[e^(x·s)], and its derivative in x: the mean of s under that weight.
func (s span) cumulant(x float64) (value, mean float64) {
	switch excess := x * ratio(s.variance, s.mean); {
	case excess >= 1:
		return math.Inf(1), math.Inf(1)
	case excess > 0:
		return -x * s.mean * math.Log1p(-excess) / excess, s.mean / (1 - excess)
	}
	return x * s.mean, s.mean
}

// tailBound is the bound, as a condition on the work of a vacation after a whole batch:
// mean + growth·variance/2 ≤ most. Its zero value bounds nothing.
type tailBound struct{ growth, most float64 }

func (b tailBound) mean(variance float64) float64 { return b.most - b.growth*variance/2 }

func (b tailBound) variance(mean float64) float64 { return 2 * (b.most - mean) / b.growth }

// boundTail has nothing for the busiest queue, which must hold whatever backlog the others do not, nor for
// one that would stay long once it was.
func (s *polling) boundTail(i int) tailBound {
	const slowest, fastest = 1e-7, 10 // rates x, in the core's unit of time
	q := s.queues[i]
	batch := float64(q.batch)
	if q.rate >= s.queues[s.busiest].rate || q.rate*(batch*q.service.mean+s.turn.mean+q.saturated.mean) >= batch {
		return tailBound{}
	}
	theta, _ := s.exponents(i, findRoot(func(x float64) float64 {
		allowed, needed := s.exponents(i, x)
		return x * min(1, needed/max(allowed, 1e-300)-1)
	}, slowest, fastest))
	growth := q.rate * math.Expm1(theta)
	own, _ := q.service.cumulant(growth)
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
	batch := float64(own.batch)
	turn, turnMean := s.turn.cumulant(x)
	ownService, ownMean := own.service.cumulant(x)
	rates, means := make([]float64, len(s.queues)), make([]float64, len(s.queues))
	for j, q := range s.queues {
		service, mean := q.service.cumulant(x)
		if rates[j], means[j] = q.rate*math.Exp(service), mean; max(rates[j], turn) > 1e100 {
			return 0, 1
		}
	}
	served := findRoot(func(served float64) float64 {
		others := s.sumOthers(i, func(j int, _ *rxQueue) float64 { return min(served, rates[j]) * means[j] })
		return served - (1-others)/(ownMean+turnMean/batch)
	}, 0, 1/ownMean)
	weighted := func(j int) float64 { return max(s.queues[j].rate, min(served, rates[j])) }
	spent := s.sumOthers(i, func(j int, q *rxQueue) float64 { return weighted(j) - q.rate })
	needed = ownService + turn/batch + s.sumOthers(i, func(j int, _ *rxQueue) float64 { return math.Log(rates[j] / weighted(j)) })
	return math.Log1p(max(0, x-spent) / own.rate), needed
}
