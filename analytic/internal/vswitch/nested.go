package vswitch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
)

// This file shares out the backlog of a stream whose rate has states. While a queue is long the busier ones are
// too, and all are served alike. So it fares as if the busier ones had only its own traffic, and such a core,
// which conserves work, has the backlog of one FIFO queue. Going from the lightest queue to the busiest, each such
// backlog less those of the lighter queues is shared evenly by the rest. local.go adds what this leaves out.

// tier is the queues of a core that have the same rate.
type tier struct {
	rate    float64
	backlog backlog   // of the FIFO queue in which no queue is busier
	waiting []float64 // the mean packets that wait in each queue of the tier, in each phase
	loss    []float64 // in each phase
}

// nesting is a core with a shared Markovian stream.
type nesting struct {
	core
	source   traffic.Source
	pace     []float64 // the rate in each phase, over the mean rate
	order    []int     // the queues, by increasing rate
	tiers    []*tier   // likewise
	tierOf   []*tier   // by queue
	local    [][]localPolling
	overhead float64 // the wait that calls, switch-overs and leaving together add at the mean rate
	budget   *budget
	detail   solver.Detail
}

func solveNested(ctx context.Context, c core, source traffic.Source, budget *budget, detail solver.Detail) ([]queueResult, error) {
	n := &nesting{
		core: c, source: source, pace: source.BurstRates(), budget: budget, detail: detail,
		order: make([]int, len(c.rates)), tierOf: make([]*tier, len(c.rates)),
	}
	floats.Scale(1/source.BurstRate(), n.pace)
	floats.ArgsortStable(slices.Clone(c.rates), n.order)
	for rank, p := range n.order {
		if rank == 0 || c.rates[p] > c.rates[n.order[rank-1]] {
			n.tiers = append(n.tiers, &tier{rate: c.rates[p]})
		}
		n.tierOf[p] = n.tiers[len(n.tiers)-1]
	}
	if err := n.solve(ctx); err != nil {
		return nil, err
	}
	return n.results(), nil
}

func (n *nesting) busiest() *tier { return n.tiers[len(n.tiers)-1] }

// solve makes two passes over a finite queue: what the lighter queues hold when a busier one is full is known
// only after the first.
func (n *nesting) solve(ctx context.Context) error {
	const felt = 1e-4 // a smaller loss changes no throughput
	if err := n.findOverhead(ctx); err != nil {
		return err
	}
	for pass := range 2 {
		for _, t := range n.tiers {
			if err := n.solveTier(ctx, t); err != nil {
				return err
			}
		}
		loss := floats.Max(n.busiest().loss)
		if pass == 0 || loss > felt {
			if err := n.solveLocal(ctx); err != nil {
				return err
			}
		}
		if loss == 0 || len(n.tiers) == 1 {
			break
		}
	}
	return nil
}

// capped lowers every rate to a limit.
func capped(rates []float64, limit float64) []float64 {
	lower := make([]float64, len(rates))
	for p, rate := range rates {
		lower[p] = min(rate, limit)
	}
	return lower
}

// packetWork is the work of a queue's packet in a whole batch.
func (c core) packetWork(queue int) float64 {
	return c.services[queue].Mean() + c.call/float64(c.batch)
}

// evenShare is the number of packets that wait in each of the queues at the highest of the rates, if so many wait
// in their FIFO queue and the lighter queues hold what is given. It balances work, not packets.
func (c core) evenShare(rates []float64, waiting float64, lighter func(queue int) float64) float64 {
	var work, perPacket float64
	top, total := floats.Max(rates), floats.Sum(rates)
	for p, rate := range rates {
		if work += waiting * rate / total * c.packetWork(p); rate < top {
			work -= lighter(p) * c.packetWork(p)
		} else {
			perPacket += c.packetWork(p)
		}
	}
	return max(0, work/perPacket)
}

// solveTier needs the lighter tiers solved. What they lose does not enter its FIFO queue.
func (n *nesting) solveTier(ctx context.Context, t *tier) error {
	phases, rates := len(n.pace), capped(n.rates, t.rate)
	kept, admitted, own := make([]float64, phases), make([]float64, len(rates)), 0.0
	for p, rate := range rates {
		if rate == t.rate {
			own += rate
		}
		for phase, share := range n.source.Stationary {
			enters := rate
			if rate < t.rate {
				enters *= 1 - n.tierOf[p].loss[phase]
			}
			kept[phase] += enters / floats.Sum(n.rates)
			admitted[p] += enters * n.pace[phase] * share
		}
	}
	b, err := singleQueue{thinned(n.source, kept), n.packetTime(admitted).law(), n.budget}.solve(ctx, n.places(t))
	if err != nil {
		return err
	}
	t.backlog, t.waiting, t.loss = b, make([]float64, phases), make([]float64, phases)
	for phase, share := range n.source.Stationary {
		t.waiting[phase] = n.evenShare(rates, b.waiting(phase)/share, func(p int) float64 { return n.tierOf[p].waiting[phase] })
		t.loss[phase] = min(1, ratio(b.lost[phase], own*n.pace[phase]*share))
	}
	return nil
}

// thinned keeps a share of the bursts in each phase.
func thinned(s traffic.Source, kept []float64) traffic.Source {
	silent, arriving := make([][]float64, len(kept)), make([][]float64, len(kept))
	for phase, share := range kept {
		share = min(1, share)
		silent[phase] = floats.AddScaledTo(make([]float64, len(kept)), s.Silent[phase], 1-share, s.Arriving[phase])
		arriving[phase] = floats.ScaleTo(make([]float64, len(kept)), share, s.Arriving[phase])
	}
	s.Silent, s.Arriving = silent, arriving
	return s
}

