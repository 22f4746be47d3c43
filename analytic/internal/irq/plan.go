package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// plan is how finely to solve a system.
type plan struct {
	step        float64
	timerValues int // a random timer with more values is thinned
}

// Amounts of work, in multiplications: about 3e9 a second.
const (
	quickWork   = 3e8  // spent freely on a finer grid
	patientWork = 2e10 // spent on being exact, or on a grid that is not too coarse
	maxWork     = 1.5e11
)

const (
	maxStates      = 1 << 20
	maxTable       = 30e6 // entries, as foreseen: about what the memory budget holds
	fewTimerValues = 32
)

// choosePlan takes the lattice on which all times lie if there is one, unless keepStep asks for the
// system's own step. Failing that it takes the system's step, or the finest that is quick.
func choosePlan(q *model.IRQ, keepStep bool) (plan, error) {
	size := measure(q)
	lattice := commonLattice(gridLaws(q)...)
	step := q.Step
	switch multiple := inSteps(lattice, step); {
	case step == 0 && lattice > 0 && size.work(lattice, fewTimerValues) <= patientWork:
		step = lattice
	case step == 0:
		step = size.chooseStep(q, 0)
	case !keepStep && multiple > 1 && multiple == math.Round(multiple):
		step = lattice
	}
	// Nobody asked for a grid so coarse that it would make the queueing up.
	misleading := step != lattice && q.Step == 0 && step > 4*q.Service.Mean() && q.Load() > 0.1
	if misleading || size.work(step, fewTimerValues) > maxWork {
		return plan{}, tooLarge(q, step)
	}
	p := plan{step, fewTimerValues}
	if step == lattice || q.Step > 0 {
		if all := int(size.timerRange/step) + 2; size.work(step, all) <= patientWork {
			p.timerValues = all
		}
	}
	return p, nil
}

// tooLarge is the refusal of a grid that needs too much time or memory.
func tooLarge(q *model.IRQ, step float64) error {
	const refusal = "would need too much time or memory "
	size := measure(q)
	coarser := size.chooseStep(q, 2*step)
	switch {
	case coarser <= 2*min(q.Service.Mean(), gapOf(q).Mean()) && size.work(coarser, fewTimerValues) <= maxWork:
		return solver.Unsupported(refusal+"on a grid as fine as %s; set step: %s", timeText(step), timeText(coarser))
	case size.largestBatch*q.Service.Mean() > size.workRange/100:
		return solver.Unsupported(refusal+"for batches of up to %.3g packets; lower timer, frames or arrivals.burst", size.largestBatch)
	}
	return solver.Unsupported(refusal+"for a queue of up to %s of work; lower max_wait or the load", timeText(size.workRange))
}

// timerMoves reports whether only the grid point at which the timer stops taking packets matters to the
// CPU. With discrete gaps and one constant timer, any other change in it delays all interrupts alike.
func timerMoves(q *model.IRQ) bool {
	_, discrete := gapOf(q).(dist.Discrete)
	return discrete && q.Frames == 0 && q.HasTimer() && q.Timer.Variance() == 0 && !q.TimerFromLastInterrupt
}

// moveTimer returns the system with a timer that makes the same batches and suits the grid better: on a
// grid point if the gaps are, and otherwise clear of the arrivals that rounding would smear across it.
func moveTimer(q *model.IRQ, step float64) *model.IRQ {
	if !timerMoves(q) {
		return q
	}
	unit, timer := commonLattice(gapOf(q)), q.Timer.Mean()
	if unit == 0 {
		return q
	}
	if steps := inSteps(unit, step); steps == math.Round(steps) {
		timer = math.Ceil(inSteps(timer, step)) * step
	} else {
		next, margin := math.Ceil(inSteps(timer, unit))*unit, min(unit/2, 8*step)
		timer = min(max(timer, next-unit+margin), next-margin)
	}
	moved := *q
	moved.Timer = dist.Must(dist.Deterministic(timer))
	return &moved
}

// gridLaws lists the times that should lie on the grid. Those that every packet takes matter most.
func gridLaws(q *model.IRQ) []dist.Distribution {
	if timerMoves(q) || timerKeepsToGaps(q) {
		return []dist.Distribution{q.Service, gapOf(q), q.Overhead}
	}
	return []dist.Distribution{q.Service, gapOf(q), timerOf(q), q.Overhead}
}

func timeText(seconds float64) string {
	return units.Quantity{Value: seconds, Dimension: units.Time}.Text(4)
}

// timerOf is nil if the timer plays no part.
func timerOf(q *model.IRQ) dist.Distribution {
	if !q.HasTimer() || interruptsAlways(q) {
		return nil
	}
	return q.Timer
}

// commonLattice is the longest time of which all values of the laws are multiples, or 0.
func commonLattice(laws ...dist.Distribution) float64 {
	unit := 0.0
	for _, d := range laws {
		if d == nil || d.Mean() == 0 {
			continue
		}
		discrete, ok := d.(dist.Discrete)
		if !ok {
			return 0
		}
		values, _ := discrete.Atoms()
		for _, value := range values {
			if unit == 0 {
				unit = value
			} else if unit /= denominator(value, unit); unit == 0 {
				return 0
			}
		}
	}
	return unit
}

// denominator is the least whole number that makes value/unit whole, found by its continued fraction,
// or +Inf if that is over a million.
func denominator(value, unit float64) float64 {
	rest := value / unit
	for previous, current := 0.0, 1.0; current <= 1e6; {
		if steps := inSteps(value, unit/current); steps == math.Round(steps) {
			return current
		}
		rest = 1 / (rest - math.Floor(rest))
		previous, current = current, math.Floor(rest)*current+previous
	}
	return math.Inf(1)
}

// chooseStep returns a step of about `least` or more that is quick, and divides as many of the system's
// times as it can.
func (s size) chooseStep(q *model.IRQ, least float64) float64 {
	shortest := shortestTime(q)
	noise := math.Sqrt(q.Service.Variance() + gapOf(q).Variance())
	step := max(shortest/1024, least)
	for range 400 {
		allowed := quickWork
		switch {
		case step < min(shortest/32, noise/8):
			allowed /= 10 // only percentiles gain from so fine a grid
		case step >= shortest/3:
			allowed = patientWork
		}
		if s.work(step, fewTimerValues) <= allowed {
			break
		}
		step *= 1.1
	}
	var aligned []dist.Distribution
	unit := 0.0
	for _, d := range gridLaws(q) {
		if lattice := commonLattice(append(aligned, d)...); lattice >= step/1.5 {
			aligned, unit = append(aligned, d), lattice
		}
	}
	if unit == 0 {
		decade := math.Pow(10, math.Floor(math.Log10(step)))
		return math.Round(step/decade) * decade
	}
	return unit / math.Ceil(unit/step-0.3)
}

// shortestTime is the shortest time that the grid must resolve. The timer counts if it cuts through
// gaps whose density may change sharply.
func shortestTime(q *model.IRQ) float64 {
	gap, timer := gapOf(q), timerOf(q)
	shortest := min(q.Service.Mean(), gap.Mean())
	if _, discrete := gap.(dist.Discrete); timer == nil || discrete || dist.IsExponential(gap) || gap.CDF(2*timer.Mean()) < 0.02 {
		return shortest
	}
	return min(shortest, timer.Mean()/3)
}
