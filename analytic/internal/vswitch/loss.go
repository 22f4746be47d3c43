package vswitch

import (
	"context"
	"math"

	"github.com/pktq/pktq/model/dist"
)

// A queue's chain forgets the other queues from one cycle to the next, so its far tail falls too fast. This file
// finds small losses from what does govern that tail.

// A queue's chain is right about a loss above smallestSureLoss, and says nothing of one below smallestChainLoss.
const smallestSureLoss, smallestChainLoss = 0.005, 1e-6

// loseAtLeast raises the share of packets that are lost, and keeps their latency and batch.
func (r *queueResult) loseAtLeast(share float64) {
	if offered := r.served + r.lost; share*offered > r.lost {
		kept := (1 - share) * offered / r.served
		r.served, r.lost = kept*r.served, share*offered
		r.visits, r.occupancy, r.busy = kept*r.visits, kept*r.occupancy, kept*r.busy
	}
}

// smallLoss is the share of its packets that a queue loses if its tail falls at the rate of tail.go. It starts
// from the loss of a shorter queue, which overflows often enough for the chain to be right.
func (s *polling) smallLoss(ctx context.Context, e estimate, i int) (float64, error) {
	const often = 5e-4 // about this share of the packets find the shorter queue full
	q, m := s.queues[i], e.moments[i]
	last, beyond := len(q.polls)-1, 0.0
	for ; last > 0 && beyond < often*m.taken; last-- {
		beyond += m.lengths[last] * float64(q.polls[last].taken)
	}
	short := *q
	short.places = max(q.batch, (q.polls[last].length+q.polls[last+1].length)/2+1)
	decay := s.decay(i)
	if short.places >= q.places || decay == 0 {
		return 0, nil
	}
	if err := short.prepare(ctx); err != nil {
		return 0, err
	}
	pi, err := short.solve(ctx, e.vacations[i], s.turn)
	if err != nil {
		return 0, err
	}
	t := newTilt(&short, pi)
	return t.lost / (t.taken + t.lost) * math.Exp(-decay*float64(q.places-short.places)), nil
}

// stallLoss is the share of packets that a queue loses during single long services and switch-overs, which a heavy
// tail brings far more often than the gamma law does. The queue has room for the arrivals of so much time.
func (c core) stallLoss(room float64, results []queueResult) (loss float64) {
	busy, known := 0.0, map[duration]float64{}
	for p, service := range c.services {
		key := duration{service.Mean(), service.Variance()}
		if _, found := known[key]; !found && heavyTailed(service) {
			known[key] = meanExcess(service, room)
		}
		loss, busy = loss+results[p].served*known[key], busy+results[p].busy
	}
	if c.switchOver != nil && heavyTailed(c.switchOver) {
		loss += max(0, 1-busy) / c.switchOver.Mean() * meanExcess(c.switchOver, room)
	}
	return loss
}

// meanExcess is E[(X − x)⁺], for x above 0.
func meanExcess(d dist.Distribution, x float64) (sum float64) {
	const growth, steps = 1.05, 400
	for range steps {
		part := dist.Survival(d, x*math.Sqrt(growth)) * x * (growth - 1)
		if sum += part; part <= 1e-4*sum {
			break
		}
		x *= growth
	}
	return sum
}

// heavyTailed reports whether the third moment is well above that of the gamma law that stands for d.
func heavyTailed(d dist.Distribution) bool {
	mean := d.Mean()
	scale := d.Variance() / mean
	return dist.ThirdMoment(d) > 1.1*mean*(mean+scale)*(mean+2*scale)
}