// places is how many packets the FIFO queue of a tier holds when the tier's queues are full. The lighter queues
// are taken to be at their fullest then too, in the phase that loses most.
func (n *nesting) places(t *tier) int {
	if n.queue == model.Unlimited {
		return endlessQueue
	}
	phase, full := floats.MaxIdx(n.pace), 1.0
	if t.loss != nil && floats.Max(t.loss) > 0 {
		phase = floats.MaxIdx(t.backlog.lost)
		law := t.backlog.law[phase]
		full = floats.Sum(law[len(law)*9/10:]) / floats.Sum(law)
	}
	// Only one queue need be full. The others that overflow in the phase are as full as their own noise lets them be.
	most, usual := n.whenOverloaded(t, phase)
	places := most - usual
	for p, other := range n.tierOf {
		held := usual
		if other.rate < t.rate {
			lighter := other.waiting[phase] * other.backlog.riseInTail(phase, full)
			if t == n.busiest() && n.local != nil {
				lighter += n.local[phase][p].extra
			}
			held = max(0, min(held, lighter))
		}
		places += held
	}
	return max(1, int(places+0.5))
}

// whenOverloaded describes a tier's queue after a long time in a phase. Each visit empties it in part, so even if every
// poll finds it full it holds only the most on average. Chance keeps more places free: their number is exponential,
// cut off at the queue's size.
func (n *nesting) whenOverloaded(t *tier, phase int) (most, usual float64) {
	var queues, own float64
	left := 1.0
	for p, other := range n.tierOf {
		if work := min(other.rate, t.rate) * n.pace[phase] * n.packetWork(p); other.rate < t.rate {
			left -= work * (1 - other.loss[phase])
		} else {
			queues, own = queues+1, own+work
		}
	}
	left = max(0, min(left, own))
	places, others := float64(n.queue), float64(n.batch-1)/2
	if most = places - others*left/own*max(0, 1-own/queues); n.together {
		most = max(places/2, places-others*(left/own+left/queues))
	}
	x := max(1e-3, 2*(1-left/own)/newBursts(n.bursts).dispersion*places)
	return most, min(most, places*(1-1/x+1/math.Expm1(x)))
}

// throughput is the rate at which a queue is served in a phase: what it admits, and what other phases hand over.
func (n *nesting) throughput(queue, phase int) float64 {
	t, s := n.tierOf[queue], n.source
	moved := func(from, to int) float64 {
		return s.Stationary[from] * t.waiting[from] * s.TickRate * (s.Silent[from][to] + s.Arriving[from][to])
	}
	served := t.rate * n.pace[phase] * (1 - t.loss[phase])
	for other := range n.pace {
		served += (moved(other, phase) - moved(phase, other)) / s.Stationary[phase]
	}
	return max(0, served)
}

func (n *nesting) results() []queueResult {
	results := make([]queueResult, len(n.rates))
	for p, t := range n.tierOf {
		r, service := &results[p], n.services[p].Mean()
		for phase, share := range n.source.Stationary {
			local, offered := n.local[phase][p], share*t.rate*n.pace[phase]
			r.served, r.lost = r.served+offered*(1-t.loss[phase]), r.lost+offered*t.loss[phase]
			r.occupancy += share * (t.waiting[phase] + local.extra)
			r.visits += share * local.visits
		}
		r.visits = max(r.served/float64(n.batch), min(r.served, r.visits))
		r.busy = r.served*service + r.visits*n.call
		r.occupancy = max(r.busy, r.occupancy+r.served*service)
		if n.queue != model.Unlimited {
			r.occupancy = min(r.occupancy, float64(n.queue))
		}
		if !n.detail.MeansOnly {
			r.waits = n.waits(p, r.occupancy/r.served-service-n.call)
		}
	}
	return results
}

// waits takes its shape from the work that a packet finds in its tier's FIFO queue, and adds the local wait
// unless it finds the core idle.
func (n *nesting) waits(queue int, mean float64) *mixture {
	t := n.tierOf[queue]
	packet, inBurst := n.packetTime(capped(n.rates, t.rate)), (newBursts(n.bursts).dispersion-1)/2
	rest := packet.secondMoment() / (2 * packet.mean * packet.mean) // of the packet in service, in packets
	law, found, localMean := &mixture{}, make([]mixture, len(n.pace)), 0.0
	for phase, seen := range t.backlog.law {
		idle := 0.0
		if n.switchOver == nil && inBurst == 0 {
			idle = min(seen[0], n.busiest().backlog.law[phase][0])
		}
		law.add(idle*n.pace[phase], duration{})
		found[phase].add((seen[0]-idle)*n.pace[phase], packet.times(inBurst))
		for waiting, p := range seen[1:max(1, len(seen)-1)] {
			found[phase].add(p*n.pace[phase], packet.times(float64(waiting)+rest+inBurst))
		}
	}
	all := law.whole()
	for phase := range found {
		whole := found[phase].whole()
		all.merge(whole.weight, whole.duration)
		localMean += whole.weight * n.local[phase][queue].waits.whole().mean
	}
	stretch := ratio(max(0, mean-localMean/all.weight), all.mean)
	for phase := range found {
		added := &n.local[phase][queue].waits
		total := added.whole().weight
		for _, f := range found[phase].pieces {
			for _, a := range added.pieces {
				law.add(f.weight*a.weight/total, f.scaled(stretch).plus(a.duration))
			}
		}
	}
	return law
}
