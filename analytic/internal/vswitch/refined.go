package vswitch

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

const (
	refinedRounds    = 400
	refinedTolerance = 1e-5
)

func solveRefined(ctx context.Context, v *model.VSwitch, _ solver.Detail) (model.Solution, error) {
	if err := needSinglePoisson(v); err != nil {
		return model.Solution{}, err
	}
	return solveCores(v, refinedName, func(c core) ([]flow, error) { return newPolling(c).solve(ctx) })
}

// polling is one core, as the refined method sees it.
type polling struct {
	queues  []*rxQueue
	ofPort  []int // index into queues
	busiest int   // likewise
	rate    float64
	move    span // one switch-over
	turn    span // one for each port
}

func newPolling(c core) *polling {
	s := &polling{}
	if ports := float64(len(c.rates)); c.switchOver != nil {
		s.move = span{c.switchOver.Mean(), c.switchOver.Variance()}
		s.turn = span{ports * s.move.mean, ports * s.move.variance}
	}
	for p, rate := range c.rates {
		service := span{c.services[p].Mean(), c.services[p].Variance()}
		i := slices.IndexFunc(s.queues, func(q *rxQueue) bool { return q.rate == rate && q.service == service })
		if i < 0 {
			i = len(s.queues)
			s.queues = append(s.queues, &rxQueue{rate: rate, service: service, places: cmp.Or(c.queue, endlessQueue), batch: c.batch})
		}
		s.queues[i].copies++
		s.ofPort, s.rate = append(s.ofPort, i), s.rate+rate
		if rate > s.queues[s.busiest].rate {
			s.busiest = i
		}
	}
	return s
}

// idleAfter is the mean time in empty turns that follows an empty poll of the busiest queue: the core runs dry
// if no packet at all arrives in the vacation.
func (s *polling) idleAfter(v vacation) float64 {
	quiet := math.Exp(v.span(s.turn, 0, 1).logNone(s.rate))
	if s.turn.mean == 0 {
		return quiet / s.rate
	}
	return quiet * s.turn.mean / -math.Expm1(s.turn.logNone(s.rate))
}

// cycleTime solves cycle = switch-over + idle time + work, given what a queue takes in a cycle.
func (s *polling) cycleTime(guess, reach float64, taken func(i int, cycle float64) float64, idle func(cycle float64) float64) float64 {
	excess := func(cycle float64) float64 {
		rest := cycle - s.turn.mean
		for i, q := range s.queues {
			rest -= q.copies * q.service.mean * taken(i, cycle)
		}
		return rest - idle(cycle)
	}
	return findRootNear(excess, guess, reach)
}

// fluid gives the first vacations, from queues that take what arrives in a cycle, up to a batch.
func (s *polling) fluid() ([]vacation, float64) {
	taken := func(i int, cycle float64) float64 { return min(s.queues[i].rate*cycle, float64(s.queues[i].batch)) }
	idle := s.idleAfter(vacation{})
	cycle := s.cycleTime(s.turn.mean+1, 1e60, taken, func(cycle float64) float64 {
		return idle * (1 - taken(s.busiest, cycle)/float64(s.queues[s.busiest].batch))
	})
	vacations := make([]vacation, len(s.queues))
	for i := range vacations {
		work := s.sumOthers(i, func(j int, q *rxQueue) float64 { return taken(j, cycle) * q.service.mean })
		variance := s.sumOthers(i, func(j int, q *rxQueue) float64 {
			return taken(j, cycle) * (q.service.variance + q.service.mean*q.service.mean)
		})
		vacations[i] = vacation{work, work, ratio(variance, work), idle}
	}
	return vacations, cycle
}

func (s *polling) sumOthers(i int, f func(int, *rxQueue) float64) float64 {
	sum := 0.0
	for j, q := range s.queues {
		if j == i {
			sum += (q.copies - 1) * f(j, q)
		} else {
			sum += q.copies * f(j, q)
		}
	}
	return sum
}

// ratio is 0 for a denominator of 0.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}

// state is the outcome of one round.
type state struct {
	cycle     float64
	moments   []moments
	vacations []vacation
}

