package vswitch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/internal/base/roots"
)

const rootTolerance = 1e-13

// polling is one core, as the refined method sees it. Turns in which the whole core is empty do not count as
// cycles: their time is the idle time of the cycle before.
type polling struct {
	queues    []*rxQueue
	ofPort    []int // index into queues
	busiest   int   // likewise, by rate
	burstRate float64
	move      duration // one switch-over
	turn      duration // one for each port
}

func newPolling(c core) *polling {
	s, memory, sizes := &polling{}, &scratch{}, newBursts(c.bursts)
	if c.switchOver != nil {
		s.move = duration{c.switchOver.Mean(), c.switchOver.Variance()}
		s.turn = s.move.times(float64(c.polled))
		s.move = s.turn.times(1 / float64(len(c.rates))) // with the moves past queues that get no traffic
	}
	for p, rate := range c.rates {
		service := duration{c.services[p].Mean(), c.services[p].Variance() + c.rateNoise*c.services[p].Mean()}
		i := slices.IndexFunc(s.queues, func(q *rxQueue) bool { return q.rate == rate && q.service == service })
		if i < 0 {
			i = len(s.queues)
			s.queues = append(s.queues, &rxQueue{
				stream: stream{rate, sizes}, service: service, call: duration{c.call, 0},
				places: cmp.Or(c.queue, endlessQueue), batch: c.batch, together: c.together, scratch: memory,
			})
		}
		s.queues[i].copies++
		s.ofPort, s.burstRate = append(s.ofPort, i), s.burstRate+rate/sizes.mean
		if rate > s.queues[s.busiest].rate {
			s.busiest = i
		}
	}
	return s
}

// sumOthers adds up f over the queues that one of kind i shares the core with.
func (s *polling) sumOthers(i int, f func(j int, q *rxQueue) float64) float64 {
	sum := 0.0
	for j, q := range s.queues {
		copies := q.copies
		if j == i {
			copies--
		}
		sum += copies * f(j, q)
	}
	return sum
}

// idleAfter is the mean idle time that follows an empty poll of the busiest queue, which has this vacation:
// the core runs dry if no packet at all arrives in it.
func (s *polling) idleAfter(v vacation) float64 {
	quiet := math.Exp(v.after(s.turn, 0).logNone(s.burstRate))
	if s.turn.mean == 0 {
		return quiet / s.burstRate
	}
	return quiet * s.turn.mean / -math.Expm1(s.turn.logNone(s.burstRate))
}

// unspent is what remains of a cycle after the switch-overs and the visits.
func (s *polling) unspent(cycle float64, visit func(i int) float64) float64 {
	rest := cycle - s.turn.mean
	for i, q := range s.queues {
		rest -= q.copies * visit(i)
	}
	return rest
}

// fluidTaken is what a queue would take in a cycle of this length if nothing were random.
func (q *rxQueue) fluidTaken(cycle float64) float64 { return min(q.rate*cycle, float64(q.batch)) }

func (q *rxQueue) fluidVisit(cycle float64) duration { return q.visitTime(q.fluidTaken(cycle)) }

// saturatedWork is the work at the other queues in a cycle, if queue i always had a whole batch and only the
// service times were random.
func (s *polling) saturatedWork(i int) duration {
	own := s.queues[i].fluidVisit(math.Inf(1)).mean + s.turn.mean
	others := func(cycle float64) float64 {
		return s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.fluidVisit(cycle).mean })
	}
	work := roots.Between(func(work float64) float64 { return work - others(own+work) }, 0, others(math.Inf(1)), rootTolerance)
	return duration{work, s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.fluidVisit(own + work).variance })}
}

// keepStable stops the iteration from giving an unlimited queue vacations with which it would grow without end.
func (s *polling) keepStable(vacations []vacation) {
	for i, q := range s.queues {
		if q.places == endlessQueue {
			critical := float64(q.batch)*(1/q.rate-q.packetTime().mean) - s.turn.mean
			vacations[i].whole.mean = min(vacations[i].whole.mean, critical-(critical-q.saturated.mean)/8)
		}
	}
}

