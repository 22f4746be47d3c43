package vswitch

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/series"
)

// This file follows a packet from its arrival to its service. It waits for the rest of the cycle, then a whole
// cycle for each whole batch before it, then for those before it in its own batch.

// instant is a part of a cycle, as the packets that arrive in it see it.
type instant struct {
	weight float64 // the time that it lasts in a cycle, on average
	age    float64 // since the poll
	rest   duration
	ahead  series.Series // the packets that came since the poll, and those in front in the same burst
}

// instants cuts up a cycle. Longer cycles receive more packets, so its length is drawn in proportion to itself.
func (q *rxQueue) instants(cycle duration) []instant {
	const parts = 4
	inBurst := series.Series{P: q.bursts.beyond}.Scale(1 / q.bursts.mean)
	if cycle.mean == 0 {
		return []instant{{ahead: inBurst}}
	}
	var list []instant
	scale := cycle.variance / cycle.mean
	for _, cell := range (duration{cycle.mean + scale, cycle.variance + scale*scale}).cells() {
		share := func(part float64) duration {
			return duration{part * cell.mean, part*part*cell.variance + cell.secondMoment()/(12*parts*parts)}
		}
		for i := range parts {
			part := (float64(i) + 0.5) / parts
			q.arrivals.reset(q.stream, share(part), q.places)
			ahead := q.arrivals.admit(inBurst.Below(q.places), q.places, nil)
			list = append(list, instant{cycle.mean * cell.weight / parts, part * cell.mean, share(1 - part), ahead})
		}
	}
	return list
}

// waits returns the law of an accepted packet's latency, less the call and its own service. Its total is not 1.
func (q *rxQueue) waits(ctx context.Context, pi []float64, v vacation, turn duration, slow drift) (*mixture, error) {
	w := waitBuilder{queue: q, slow: slow, wholeCycle: q.visitTime(float64(q.batch)).plus(v.after(turn, 1))}
	var instants []instant
	taken := -1
	for i, p := range q.polls {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if pi[i] < negligible*1e-3 {
			continue
		}
		if g := float64(p.taken); p.taken != taken {
			taken, instants = p.taken, q.instants(q.visitTime(g).plus(v.after(turn, g/float64(q.batch))))
		}
		gap := float64(q.polls[min(i+1, len(q.polls)-1)].length-q.polls[max(i-1, 0)].length) / 2
		for _, at := range instants {
			at.rest.variance += max(0, gap*gap-1) / 12 * w.wholeCycle.scaled(1/float64(q.batch)).secondMoment()
			w.add(pi[i]*at.weight, at, p.length-p.taken, q.places-p.length+q.freedBy(at.age, p.taken))
		}
	}
	for _, at := range q.instants(turn) {
		part := 1.0
		if turn.mean > 0 {
			part = at.weight / turn.mean
		}
		w.add(pi[0]*v.idle*part, at, 0, q.places)
	}
	return &w.law, nil
}

// freedBy is the number of places that a visit has freed so long after its poll. A packet that finds the queue
// full is lost and the next place is taken soon after, so the count is rounded up.
func (q *rxQueue) freedBy(age float64, taken int) int {
	if q.together {
		if age < q.visitTime(float64(taken)).mean {
			return 0
		}
		return taken
	}
	return int(max(0, min(float64(taken), (age-q.call.mean)/q.service.mean+0.5)))
}

type waitBuilder struct {
	queue      *rxQueue
	wholeCycle duration // one that starts with a whole batch
	slow       drift
	law        mixture
}

// add takes the packets that arrive at an instant, behind so many that the poll left, while there is room.
func (w *waitBuilder) add(weight float64, at instant, left, room int) {
	const runs = 16 // neighbouring places are merged into about so many
	q, ahead := w.queue, at.ahead.Below(room)
	if ahead.Empty() && room > 0 { // the queue has filled again: a packet gets in only at its end
		ahead = series.Point(room-1, 1/float64(max(1, at.ahead.First)))
	}
	var run piece
	for k, p := range ahead.P {
		place := left + ahead.First + k
		inBatch := float64(place % q.batch)
		wait := at.rest.plus(w.cycles(float64(place / q.batch))).plus(q.service.times(inBatch))
		if q.together {
			wait = wait.plus(q.service.times(w.behind(at, place)))
		}
		if run.merge(weight*p, wait); k%(1+len(ahead.P)/runs) == 0 || k == len(ahead.P)-1 {
			w.law.add(run.weight, run.duration)
			run = piece{}
		}
	}
}

// behind is about how many packets join the batch of the one at this place after it.
func (w *waitBuilder) behind(at instant, place int) float64 {
	q := w.queue
	later := q.rate*(at.rest.mean+w.wholeCycle.mean*float64(place/q.batch)) + (q.bursts.dispersion-1)/2
	return min(later, float64(q.batch-1-place%q.batch))
}

// drift is the part of a cycle's variance that lasts, because other queues stay backlogged.
type drift struct {
	lasting float64 // a variance
	cycles  float64 // over which the lasting part is forgotten
}

func (s *polling) driftOfCycles(e estimate, i int) drift {
	var d drift
	kept := func(j int) float64 { m := e.moments[j]; return ratio(m.left, m.left+m.taken) }
	bySize := func(j int, q *rxQueue) float64 {
		return max(0, e.moments[j].work.variance-e.moments[j].taken*q.service.variance)
	}
	d.lasting = s.sumOthers(i, func(j int, q *rxQueue) float64 { return bySize(j, q) * kept(j) })
	d.cycles = ratio(s.sumOthers(i, func(j int, q *rxQueue) float64 {
		return bySize(j, q) * kept(j) * (1 + 2*e.moments[j].left/e.moments[j].taken)
	}), d.lasting)
	return d
}

// cycles is the time of so many whole cycles in a row.
func (w *waitBuilder) cycles(n float64) duration {
	d := w.wholeCycle.times(n)
	if n > 1 && w.slow.lasting > 0 {
		x := n / w.slow.cycles
		d.variance += w.slow.lasting * n * (n - 1) * 2 * (x + math.Expm1(-x)) / (x * x)
	}
	return d
}
