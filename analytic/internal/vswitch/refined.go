package vswitch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

const (
	refinedRounds    = 300
	refinedTolerance = 1e-5
	usualRounds      = 10
)

// solveRefined gives each RX queue a Markov chain with vacations, as the published method does, but takes the
// vacations from balance equations for the covariances between the queues, which conserve work.
func solveRefined(ctx context.Context, v *model.VSwitch, detail solver.Detail) (model.Solution, error) {
	if err := cmp.Or(needPoisson(v), needVariances(v)); err != nil {
		return model.Solution{}, err
	}
	all, budget := coresOf(v), newBudget(detail.Patient)
	solved, err := all.solve(func(c core) ([]queueResult, error) {
		return c.withTrueTails(refine(ctx, c, budget, detail))
	})
	if err != nil {
		return model.Solution{}, err
	}
	solution, err := all.solution(ctx, solved, refinedName, refinedName, detail)
	finish(&solution, all, refinedName)
	return solution, err
}

// refine solves one core.
func refine(ctx context.Context, c core, budget *budget, detail solver.Detail) ([]queueResult, error) {
	s := newPolling(c)
	e, err := s.solve(ctx, budget)
	if err != nil {
		return nil, err
	}
	kinds := make([]queueResult, len(s.queues))
	for i := range s.queues {
		if kinds[i], err = s.result(ctx, e, i, detail); err != nil {
			return nil, err
		}
	}
	results := make([]queueResult, len(s.ofPort))
	for p, i := range s.ofPort {
		results[p] = kinds[i]
	}
	return results, nil
}

func (s *polling) result(ctx context.Context, e estimate, i int, detail solver.Detail) (r queueResult, err error) {
	q, m := s.queues[i], e.moments[i]
	cycles := q.rate / (m.taken + m.lost)
	r = queueResult{
		served: m.taken * cycles, lost: m.lost * cycles, visits: m.found * cycles, occupancy: m.area * cycles, busy: m.work.mean * cycles,
	}
	if q.places == endlessQueue {
		r.served, r.lost = q.rate, 0
	} else {
		loss, err := s.smallLoss(ctx, e, i)
		if err != nil {
			return r, err
		}
		if loss > 0 && r.lost < smallestChainLoss*q.rate {
			r.lost = 0 // so far out, the chain's grid is too coarse to count
		}
		r.loseAtLeast(loss)
	}
	if !detail.MeansOnly {
		r.waits, err = q.waits(ctx, m.lengths, e.vacations[i], s.turn, s.driftOfCycles(e, i))
	}
	return r, err
}

func needVariances(v *model.VSwitch) error {
	for _, port := range v.Ports {
		if !(port.Service.Variance() < math.Inf(1)) {
			return solver.Unsupported("needs a service of finite variance")
		}
	}
	if hasSwitchOver(v) && !(v.SwitchOver.Variance() < math.Inf(1)) {
		return solver.Unsupported("needs a switch_over of finite variance")
	}
	return nil
}

// afford takes the work of the next round out of the budget. Before the first, it also refuses what would
// not last for the usual number of rounds.
func (s *polling) afford(e estimate, budget *budget) error {
	kinds := float64(len(s.queues))
	setup, chains, coupling := 0.0, 0.0, 10*kinds*kinds*kinds
	for i, q := range s.queues {
		once, each := q.work(e.vacations[i].after(s.turn, 1))
		setup, chains = setup+once, chains+each
	}
	spent, needed := chains+coupling, chains+coupling
	if e.moments == nil {
		spent, needed = setup+spent, setup+usualRounds*spent
	}
	switch {
	case budget.covers(needed):
		budget.spend(spent)
		return nil
	case coupling > chains:
		return solver.Unsupported("would take too long for %.0f different ports; make some ports or cores alike", kinds)
	}
	return solver.Unsupported("would take too long for so many arrivals in a cycle; lower batch or queue, or make cores alike")
}