// estimate is the state of the iteration.
type estimate struct {
	cycle     float64
	vacations []vacation
	moments   []moments // that the vacations come from
}

// fluid is the first estimate.
func (s *polling) fluid() estimate {
	idle, busiest := s.idleAfter(vacation{}), s.queues[s.busiest]
	cycle := roots.Near(func(cycle float64) float64 {
		empty := 1 - busiest.fluidTaken(cycle)/float64(busiest.batch)
		return s.unspent(cycle, func(i int) float64 { return s.queues[i].fluidVisit(cycle).mean }) - idle*empty
	}, s.turn.mean+1, 1e60, rootTolerance)
	e := estimate{cycle: cycle}
	for i := range s.queues {
		work := s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.fluidVisit(cycle).mean })
		variance := s.sumOthers(i, func(_ int, q *rxQueue) float64 {
			return q.fluidTaken(cycle) * (q.service.variance + q.bursts.dispersion*q.service.mean*q.service.mean)
		})
		e.vacations = append(e.vacations, vacation{
			afterNone: work, afterBatch: work, dispersion: ratio(variance, work), whole: duration{work, variance}, idle: idle,
		})
	}
	return e
}

var errDiverged = errors.New("the iteration left the range of the model")

// improve is one round: each queue's chain, then the cycle time that fills the core, then the covariances.
func (s *polling) improve(ctx context.Context, e estimate) (estimate, error) {
	tilts := make([]*tilt, len(s.queues))
	for i, q := range s.queues {
		pi, err := q.solve(ctx, e.vacations[i], s.turn)
		if errors.Is(err, markov.ErrReducible) {
			return e, errDiverged
		} else if err != nil {
			return e, err
		}
		tilts[i] = newTilt(q, pi)
	}
	idleAfter := s.idleAfter(e.vacations[s.busiest])
	next := estimate{cycle: roots.Near(func(cycle float64) float64 {
		rest := s.unspent(cycle, func(i int) float64 {
			taken := tilts[i].to(cycle)
			return s.queues[i].meanVisit(taken, 1-tilts[i].pi[0])
		})
		return rest - idleAfter*tilts[s.busiest].pi[0]
	}, e.cycle, 1.5, rootTolerance)}
	taken := make([]float64, len(tilts))
	for i, t := range tilts {
		taken[i] = t.to(next.cycle)
		next.moments = append(next.moments, t.moments(e.vacations[i], s.turn))
	}

	empty := next.moments[s.busiest].empty
	moveVariance := s.move.variance * (1 + ratio(idleAfter*empty, s.turn.mean)) // idle turns have it too
	terms := make([]queueTerms, len(s.queues))
	for i, q := range s.queues {
		terms[i] = newQueueTerms(q, next.moments[i], e.vacations[i].takenLevel, idleAfter*empty, moveVariance)
	}
	covariances, ok := couple(terms)
	if !ok {
		return e, errDiverged
	}
	targets := make([]vacationTarget, len(s.queues))
	for i := range s.queues {
		work := duration{
			s.sumOthers(i, func(j int, q *rxQueue) float64 { return q.meanVisit(taken[j], next.moments[j].found) }),
			covariances[i].between + s.sumOthers(i, func(j int, _ *rxQueue) float64 { return next.moments[j].work.variance }),
		}
		targets[i] = vacationTarget{work, covariances[i].visit, taken[i]}
	}
	next.vacations = s.fitVacations(next, targets)
	for i := range s.queues {
		// Every queue sees the same idle time, spread over its own empty polls, of which it has about as many
		// as the busiest queue or more.
		next.vacations[i].idle = idleAfter * min(2, (empty+1e-12)/(next.moments[i].empty+1e-12))
	}
	return next, nil
}
