package size

import (
	"cmp"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
)

// vague is the relative width from which an interval is that of a rare event.
const vague = 0.1

// check is a requirement held against the figure that comes closest to breaking it.
type check struct {
	Requirement
	row output.Row
	// correction is what simulation has shown an approximate figure to be off by; else 1.
	correction float64
	// predicted is the corrected approximation behind a simulated figure, or 0.
	predicted float64
	// doubtful says that the row is from a simulation whose intervals cannot be trusted.
	doubtful bool
}

func (c check) approximate() bool {
	proven := c.row.Method == model.UpperBound && !c.AtLeast && c.holds(c.row.Value)
	return c.row.Method != model.Exact && !c.row.IsSimulated() && !proven
}

// ends are the favourable and the adverse end of the interval, or the figure itself if it has none.
func (c check) ends() (best, worst float64) {
	switch {
	case math.IsNaN(c.row.Low):
		return c.row.Value * c.correction, c.row.Value * c.correction
	case c.AtLeast:
		return c.row.High, c.row.Low
	}
	return c.row.Low, c.row.High
}

func (c check) wider(share float64) bool { return c.row.High-c.row.Low > 2*share*c.row.Value }

func (c check) clearlyMisses() bool {
	best, _ := c.ends()
	return !c.holds(best) && !c.approximate()
}

func (c check) undecided() bool {
	best, worst := c.ends()
	return c.holds(best) != c.holds(worst)
}

// decisive is the value that must keep the limit: the adverse end of the interval, since that costs little,
// except for an event too rare to pin down even by splitting, where it would rule out every setting. Such an event is taken
// to be as common as predicted, unless simulation has seen more of it or rules that out.
func (c check) decisive() float64 {
	switch _, worst := c.ends(); {
	case !c.wider(vague) || c.row.Method == output.Splitting && !c.doubtful && c.row.Low > 0:
		return worst
	case c.AtLeast:
		return c.row.Value
	}
	return max(c.row.Value, min(c.predicted, c.row.High))
}

func (c check) met() bool { return c.holds(c.decisive()) }

// checks has one for each requirement. Approximate figures are first corrected by what simulation has shown.
func (s *search) checks(t *trial) []check {
	rows := t.rows()
	checks := make([]check, len(s.Requirements))
	for i, requirement := range s.Requirements {
		found := false
		for _, row := range t.covered(requirement.Name, rows) {
			c := check{Requirement: requirement, row: row, correction: 1}
			if row.IsSimulated() {
				estimate, _ := t.result.Find(row.Scope, row.Metric)
				c.doubtful = !t.result.Trusts(estimate)
			}
			factor := s.correctionAt(t.setting, output.Name{Scope: row.Scope, Metric: row.Metric})
			if figure, solved := t.solution.Find(row.Scope, row.Metric); c.approximate() {
				c.correction = factor
			} else if solved && row.IsSimulated() && row.Metric == model.Loss {
				c.predicted = factor * figure.Value
			}
			if !found || c.worseThan(checks[i]) {
				checks[i], found = c, true
			}
		}
	}
	return checks
}

// worseThan puts a figure that leaves the matter open before any that is proven, so that it is never overlooked.
func (c check) worseThan(other check) bool {
	if c.met() && other.met() && c.proven() != other.proven() {
		return other.proven()
	}
	if c.decisive() != other.decisive() {
		return c.excess(c.decisive()) > c.excess(other.decisive())
	}
	_, worst := c.ends()
	_, others := other.ends()
	return c.excess(worst) > c.excess(others)
}

// standing is what the search ranks a trial by.
type standing struct {
	*trial
	meets     bool
	excess    float64 // of the requirement that is missed by most
	objective float64 // lower is better
}

func (s *search) rank(t *trial) standing {
	if t.unstable != nil {
		return standing{trial: t, excess: math.Inf(1)}
	}
	st := standing{trial: t, meets: true, excess: math.Inf(-1)}
	for _, c := range s.checks(t) {
		st.meets, st.excess = st.meets && c.met(), max(st.excess, c.excess(c.decisive()))
	}
	if i := s.goalAxis(); i >= 0 {
		st.objective = t.setting[i]
	} else if figure, ok := t.solution.Find(s.goal.Scope, s.goal.Metric); ok { // smooth, unlike simulated figures
		st.objective = figure.Value
	} else {
		row, _ := s.goalRow(t)
		st.objective = row.Value
	}
	if s.Maximize {
		st.objective = -st.objective
	}
	return st
}

// compare is below 0 if a is the better.
func (a standing) compare(b standing) int {
	const rounding = 1e-9
	switch {
	case a.meets && !b.meets:
		return -1
	case b.meets && !a.meets:
		return 1
	case !a.meets && math.Abs(a.excess-b.excess) > rounding:
		return cmp.Compare(a.excess, b.excess)
	case a.meets && math.Abs(a.objective-b.objective) > rounding*math.Abs(a.objective):
		return cmp.Compare(a.objective, b.objective)
	}
	return 0
}

// beats breaks a tie in favour of the smaller setting.
func (a standing) beats(b standing) bool {
	return cmp.Or(a.compare(b), slices.Compare(a.setting[:], b.setting[:])) < 0
}

// approximate reports whether the trial's standing rests on an approximation that no simulation has tested.
func (s *search) approximate(t *trial) bool {
	if t.unstable != nil || t.result != nil {
		return false
	}
	figure, ok := t.solution.Find(s.goal.Scope, s.goal.Metric)
	return ok && figure.Method != model.Exact || slices.ContainsFunc(s.checks(t), check.approximate)
}
