package output

import (
	"io"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

// tableWriter writes a section for each scenario: a line per metric for a single point, and a line per
// point for a sweep.
type tableWriter struct {
	w      io.Writer
	header Header
	// everyRow is set when the user chose the rows, so that none is left out for brevity.
	everyRow bool

	scenario Scenario
	points   []Point
	busiest  []string // of each point of a sweep, whose other rows of cores and stages are not kept
	sections int
	tally    Tally
}

const overviewTitle = "Solver against simulator, on one small system of each model. `pktq validate SCENARIO` shows every metric."

func (t *tableWriter) Add(p Point) error {
	if t.header.Overview { // as one sweep over the scenarios
		p.Values = []scenarios.Value{{Key: "model", Text: p.Scenario}}
		t.scenario = Scenario{Name: overviewTitle, Points: len(t.header.Scenarios), Confidence: t.header.Scenarios[0].Confidence}
	} else if p.Scenario != t.scenario.Name {
		if err := t.flush(); err != nil {
			return err
		}
		t.scenario = Scenario{Name: p.Scenario}
		if i := slices.IndexFunc(t.header.Scenarios, func(s Scenario) bool { return s.Name == p.Scenario }); i >= 0 {
			t.scenario = t.header.Scenarios[i]
		}
	}
	t.tally.Add(p)
	t.everyRow = t.everyRow || slices.ContainsFunc(p.Rows, func(r Row) bool { return r.Method == Given })
	if t.scenario.Points > 1 && !t.everyRow && !t.header.Verdicts && len(p.Rows) > 0 {
		t.busiest = append(t.busiest, busiestCell(p))
		p.Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(r Row) bool { return !headline(r) })
	}
	if t.scenario.Points > 1 {
		p.Timeline = nil
	}
	if p.Tail = nil; len(p.Rows) > 0 && !t.header.Narrated || p.Explanation != nil {
		t.points = append(t.points, p)
	}
	return nil
}

func (t *tableWriter) Close() error {
	if err := t.flush(); err != nil || !t.header.Verdicts {
		return err
	}
	_, err := io.WriteString(t.w, "\n"+Wrap(t.tally.Summary(), t.header.Width))
	return err
}

func (t *tableWriter) flush() error {
	if len(t.points) == 0 {
		return nil
	}
	title := Wrap(Printable(strings.TrimSuffix(t.scenario.Name+": "+t.scenario.Description, ": ")), t.header.Width)
	if t.sections++; t.sections > 1 {
		title = "\n" + title
	}
	_, err := io.WriteString(t.w, title+t.section().Fit(t.header.Width))
	t.points, t.busiest = nil, nil
	return err
}

func (t *tableWriter) section() (out Text) {
	switch first := t.points[0]; {
	case t.header.Narrated:
		for _, p := range t.points {
			out.Blank()
			out = append(out, p.Explanation...)
		}
	case t.scenario.Points > 1 && t.header.Verdicts && !t.everyRow:
		out = t.sweepOfVerdicts()
	case t.scenario.Points > 1 && !t.header.Verdicts:
		out = t.sweep()
	case t.header.Verdicts:
		out = append(t.preamble(first), t.verdicts(func(r Row) bool { return t.everyRow || worthALine(r) })...)
		if !t.everyRow && slices.ContainsFunc(first.Rows, func(r Row) bool { return !worthALine(r) }) {
			out.Line("Other rows of ports, cores and stages show if they fail or deviate, or with --metrics.")
		}
	default:
		out = slices.Concat(t.preamble(first), t.single(first), first.Explanation, first.Remarks())
	}
	return out
}

func (t *tableWriter) preamble(p Point) (out Text) {
	if t.scenario.Points > 1 {
		return nil
	}
	if len(p.Values) > 0 {
		out.Line("at %s", p.Label())
	}
	switch {
	case p.Replications == 1:
		out.Line("simulated once, %d packets: no intervals", p.Packets)
	case p.Replications > 1:
		out.Line("simulated %s packets in %d replications, each after a warm-up of %d; seed %d",
			units.Count(float64(p.Packets)), p.Replications, p.Warmup, t.scenario.Seed)
	}
	return out
}

func (t *tableWriter) intervalHeading() string {
	return units.Digits(100*t.scenario.Confidence, 6) + "% interval"
}

func troubling(r Row) bool { return r.Verdict == validate.Fail || r.Verdict == validate.Deviates }

func worthALine(r Row) bool {
	return r.Scope == model.SystemScope || troubling(r) || r.Metric == model.LatencyMean && r.Scope.Kind() != model.OfCore
}
