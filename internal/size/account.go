package size

import (
	"fmt"
	"math"
	"strings"

	"github.com/pktq/pktq/internal/output"
	"github.com/pktq/pktq/internal/units"
	"github.com/pktq/pktq/model"
)

func (s *search) label(t *trial) string {
	return output.Point{Values: t.job.Values[len(s.swept.Values):]}.Label()
}

func (c check) name() string { return output.Name{Scope: c.row.Scope, Metric: c.row.Metric}.String() }

// margin is the room that is left, as a part of the limit.
func (c check) margin() string {
	if c.Limit == 0 {
		return ""
	}
	room := 1 - c.row.Value/c.Limit
	if c.AtLeast {
		room = -room
	}
	return units.Digits(100*room, 3) + "%"
}

// account tells the answer, its margins and the nearest miss.
func (s *search) account(best standing) string {
	var out strings.Builder
	line := func(format string, args ...any) {
		out.WriteString("  " + output.Printable(fmt.Sprintf(format, args...)) + "\n")
	}
	if len(s.swept.Values) > 0 {
		line("At %s", s.swept.Blank().Label())
	}
	if !best.meets {
		line("No setting meets the requirements. Closest: %s", s.misses(best.trial))
		return out.String()
	}
	line("Answer: %s", s.label(best.trial))
	if row, ok := (output.Point{Rows: best.rows()}).Find(s.goal.Scope, s.goal.Metric); ok {
		line("%v is %s", s.goal, row.Brief())
	}
	if len(s.Requirements) > 0 {
		grid := output.Grid{{"requirement", "tightest at", "reached", "margin", "method"}}
		for _, c := range s.checks(best.trial) {
			scope := strings.TrimPrefix(string(c.row.Scope), string(model.SystemScope))
			grid = append(grid, []string{c.String(), scope, c.row.Brief(), c.margin(), c.row.Method})
		}
		out.WriteString("\n" + grid.String() + "\n")
	}
	if miss := s.nearestMiss(best); miss != nil {
		line("Nearest miss: %s", s.misses(miss))
	} else if s.goalAxis() >= 0 {
		line("Nearest miss: none; the answer is at the end of the range, and a wider range may hold a better one.")
	}
	line("%s", s.method(best.trial))
	if command := ethtool(best.job.System); command != "" {
		line("To apply it: %s", command)
	}
	return out.String()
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
	return fmt.Sprintf("ethtool -C eth0 rx-usecs %.0f rx-frames %d adaptive-rx off", microseconds, frames)
}
