package size

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

func (s *search) label(t *trial) string {
	return output.Point{Values: t.job.Values[len(s.swept.Values):]}.Label()
}

func (c check) name() string { return output.Name{Scope: c.row.Scope, Metric: c.row.Metric}.String() }

// margin is the room that is left, as a part of the limit.
func (c check) margin() string {
	switch {
	case !c.proven():
		return "unknown"
	case c.Limit == 0:
		return ""
	}
	reached := c.row.Value
	if reached == 0 && c.row.High > 0 && !c.AtLeast { // none was seen, which leaves only the bound
		reached = c.row.High
	}
	room := 1 - reached/c.Limit
	if c.AtLeast {
		room = -room
	}
	return units.Digits(100*room, 3) + "%"
}

// explain tells the answer, its margins and the nearest miss, and ends with the advice on applying it.
func (s *search) explain(best standing, advice output.Text) (out output.Text) {
	line := out.Line
	if len(s.swept.Values) > 0 {
		line("At %s", s.swept.Blank().Label())
	}
	if !best.meets {
		line("No setting meets the requirements. Closest: %s", s.misses(best.trial))
		if best.unstable == nil && slices.ContainsFunc(s.checks(best.trial), check.asksTotalOfAPort) {
			line("A requirement holds for every port. For the whole switch, write system.throughput.")
		}
		return out
	}
	line("Answer: %s%s", s.label(best.trial), caveat(s.checks(best.trial)))
	if row, ok := s.goalRow(best.trial); ok {
		line("%v is %s", s.goal, row.Brief())
	}
	if len(s.Requirements) > 0 {
		grid := output.Grid{{"requirement", "tightest at", "reached", "margin", "method"}}
		for _, c := range s.checks(best.trial) {
			scope := strings.TrimPrefix(string(c.row.Scope), string(model.SystemScope))
			grid = append(grid, []string{c.String(), scope, c.row.Brief(), c.margin(), c.row.Method})
		}
		out = append(out, output.Block{}, output.Block{Grid: grid}, output.Block{})
	}
	if miss := s.nearestMiss(best); miss != nil {
		line("Nearest miss: %s", s.misses(miss))
	} else if s.goalAxis() >= 0 && s.Maximize {
		line("Nearest miss: none; the highest value in the range meets the requirements.")
	} else if s.goalAxis() >= 0 {
		line("Nearest miss: none; the lowest value in the range meets the requirements. For the highest that does, use --maximize %s", s.Goal)
	}
	line("%s", s.method(best.trial))
	if len(advice) > 0 {
		out.Blank()
	}
	return append(out, advice...)
}

func (c check) asksTotalOfAPort() bool {
	return !c.met() && c.Metric == model.Throughput && c.AtLeast && c.Scope == "" && c.row.Scope != model.SystemScope
}

// misses names a setting and what is wrong with it.
func (s *search) misses(t *trial) string {
	if t.unstable != nil {
		reason, _, _ := strings.Cut(t.unstable.Error(), ";")
		return s.label(t) + ", where " + reason
	}
	var reasons []string
	for _, c := range s.checks(t) {
		switch {
		case c.met():
		case c.holds(c.row.Value) && (c.wider(vague) || math.Abs(c.correction-1) > vague):
			reasons = append(reasons, fmt.Sprintf("%s is put at %s by the corrected approximation, against %v",
				c.name(), output.Readable(c.Metric, c.decisive()), c.Requirement))
		case c.holds(c.row.Value):
			reasons = append(reasons, fmt.Sprintf("%s is %s, too close to be sure of %v", c.name(), c.row.Brief(), c.Requirement))
		default:
			reasons = append(reasons, fmt.Sprintf("%s is %s, against %v", c.name(), c.row.Brief(), c.Requirement))
		}
	}
	return s.label(t) + ", where " + strings.Join(reasons, " and ")
}

func (s *search) shortfall(closest standing) string {
	var where string
	if len(s.swept.Values) > 0 {
		where = " at " + s.swept.Blank().Label()
	}
	if closest.meets {
		return fmt.Sprintf("--strict: the answer%s is %s%s", where, s.label(closest.trial), caveat(s.checks(closest.trial)))
	}
	return "no setting meets the requirements" + where + "; the closest is " + s.misses(closest.trial)
}

func (s *search) method(answer *trial) string {
	simulated := 0
	for _, t := range s.trials {
		if t.result != nil {
			simulated++
		}
	}
	text := fmt.Sprintf("Tried %d settings", len(s.trials))
	if len(s.trials) == 1 {
		text = "Tried one setting"
	}
	if s.settings() > float64(max(s.effort.everyValue, len(s.trials))) {
		text += " (a grid, refined around its best points)"
	}
	switch {
	case s.effort == bySimulation:
		return text + " by simulation, with common random numbers."
	case answer.result != nil:
		return text + fmt.Sprintf(" with the solver, and simulated %d of them, the answer included.", simulated)
	}
	return text + " with the solver."
}
