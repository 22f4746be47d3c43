package vswitch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/markov"
)

// polling is one core, as the refined method sees it. Turns in which the whole core is empty do not count as
// cycles: their time is the idle time of the cycle before.
type polling struct {
	queues  []*rxQueue
	ofPort  []int // index into queues
	busiest int   // likewise, by rate
	rate    float64
	move    span // one switch-over
	turn    span // one for each port
}

func newPolling(c core) *polling {
	s, memory := &polling{}, &scratch{}
	if ports := float64(len(c.rates)); c.switchOver != nil {
		s.move = span{c.switchOver.Mean(), c.switchOver.Variance()}
		s.turn = s.move.times(ports)
	}
	for p, rate := range c.rates {
		service := span{c.services[p].Mean(), c.services[p].Variance()}
		i := slices.IndexFunc(s.queues, func(q *rxQueue) bool { return q.rate == rate && q.service == service })
		if i < 0 {
			i = len(s.queues)
			s.queues = append(s.queues, &rxQueue{
				rate: rate, service: service, places: cmp.Or(c.queue, endlessQueue), batch: c.batch, scratch: memory,
			})
		}
		s.queues[i].copies++
		s.ofPort, s.rate = append(s.ofPort, i), s.rate+rate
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
	quiet := math.Exp(v.span(s.turn, 0).logNone(s.rate))
	if s.turn.mean == 0 {
		return quiet / s.rate
	}
	return quiet * s.turn.mean / -math.Expm1(s.turn.logNone(s.rate))
}

// unspent is what remains of a cycle after the switch-overs and the service of the packets taken in it.
func (s *polling) unspent(cycle float64, taken func(i int) float64) float64 {
	rest := cycle - s.turn.mean
	for i, q := range s.queues {
		rest -= q.copies * q.service.mean * taken(i)
	}
	return rest
}

// fluidTaken is what a queue would take in a cycle of this length if nothing were random.
func (q *rxQueue) fluidTaken(cycle float64) float64 { return min(q.rate*cycle, float64(q.batch)) }

// saturatedWork is the work at the other queues in a cycle, if queue i always had a whole batch and only the
// service times were random.
func (s *polling) saturatedWork(i int) span {
	own := float64(s.queues[i].batch)*s.queues[i].service.mean + s.turn.mean
	others := func(cycle float64) float64 {
		return s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.service.mean * q.fluidTaken(cycle) })
	}
	work := findRoot(func(work float64) float64 { return work - others(own+work) }, 0, others(math.Inf(1)))
	return span{work, s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.service.variance * q.fluidTaken(own+work) })}
}

// keepStable stops the iteration from giving an unlimited queue vacations with which it would grow without end.
func (s *polling) keepStable(vacations []vacation) {
	for i, q := range s.queues {
		if q.places == endlessQueue {
			critical := float64(q.batch)*(1/q.rate-q.service.mean) - s.turn.mean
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
	cycle := findRootNear(func(cycle float64) float64 {
		empty := 1 - busiest.fluidTaken(cycle)/float64(busiest.batch)
		return s.unspent(cycle, func(i int) float64 { return s.queues[i].fluidTaken(cycle) }) - idle*empty
	}, s.turn.mean+1, 1e60)
	e := estimate{cycle: cycle}
	for i := range s.queues {
		work := s.sumOthers(i, func(_ int, q *rxQueue) float64 { return q.fluidTaken(cycle) * q.service.mean })
		variance := s.sumOthers(i, func(_ int, q *rxQueue) float64 {
			return q.fluidTaken(cycle) * (q.service.variance + q.service.mean*q.service.mean)
		})
		e.vacations = append(e.vacations, vacation{
			afterNone: work, afterBatch: work, dispersion: ratio(variance, work), whole: span{work, variance}, idle: idle,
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
	next := estimate{cycle: findRootNear(func(cycle float64) float64 {
		rest := s.unspent(cycle, func(i int) float64 { return tilts[i].to(cycle) })
		return rest - idleAfter*tilts[s.busiest].pi[0]
	}, e.cycle, 1.5)}
	taken := make([]float64, len(tilts))
	for i, t := range tilts {
		taken[i] = t.to(next.cycle)
		next.moments = append(next.moments, t.moments(e.vacations[i], s.turn))
	}

	empty := next.moments[s.busiest].empty
	moveVariance := s.move.variance * (1 + ratio(idleAfter*empty, s.turn.mean)) // idle turns have it too
	parties := make([]party, len(s.queues))
	for i, q := range s.queues {
		parties[i] = newParty(q, next.moments[i], e.vacations[i].takenLevel, idleAfter*empty, moveVariance)
	}
	covariances, ok := couple(parties)
	if !ok {
		return e, errDiverged
	}
	around := make([]surroundings, len(s.queues))
	for i := range s.queues {
		work := span{
			s.sumOthers(i, func(j int, q *rxQueue) float64 { return taken[j] * q.service.mean }),
			covariances[i].between + s.sumOthers(i, func(j int, q *rxQueue) float64 {
				return next.moments[j].taken*q.service.variance + next.moments[j].takenVariance*q.service.mean*q.service.mean
			}),
		}
		around[i] = surroundings{work, covariances[i].visit, taken[i]}
	}
	next.vacations = s.fitVacations(next, around)
	for i := range s.queues {
		// Every queue sees the same idle time, spread over its own empty polls, of which it has about as many
		// as the busiest queue or more.
		next.vacations[i].idle = idleAfter * min(2, (empty+1e-12)/(next.moments[i].empty+1e-12))
	}
	return next, nil
}

func (s *polling) flows(e estimate) []flow {
	flows := make([]flow, len(s.ofPort))
	for p, i := range s.ofPort {
		m, q := e.moments[i], s.queues[i]
		cycles := q.rate / (m.taken + m.lost)
		flows[p] = flow{m.taken * cycles, m.lost * cycles, m.found * cycles, m.area * cycles, m.taken * q.service.mean * cycles}
		if flows[p].lost < leastRefinedLoss*q.rate {
			flows[p].lost = 0
		}
	}
	return flows
}