// residual is how far each vacation moved in a round, weighted by how much that matters to its queue.
func (s *polling) residual(old, next estimate) []float64 {
	var r []float64
	for i, v := range next.vacations {
		was, m := old.vacations[i], next.moments[i]
		filled := m.taken / float64(s.queues[i].batch)
		dispersion := v.dispersion + min(next.cycle+0.25/s.queues[i].rate, m.area/m.taken)
		r = append(r,
			(v.afterNone-was.afterNone)/next.cycle*math.Sqrt(max(0, 1-filled)),
			(v.afterBatch-was.afterBatch)/next.cycle*(filled-m.whole),
			(v.whole.mean-was.whole.mean)/next.cycle*m.whole,
			(v.dispersion-was.dispersion)/dispersion*math.Sqrt(max(0, 1-m.whole)),
			(v.whole.variance-was.whole.variance)/(dispersion*max(next.cycle, v.whole.mean))*math.Sqrt(m.whole),
			(v.idle-was.idle)/next.cycle*m.empty,
			(v.takenLevel-was.takenLevel)/m.taken*min(0.25, 2*m.empty))
	}
	return r
}

// vacationChange is the largest residual but those of takenLevel. That acts only through the others, and need not
// settle where they no longer depend on it.
func vacationChange(residual []float64) (change float64) {
	for one := range slices.Chunk(residual, len(vacation{}.vector())) {
		change = max(change, floats.Norm(one[:len(one)-1], math.Inf(1)))
	}
	return change
}

// latencyChange is the largest relative change of a queue's latency in a round.
func latencyChange(old, next estimate) float64 {
	change := 0.0
	for i, was := range old.moments {
		m := next.moments[i]
		change = max(change, math.Abs(was.area/was.taken/(m.area/m.taken)-1))
	}
	return change
}

// solve iterates to the fixed point.
func (s *polling) solve(ctx context.Context, budget *budget) (estimate, error) {
	e := s.fluid()
	if err := s.afford(e, budget); err != nil {
		return e, err
	}
	for i, q := range s.queues {
		if err := q.prepare(ctx); err != nil {
			return e, err
		}
		q.saturated = s.saturatedWork(i)
		q.tail = s.boundTail(i)
	}
	steps := stepper{faster: accelerator{depth: 8}, stride: 1}
	for round := range refinedRounds {
		next, err := s.improve(ctx, e)
		if errors.Is(err, errDiverged) {
			break
		} else if err != nil {
			return e, err
		}
		residual := s.residual(e, next)
		size := floats.Norm(residual, math.Inf(1))
		if floats.HasNaN(residual) || math.IsInf(size, 0) {
			break
		}
		if round > 0 && max(vacationChange(residual), latencyChange(e, next)) < refinedTolerance {
			return next, nil
		}
		next.vacations = steps.next(e.vacations, next.vacations, residual, size)
		e = next
		s.keepStable(e.vacations)
		if err := s.afford(e, budget); err != nil {
			return e, err
		}
	}
	return e, solver.Unsupported("did not converge")
}

// stepper chooses the vacations of the next round.
type stepper struct {
	faster   accelerator
	rounds   int
	lastSize float64
	stride   float64 // the part of a round's change that is taken
}

func (s *stepper) next(old, proposed []vacation, residual []float64, size float64) []vacation {
	s.rounds++
	stride := s.stride
	if s.rounds > 2 && size > s.lastSize {
		stride = 0.5
	}
	if s.rounds <= 2 || size > 2*s.lastSize || stride != s.stride {
		s.faster.forget()
	}
	s.stride, s.lastSize = stride, size
	var image []float64
	for i, v := range proposed {
		was := old[i].vector()
		for k, x := range v.vector() {
			image = append(image, (1-stride)*was[k]+stride*x)
		}
	}
	x := s.faster.next(image, residual)
	for k, plain := range image {
		x[k] = max(plain/2, min(plain*2, x[k])) // an extrapolation must not change a sign or a scale
	}
	next := make([]vacation, len(old))
	for i := range next {
		next[i] = vacationFrom(x[i*len(x)/len(next):])
	}
	return next
}
