package output

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/validate"
)

// Tally counts verdicts.
type Tally struct {
	Counts map[validate.Verdict]int
	// LeastNeeded is the fewest packets that would settle some inconclusive row; 0 if none is known.
	LeastNeeded float64
}

// Add counts a point's rows.
func (t *Tally) Add(p Point) {
	if t.Counts == nil {
		t.Counts = map[validate.Verdict]int{}
	}
	for _, r := range p.Rows {
		t.Counts[r.Verdict]++
		if r.PacketsNeeded > 0 && (t.LeastNeeded == 0 || r.PacketsNeeded < t.LeastNeeded) {
			t.LeastNeeded = r.PacketsNeeded
		}
	}
}

// String lists the counts: "1 fail, 30 pass".
func (t Tally) String() string {
	var parts []string
	for _, v := range []validate.Verdict{validate.Fail, validate.Deviates, validate.Pass, validate.Within, validate.Inconclusive} {
		if t.Counts[v] > 0 {
			parts = append(parts, fmt.Sprint(t.Counts[v], " ", v))
		}
	}
	if t.Counts[""] > 0 {
		parts = append(parts, fmt.Sprint(t.Counts[""], " simulated only"))
	}
	return strings.Join(parts, ", ")
}

// Summary is the last line of a validation.
func (t Tally) Summary() string {
	switch {
	case len(t.Counts) == 0:
		return "Verdicts: none."
	case t.Counts[validate.Fail] > 0:
		return "Verdicts: " + t.String() + ". Simulation refutes a figure that should be exact."
	case t.Counts[validate.Pass] > 0:
		return "Verdicts: " + t.String() + ". No exact figure is refuted."
	}
	return "Verdicts: " + t.String() + "."
}

// Advice says what would settle an inconclusive row.
func (r Row) Advice() string {
	const worthSplitting, beyondReach = 1e9, 1e15
	switch {
	case r.Metric == model.Loss && r.PacketsNeeded >= worthSplitting:
		return "too rare for a plain run: use --rare"
	case r.PacketsNeeded >= beyondReach:
		return "too rare to simulate: needs over " + units.Count(beyondReach) + " packets"
	case r.PacketsNeeded > 0:
		return "needs about " + units.Count(r.PacketsNeeded) + " packets"
	}
	return ""
}

// verdicts lists rows with the solver and the simulation side by side, more briefly if the window is narrow.
func (t *tableWriter) verdicts(listed func(Row) bool) Text {
	lead := func(Point) []string { return nil }
	var heading []string
	if t.scenario.Points > 1 {
		heading, lead = t.points[0].keys(), valueTexts
	}
	source := "solver"
	if slices.ContainsFunc(t.points[0].Rows, func(r Row) bool { return r.Method == Given }) {
		source = Given
	}
	full := Grid{slices.Concat(heading, []string{"metric", source, "method", "simulated", t.intervalHeading(), "error", "verdict"})}
	brief := Grid{slices.Concat(heading, []string{"metric", source, "simulated", "error", "verdict"})}
	var notes Text
	for _, p := range t.points {
		for _, r := range p.Rows {
			if !listed(r) {
				continue
			}
			name, verdict := Name{r.Scope, r.Metric}.String(), string(r.Verdict)
			solver, marked, method := Readable(r.Metric, r.Value), r.Brief(), r.Method
			if r.IsSimulated() {
				solver, marked, method = "-", "-", "none"
			}
			brief = append(brief, append(lead(p), name, marked, r.briefEstimate(r.Simulated), Percent(r.RelError), verdict))
			if advice := r.Advice(); advice != "" {
				verdict += " (" + advice + ")"
				notes.Line("%s: %s.", strings.Join(append(lead(p), name), " "), advice)
			}
			full = append(full, append(lead(p), name, solver, method, Readable(r.Metric, r.Simulated), r.Interval(), Percent(r.RelError), verdict))
		}
	}
	if t.header.Width == 0 || widest(full.String()) <= t.header.Width {
		return Text{{Grid: full}}
	}
	return slices.Concat(Text{{Grid: brief}}, t.legend(brief), notes)
}

func (t *tableWriter) legend(g Grid) (out Text) {
	if signs := g.Signs(t.intervalHeading()); signs != "" {
		out.Line("%s", signs)
	}
	return out
}

// sweepOfVerdicts gives each point a line, and then lists the rows that call for a look.
func (t *tableWriter) sweepOfVerdicts() Text {
	grid := Grid{append(t.points[0].keys(), "latency_mean", "simulated", "error", "loss", "simulated", "verdicts")}
	var all Tally
	for _, p := range t.points {
		var tally Tally
		tally.Add(p)
		all.Add(p)
		line := valueTexts(p)
		for _, metric := range []model.Metric{model.LatencyMean, model.Loss} {
			r, ok := p.Find(model.SystemScope, metric)
			if !ok {
				r = Plain(model.Figure{Method: model.Exact, Value: math.NaN()})
			}
			solver := r.Brief()
			if r.IsSimulated() {
				solver = "-"
			}
			if line = append(line, solver, r.briefEstimate(r.Simulated)); metric == model.LatencyMean {
				line = append(line, Percent(r.RelError))
			}
		}
		grid = append(grid, append(line, tally.String()))
	}
	table := append(Text{{Grid: grid}}, t.legend(grid)...)
	if all.LeastNeeded > 0 {
		table.Line("Inconclusive rows need %s packets or more at a point; --metrics NAME lists rows, with the need of each.",
			units.Count(all.LeastNeeded))
	}
	if slices.ContainsFunc(t.points, func(p Point) bool { return slices.ContainsFunc(p.Rows, troubling) }) {
		table.Blank()
		table = append(table, t.verdicts(troubling)...)
	}
	return table
}