func (s *polling) round(ctx context.Context, vacations []vacation, cycle float64) (state, error) {
	tilts := make([]*tilt, len(s.queues))
	for i, q := range s.queues {
		if err := q.solve(ctx, vacations[i], s.turn); err != nil {
			return state{}, err
		}
		tilts[i] = newTilt(q)
	}
	idleAfter := s.idleAfter(vacations[s.busiest])
	taken := func(i int, cycle float64) float64 { return tilts[i].to(cycle) }
	next := state{cycle: s.cycleTime(cycle, 1.5, taken, func(float64) float64 { return idleAfter * tilts[s.busiest].pi[0] })}
	takens := make([]float64, len(tilts))
	for i := range s.queues {
		takens[i] = taken(i, next.cycle)
		next.moments = append(next.moments, tilts[i].moments())
	}
	ms := next.moments
	idle := idleAfter * ms[s.busiest].empty
	covs, err := couple(s.queues, ms, idle, s.move.variance*(1+ratio(idle, s.turn.mean)))
	if err != nil {
		return state{}, err
	}
	for i, q := range s.queues {
		m, cov := ms[i], covs[i]
		work := s.sumOthers(i, func(j int, q *rxQueue) float64 { return takens[j] * q.service.mean })
		variance := cov.between + s.sumOthers(i, func(j int, q *rxQueue) float64 {
			return ms[j].taken*q.service.variance + ms[j].takenVariance*q.service.mean*q.service.mean
		})
		batch := float64(q.batch)
		slope := max(0, min(cov.taken/(m.takenVariance+1e-12*m.taken), 0.9*work/takens[i]))
		variance += 2*(cov.left-slope*m.takenByLeft)/q.rate - slope*slope*m.takenVariance
		next.vacations = append(next.vacations, vacation{
			afterNone: max(0, work-slope*takens[i]), afterBatch: work + slope*(batch-takens[i]),
			dispersion: max(0, ratio(variance, work)),
			idle:       idleAfter * min(2, (ms[s.busiest].empty+1e-12)/(m.empty+1e-12)),
		})
	}
	return next, nil
}

func (s *polling) flows(st state) []flow {
	flows := make([]flow, len(s.ofPort))
	for p, i := range s.ofPort {
		m, q := st.moments[i], s.queues[i]
		cycle := (m.taken + m.lost) / q.rate
		visits := 0.0
		for _, w := range q.pi[1:] {
			visits += w
		}
		flows[p] = flow{m.taken / cycle, m.lost / cycle, visits / cycle, m.area / cycle, m.taken * q.service.mean / cycle}
	}
	return flows
}

func (s *polling) solve(ctx context.Context) ([]flow, error) {
	for _, q := range s.queues {
		q.prepare()
	}
	vacations, cycle := s.fluid()
	faster := accelerator{depth: 8}
	var last state
	mix, lastMix := 1.0, 1.0
	previous := math.Inf(1)
	for round := range refinedRounds {
		next, err := s.round(ctx, vacations, cycle)
		if err != nil {
			return nil, err
		}
		cycle = next.cycle
		var image, residual []float64
		change := 0.0
		for i, v := range next.vacations {
			old, m, q := vacations[i], next.moments[i], s.queues[i]
			latency := m.area / m.taken
			scale := v.dispersion + cycle + 1/q.rate/4
			share := m.taken / float64(q.batch)
			image = append(image, v.afterNone, v.afterBatch, v.dispersion, v.idle)
			residual = append(residual, (v.afterNone-old.afterNone)/cycle*math.Sqrt(max(0, 1-share)), (v.afterBatch-old.afterBatch)/cycle*share,
				(v.dispersion-old.dispersion)/min(scale, latency+v.dispersion), (v.idle-old.idle)*m.empty/cycle)
			if round > 0 {
				change = max(change, math.Abs(last.moments[i].area/last.moments[i].taken/latency-1))
			}
		}
		size := 0.0
		for _, r := range residual {
			size = max(size, math.Abs(r))
		}
		if math.IsNaN(size) {
			break
		}
		if round > 0 && max(size, change) < refinedTolerance {
			return s.flows(next), nil
		}
		if size > 2*previous || round < 2 {
			faster.forget()
		}
		if round > 1 && size > previous {
			mix = max(0.5, mix*0.5)
		}
		for i, old := range vacations {
			for k, x := range []float64{old.afterNone, old.afterBatch, old.dispersion, old.idle} {
				image[4*i+k] = x + mix*(image[4*i+k]-x)
			}
		}
		if mix != lastMix {
			faster.forget()
		}
		lastMix = mix
		previous, last = size, next
		x := faster.next(image, residual)
		for i := range vacations {
			bound := func(k int) float64 { return max(image[4*i+k]/2, min(image[4*i+k]*2, x[4*i+k])) }
			vacations[i] = vacation{bound(0), bound(1), bound(2), bound(3)}
		}
	}
	return nil, solver.Unsupported("did not converge in %d rounds", refinedRounds)
}
