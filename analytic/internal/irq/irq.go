// Package irq solves [model.IRQ] on a time grid ("A Discrete-Time Model for Optimizing the Processing Time
// of Virtualized Network Functions").
//
// The NIC's cycles are independent and alike, so the unfinished work at their starts is a Markov chain.
// A solve goes from the system to a plan, a grid, a cycle, its chain, the steady state and the figures.
package irq

import (
	"context"
	"errors"
	"math"

	"github.com/pktq/pktq/analytic/internal/irq/markovian"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Methods lists the solvers, the most accurate first.
var Methods = []solver.Method[*model.IRQ]{
	method{model.Exact, nil}.listing(),
	{Name: markovian.Method, Solve: solveMarkovian},
	method{"published", publishedIdle}.listing(),
	method{"recurrence", recurrenceTime}.listing(),
}

func solveMarkovian(ctx context.Context, q *model.IRQ, detail solver.Detail) (model.Solution, error) {
	if err := checkVariances(q); err != nil {
		return model.Solution{}, err
	}
	return markovian.Solve(ctx, q, commonLattice(q.Service, q.Overhead), detail)
}

type method struct {
	name string
	idle idleLaw // nil keeps the true joint law of batch size and idle time
}

func (m method) listing() solver.Method[*model.IRQ] {
	return solver.Method[*model.IRQ]{Name: m.name, Solve: m.solve, OnRequest: m.idle != nil}
}

func (m method) solve(ctx context.Context, q *model.IRQ, detail solver.Detail) (model.Solution, error) {
	if err := m.covers(q); err != nil {
		return model.Solution{}, err
	}
	solution, err := m.solveCovered(ctx, q, detail)
	if q.Step > 0 {
		err = solver.Final(err) // no other method would keep to the step that was asked for
	}
	return solution, err
}

func (m method) solveCovered(ctx context.Context, q *model.IRQ, detail solver.Detail) (model.Solution, error) {
	p, err := choosePlan(q, m.idle != nil)
	if err != nil {
		return model.Solution{}, err
	}
	solution, err := m.solveOn(ctx, q, p, detail)
	if isTooLarge(err) && q.Step == 0 {
		p = plan{measure(q).chooseStep(q, 3*p.step), fewTimerValues} // the work was misjudged
		solution, err = m.solveOn(ctx, q, p, detail)
	}
	switch {
	case isTooLarge(err):
		err = tooLarge(q, p.step)
	case errors.Is(err, markov.ErrReducible):
		err = solver.Unsupported("finds several steady states, since arrivals.gap and service keep in step")
	}
	return solution, err
}

func isTooLarge(err error) bool {
	return errors.Is(err, series.ErrBudget) || errors.Is(err, solver.ErrNoRoom)
}

// checkVariances refuses tails so heavy that no grid holds them.
func checkVariances(q *model.IRQ) error {
	switch gap, timer := gapOf(q), timerOf(q); {
	case math.IsInf(q.Service.Variance(), 1):
		return solver.Unsupported("needs service of finite variance")
	case q.Overhead != nil && math.IsInf(q.Overhead.Variance(), 1):
		return solver.Unsupported("needs overhead of finite variance")
	case timer != nil && math.IsInf(timer.Variance(), 1):
		return solver.Unsupported("needs a timer of finite variance")
	case timer == nil && q.Frames > 1 && gap != nil && math.IsInf(gap.Variance(), 1):
		return solver.Unsupported("needs a timer when arrivals.gap has infinite variance")
	}
	return nil
}

// covers returns the first assumption that the system breaks.
func (m method) covers(q *model.IRQ) error {
	if err := checkVariances(q); err != nil {
		return err
	}
	timer := timerOf(q)
	switch gap := gapOf(q); {
	case gap == nil:
		return solver.Unsupported("needs independent gaps, and these arrivals are correlated; give arrivals.gap")
	case m.idle != nil:
		return paperCovers(q)
	case usesLastInterrupt(q) && !isMemoryless(gap):
		return solver.Unsupported("needs memoryless gaps for timer_from: last_interrupt, " +
			"and arrivals.gap is neither exponential nor geometric from 0")
	case timerKeepsToGaps(q) && commonLattice(gap, timer) < commonLattice(gap)/1.5 && timer.Mean() < 20*commonLattice(gap):
		return solver.Unsupported("needs a timer that is a multiple of %s for timer_from: last_interrupt, "+
			"since the geometric arrivals.gap is memoryless only in steps of that", timeText(commonLattice(gap)))
	case hasBursts(q) && (q.Frames > 0 || usesLastInterrupt(q) || timer == nil || timer.CDF(0) > 0):
		return solver.Unsupported("needs every burst to stay in one batch, so arrivals.burst needs " +
			"a timer above 0, timer_from: first_packet and no frames")
	}
	return nil
}

func paperCovers(q *model.IRQ) error {
	switch {
	case q.Frames > 0:
		return solver.Unsupported("has no frame threshold, and frames is set")
	case !q.HasTimer() || q.Timer.Variance() > 0:
		return solver.Unsupported("needs a constant timer above 0")
	case q.TimerFromLastInterrupt:
		return solver.Unsupported("needs timer_from: first_packet")
	case hasBursts(q):
		return solver.Unsupported("needs packets to arrive one at a time, and arrivals.burst is above 1")
	}
	return nil
}

func (m method) solveOn(ctx context.Context, q *model.IRQ, p plan, detail solver.Detail) (model.Solution, error) {
	return solver.InRoom(ctx, func(room *solver.Room) (model.Solution, error) { return m.solveIn(ctx, room, q, p, detail) })
}

func (m method) solveIn(ctx context.Context, room *solver.Room, q *model.IRQ, p plan, detail solver.Detail) (model.Solution, error) {
	conv := series.NewConvolver(ctx, maxWork)
	if q.Step == 0 {
		conv = series.NewConvolver(ctx, 2*patientWork)
	}
	r := report{system: q, method: m.name}
	q = moveTimer(q, p.step)
	r.delay = meanOf(r.system.Timer) - meanOf(q.Timer)
	// A gap that outlasts all the work only empties the queue, so long gaps are followed no further than that.
	for horizon := 4096; ; {
		g := newGrid(q, p, horizon)
		if g.gap.From(1).Sum() < 1e-4 {
			return model.Solution{}, solver.Unsupported("needs a step nearer the mean gap of %s than %s; lower step",
				timeText(gapOf(q).Mean()), timeText(p.step))
		}
		c, err := newCycle(g, conv, room)
		if err != nil {
			return model.Solution{}, err
		}
		if err := r.describeNIC(c); err != nil {
			return model.Solution{}, err
		}
		if m.idle != nil {
			c.decouple(m.idle, gapOf(q).Mean()/p.step)
		}
		b := c.bounds()
		if c.gap.cut && b.top > horizon && horizon < maxStates {
			horizon = min(b.top+b.top/8, 4*horizon)
			room.Empty()
			continue
		}
		if b.top > series.Far/8 && m.idle != nil && !c.gap.cut {
			return model.Solution{}, solver.Unsupported("finds no steady state, since its idle time is too short; use the exact method")
		}
		if b.top-b.floor > maxStates || c.gap.cut && b.top > horizon {
			return model.Solution{}, series.ErrBudget
		}
		s, err := settle(ctx, c, b, conv)
		if err != nil {
			return model.Solution{}, err
		}
		return r.finish(s, detail)
	}
}

func meanOf(d dist.Distribution) float64 {
	if d == nil {
		return 0
	}
	return d.Mean()
}
