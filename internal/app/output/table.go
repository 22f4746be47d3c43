package output

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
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
	sections int
	tally    Tally
}

func (t *tableWriter) Add(p Point) error {
	if p.Scenario != t.scenario.Name {
		if err := t.flush(); err != nil {
			return err
		}
		t.scenario = Scenario{Name: p.Scenario}
		if i := slices.IndexFunc(t.header.Scenarios, func(s Scenario) bool { return s.Name == p.Scenario }); i >= 0 {
			t.scenario = t.header.Scenarios[i]
		}
	}
	t.tally.Add(p)
	if t.scenario.Points > 1 && !t.everyRow && !t.header.Verdicts {
		p.Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(r Row) bool { return !headline(r) })
	}
	if p.Tail, p.Timeline = nil, nil; len(p.Rows) > 0 && !t.header.Narrated || p.Explanation != nil {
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
	t.points = t.points[:0]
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
			out.Line("Other rows of ports and cores show if they fail or deviate, or with --metrics.")
		}
	default:
		out = slices.Concat(t.preamble(first), t.single(first), first.Explanation)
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

// single lists the system's metrics, and then its ports and cores side by side.
func (t *tableWriter) single(p Point) (out Text) {
	system := Grid{{"metric", "value", t.intervalHeading(), "method"}}
	var parts []Point
	for _, r := range p.Rows {
		if r.Scope == model.SystemScope {
			system = append(system, []string{string(r.Metric), Readable(r.Metric, r.Value), r.Interval(), strings.TrimPrefix(r.Method, Simulation)})
			continue
		}
		if len(parts) == 0 || parts[len(parts)-1].Scenario != string(r.Scope) {
			parts = append(parts, Point{Scenario: string(r.Scope)})
		}
		if r.Scope = model.SystemScope; t.everyRow || headline(r) || r.Metric == model.OccupancyMean {
			parts[len(parts)-1].Rows = append(parts[len(parts)-1].Rows, r)
		}
	}
	if len(system) > 1 {
		out.Grid(system)
	}
	if len(system) > 1 && len(parts) > 0 {
		out.Blank()
	}
	if len(parts) > 0 {
		out = append(out, sideBySide(parts, []string{"scope"}, func(p Point) []string { return []string{p.Scenario} })...)
	}
	return out
}

// headline picks the columns of a sweep, which has room for a few only.
func headline(r Row) bool {
	if r.Scope != model.SystemScope {
		return r.Metric == model.LatencyMean && len(r.Scope) == len("port1") && r.Scope >= "port1" && r.Scope <= "port8"
	}
	return slices.Contains([]model.Metric{
		model.Throughput, model.Loss, model.Utilization, model.LatencyMean, model.LatencyP99, model.InterruptRate, model.CyclesPerPacket,
	}, r.Metric)
}

func (t *tableWriter) keys() []string {
	var names []string
	for _, v := range t.points[0].Values {
		names = append(names, v.Key)
	}
	return names
}

func valueTexts(p Point) []string {
	var texts []string
	for _, v := range p.Values {
		text := v.Text
		if q, err := units.Parse(text); err == nil && len(text) > 12 { // a point of a range, at full precision
			text = q.Text(5)
		}
		texts = append(texts, text)
	}
	return texts
}

func (t *tableWriter) sweep() Text {
	table := sideBySide(t.points, t.keys(), valueTexts)
	if t.points[0].Replications > 1 {
		table.Line("± is the %s; < is an upper bound.", t.intervalHeading())
	}
	if !t.everyRow {
		table.Line("--metrics chooses other columns, and --format csv has them all.")
	}
	return table
}

// sideBySide gives each point a line and each metric a column.
func sideBySide(points []Point, heading []string, lead func(Point) []string) (out Text) {
	var names []Name
	approximations := map[string]bool{}
	for _, p := range points {
		for _, r := range p.Rows {
			if name := (Name{r.Scope, r.Metric}); !slices.Contains(names, name) {
				names, heading = append(names, name), append(heading, name.String())
			}
			if r.Method != model.Exact && r.Method != Simulation && r.Method != model.UpperBound {
				approximations[r.Method] = true
			}
		}
	}
	grid := Grid{heading}
	for _, p := range points {
		line := lead(p)
		for _, name := range names {
			cell := "-"
			if r, ok := p.Find(name.Scope, name.Metric); ok {
				cell = r.Brief()
			}
			line = append(line, cell)
		}
		grid = append(grid, line)
	}
	if out.Grid(grid); len(approximations) > 0 {
		out.Line("~ marks an approximation (%s).", strings.Join(slices.Sorted(maps.Keys(approximations)), ", "))
	}
	return out
}

func troubling(r Row) bool { return r.Verdict == validate.Fail || r.Verdict == validate.Deviates }

func worthALine(r Row) bool {
	return r.Scope == model.SystemScope || troubling(r) || r.Metric == model.LatencyMean && strings.HasPrefix(string(r.Scope), "port")
}
