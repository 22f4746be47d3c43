package output

import (
	"maps"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// single lists the system's metrics, and then its ports, cores or stages side by side.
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
		if r.Scope = model.SystemScope; t.everyRow || slices.Contains(ofEachPart, r.Metric) {
			parts[len(parts)-1].Rows = append(parts[len(parts)-1].Rows, r)
		}
	}
	if len(system) > 1 {
		out.Grid(system)
	}
	if loss, _ := p.Find(model.SystemScope, model.Loss); loss.Method == Simulation && loss.Value == 0 && loss.High > 0 && !p.SplittingTried {
		out.Line("No packet was lost, so the loss has only a bound. --rare estimates it.")
	}
	if len(system) > 1 && len(parts) > 0 {
		out.Blank()
	}
	if len(parts) > 0 {
		table, shares := sideBySide(parts, []string{"scope"}, func(p Point) []string { return []string{p.Scenario} }), p.LatencyShares()
		if shares != nil && !t.everyRow {
			table[0].Grid.addColumn("share of latency", func(i int) string { return Share(shares[model.Scope(parts[i].Scenario)]) })
		}
		if out = append(out, table...); p.Replications > 1 {
			out = append(out, t.legend(table[0].Grid)...)
		}
	}
	return out
}

// ofEachPart are the columns of the table of ports, cores or stages.
var ofEachPart = []model.Metric{
	model.Throughput, model.Loss, model.Utilization, model.OccupancyMean, model.LatencyMean, model.LatencyP99, model.InterruptRate, model.LargestFlowShare,
}

// headline picks the columns of a sweep, which has room for a few only.
func headline(r Row) bool {
	const mostPorts = 8
	if kind, index := r.Scope.Part(); kind != model.OfSystem {
		return r.Metric == model.LatencyMean && (kind == model.OfStage || kind == model.OfPort && index < mostPorts)
	}
	if r.Metric.Level() > 0 && !slices.Contains(model.Metrics(), r.Metric) { // it was asked for
		return true
	}
	return slices.Contains([]model.Metric{
		model.Throughput, model.Loss, model.Utilization, model.LatencyMean, model.LatencyP99, model.InterruptRate, model.CyclesPerPacket,
	}, r.Metric)
}

func (p Point) keys() []string {
	var names []string
	for _, v := range p.Values {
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
	table := sideBySide(t.points, t.points[0].keys(), valueTexts)
	if len(t.busiest) == len(t.points) {
		table[0].Grid.addColumn("busiest", func(i int) string { return t.busiest[i] })
	}
	if t.points[0].Replications > 1 {
		table = append(table, t.legend(table[0].Grid)...)
	}
	if !t.everyRow {
		table.Line("--metrics chooses other columns, and --format csv has them all.")
	}
	return append(table, t.adaptive()...)
}

func busiestCell(p Point) string {
	if r, _, found := p.Busiest(); found {
		return string(r.Scope) + " " + Share(r.Value)
	}
	return ""
}

// adaptive sets what adaptive moderation gives below a sweep of the timer.
func (t *tableWriter) adaptive() (out Text) {
	var points []Point
	for _, p := range t.header.Adaptive {
		if p.Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(r Row) bool { return !headline(r) }); p.Scenario == t.scenario.Name {
			points = append(points, p)
		}
	}
	if points == nil {
		return nil
	}
	out.Blank()
	out.Line("With adaptive moderation (DIM) in place of the timer, simulated:")
	return append(out, sideBySide(points, points[0].keys(), valueTexts)...)
}

// sideBySide gives each point a line and each metric a column.
func sideBySide(points []Point, heading []string, lead func(Point) []string) (out Text) {
	var names []Name
	approximations, split := map[string]bool{}, false
	for _, p := range points {
		for _, r := range p.Rows {
			if name := (Name{r.Scope, r.Metric}); !slices.Contains(names, name) {
				names, heading = append(names, name), append(heading, name.String())
			}
			if r.Method != model.Exact && !r.IsSimulated() && r.Method != model.UpperBound {
				approximations[r.Method] = true
			}
			split = split || r.Method == Splitting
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
	if split {
		out.Line("Rare losses were estimated by splitting.")
	}
	return out
}
