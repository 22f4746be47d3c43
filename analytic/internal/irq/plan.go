package irq

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/units"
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
	quickWork   = 5e8  // spent freely on a finer grid
	patientWork = 2e10 // spent on being exact, or on a grid that is not too coarse
	maxWork     = 1.5e11
)

const (
	maxStates      = 1 << 20
	fewTimerValues = 32
)

// choosePlan takes the lattice on which all times lie if there is one, unless keepStep asks for the
// system's own step. Failing that it takes the system's step, or the finest that is quick.
func choosePlan(q *model.IRQ, keepStep bool) (plan, error) {
	size := measure(q)
	lattice := commonLattice(q.Service, gapOf(q), timerOf(q), q.Overhead)
	step := q.Step
	switch multiple := inSteps(lattice, step); {
	case step == 0 && lattice > 0 && size.work(lattice, fewTimerValues) <= patientWork:
		step = lattice
	case step == 0:
		step = size.chooseStep(q)
	case !keepStep && multiple > 1 && multiple == math.Round(multiple):
		step = lattice
	}
	if size.work(step, fewTimerValues) > maxWork {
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
	size := measure(q)
	coarser := size.chooseStep(q)
	if coarser <= step {
		coarser = 4 * step
	}
	if size.work(coarser, fewTimerValues) > maxWork {
		return solver.Unsupported("would need too much time or memory for batches of up to %.3g packets; lower timer or frames",
			size.largestBatch)
	}
	return solver.Unsupported("would need too much time or memory on a grid as fine as %s; set step: %s",
		timeText(step), timeText(coarser))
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

// chooseStep returns a step that is quick, and divides as many of the system's constant times as it can.
func (s size) chooseStep(q *model.IRQ) float64 {
	shortest := min(q.Service.Mean(), gapOf(q).Mean())
	step := shortest / 64
	for range 400 {
		work := s.work(step, fewTimerValues)
		if work <= quickWork || step >= shortest/3 && work <= patientWork {
			break
		}
		step *= 1.1
	}
	// Rounding a time that every packet takes matters more than rounding one that every batch takes.
	var aligned []dist.Distribution
	unit := 0.0
	for _, d := range []dist.Distribution{q.Service, gapOf(q), timerOf(q), q.Overhead} {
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
