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
	case c.undecided():
		return "unknown"
	case c.Limit == 0:
		return ""
	}
	room := 1 - c.row.Value/c.Limit
	if c.AtLeast {
		room = -room
	}
	return units.Digits(100*room, 3) + "%"
}

// rare reports whether the limit is on an event that simulation saw too seldom to tell its size.
func (c check) rare() bool { return c.undecided() && c.wider(1) && !c.AtLeast }

func caveat(checks []check) string {
	switch {
	case slices.ContainsFunc(checks, check.rare):
		return " (unproven: the limit is below what simulation can see, and may be missed by far)"
	case slices.ContainsFunc(checks, check.undecided):
		return " (unproven: too close to the limit to be sure)"
	}
	return ""
}

// doubt says why simulation leaves a requirement open, and what would settle it.
func (c check) doubt(t *trial) string {
	text := fmt.Sprintf("simulation can neither confirm nor refute %v, as %s lies in %s", c.Requirement, c.name(), c.row.Interval())
	const beyondReach = 1e12
	// The bound on a rare event falls in proportion to the packets.
	needed := float64(t.result.Packets) * c.row.High / c.Limit
	switch {
	case c.rare() && needed >= beyondReach:
		return text + "; no run is long enough to show so rare an event, so leave room"
	case c.rare():
		return text + "; it takes " + units.Count(needed) + " packets or more (--max-packets, or --packets if that is given)"
	}
	return text + "; a longer run may settle it (--max-packets, or --packets if that is given)"
}

// account tells the answer, its margins and the nearest miss.
func (s *search) account(best standing) (out output.Text) {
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
	if row, ok := (output.Point{Rows: best.rows()}).Find(s.goal.Scope, s.goal.Metric); ok {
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
	if command := ethtool(best.job.System); command != "" {
		line("To apply it: %s", command)
	}
	return out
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
	text := "no setting meets the requirements"
	if len(s.swept.Values) > 0 {
		text += " at " + s.swept.Blank().Label()
	}
	return text + "; the closest is " + s.misses(closest.trial)
}

func (s *search) method(answer *trial) string {
	simulated := 0
	for _, t := range s.trials {
		if t.result != nil {
			simulated++
		}
	}
	text := fmt.Sprintf("Tried %d settings", len(s.trials))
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

// ethtool is the command that gives a NIC the system's moderation, if it has any that a NIC can take.
func ethtool(system model.System) string {
	q, ok := system.(*model.IRQ)
	if !ok || q.Timer != nil && q.Timer.Variance() > 0 {
		return ""
	}
	microseconds, frames := 0.0, q.Frames
	if q.HasTimer() {
		microseconds = max(1, math.Round(q.Timer.Mean()*1e6))
	} else {
		frames = max(frames, 1) // ethtool does not allow both to be off
	}
	command := fmt.Sprintf("ethtool -C eth0 rx-usecs %.0f rx-frames %d adaptive-rx off", microseconds, frames)
	if q.HasTimer() && math.Abs(q.Timer.Mean()*1e6-microseconds) > 1e-6 {
		command += " # rounded to whole microseconds, which was not tried"
	}
	return command
}
