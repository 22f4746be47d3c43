package report

import (
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/validate"
)

// grid is a table of the page.
type grid struct {
	Caption string
	Open    bool
	Heading []string
	Rows    [][]cell
	Total   int // of rows, of which Rows may be only some
}

type cell struct {
	Text    string
	Verdict validate.Verdict
}

// maxTableRows keeps a page quick to open. The results file has the rest.
const maxTableRows = 400

func texts(list ...string) []cell {
	cells := make([]cell, len(list))
	for i, text := range list {
		cells[i].Text = text
	}
	return cells
}

func figure(text string) string { return strings.ReplaceAll(text, " us", " µs") }

// tidy drops the columns that are empty.
func (g grid) tidy() grid {
	for column := len(g.Heading) - 1; column >= 0; column-- {
		if slices.ContainsFunc(g.Rows, func(row []cell) bool { return row[column].Text != "" }) {
			continue
		}
		g.Heading = slices.Delete(g.Heading, column, column+1)
		for i, row := range g.Rows {
			g.Rows[i] = slices.Delete(row, column, column+1)
		}
	}
	return g
}

// located is a row with its point.
type located struct {
	point *output.Point
	output.Row
}

func rowsOf(points []output.Point, keep func(output.Row) bool) (rows []located) {
	for i := range points {
		for _, r := range points[i].Rows {
			if keep(r) {
				rows = append(rows, located{&points[i], r})
			}
		}
	}
	return rows
}

// whereabouts names a point by its swept values.
func whereabouts(p output.Point) string {
	at := newPlace(p)
	return context(&observation{place: at}, at.keys)
}

// rowByRow gives each figure a line. Lines from several scenarios name theirs.
func rowByRow(caption string, rows []located, named bool) grid {
	g := grid{Caption: caption, Total: len(rows), Heading: []string{
		"scenario", "point", "metric", "solver", "method", "simulated", "interval", "error", "verdict", "",
	}}
	for _, r := range rows[:min(len(rows), maxTableRows)] {
		var scenario, solved, method, simulated, relative string
		if named {
			scenario = r.point.Scenario
		}
		if !r.IsSimulated() {
			solved = figure(output.Readable(r.Metric, r.Value))
		}
		if r.Method != output.Simulation && r.Method != output.Given { // the heading names these
			method = r.Method
		}
		if r.Method == output.Given {
			g.Heading[slices.Index(g.Heading, "method")-1] = output.Given
		}
		if !math.IsNaN(r.Simulated) {
			simulated = figure(output.Readable(r.Metric, r.Simulated))
		}
		if r.Verdict != "" {
			relative = output.Percent(r.RelError)
		}
		cells := texts(scenario, whereabouts(*r.point), output.Name{Scope: r.Scope, Metric: r.Metric}.String(),
			solved, method, simulated, figure(r.Interval()), relative)
		g.Rows = append(g.Rows, append(cells, cell{string(r.Verdict), r.Verdict}, cell{Text: r.Advice()}))
	}
	return g.tidy()
}

// pointByPoint gives each point of a sweep a line, and each of the system's metrics a column.
func pointByPoint(caption string, points []output.Point) grid {
	points = slices.DeleteFunc(slices.Clone(points), func(p output.Point) bool { return len(p.Rows) == 0 })
	shown, keys := evenly(points, maxTableRows), newPlace(points[0]).keys
	g := grid{Caption: caption, Total: len(points), Heading: slices.Clone(keys)}
	var metrics []model.Metric
	for _, r := range rowsOf(shown, ofSystem) {
		if !slices.Contains(metrics, r.Metric) && len(metrics) < 2*len(model.Metrics()) {
			metrics, g.Heading = append(metrics, r.Metric), append(g.Heading, describe(r.Metric).Name)
		}
	}
	for _, p := range shown {
		var line []cell
		at := observation{place: newPlace(p)}
		for _, key := range keys {
			line = append(line, cell{Text: at.level(key).label(key)})
		}
		for _, metric := range metrics {
			var c cell
			if r, found := p.Find(model.SystemScope, metric); found {
				c.Text = figure(r.Brief())
			}
			line = append(line, c)
		}
		g.Rows = append(g.Rows, line)
	}
	return g.tidy()
}

func ofSystem(r output.Row) bool { return r.Scope == model.SystemScope }

// tablesOf lists the figures of one scenario: the system's, and then those of its parts.
func tablesOf(points []output.Point, verdicts bool, name string) (tables []grid) {
	const fitsOnAScreen = 30
	system, parts := rowsOf(points, ofSystem), rowsOf(points, func(r output.Row) bool { return !ofSystem(r) })
	switch {
	case len(system) == 0:
	case len(points) > 1 && !verdicts:
		tables = append(tables, pointByPoint(name, points))
	default:
		tables = append(tables, rowByRow(name, system, false))
	}
	if len(parts) > 0 {
		tables = append(tables, rowByRow(name+", by "+kindsOf(parts), parts, false))
	}
	if len(tables) > 0 {
		tables[0].Open = len(tables[0].Rows) <= fitsOnAScreen
	}
	return tables
}

func kindsOf(rows []located) string {
	var kinds []string
	for _, same := range groupBy(rows, func(r located) model.ScopeKind { return r.Scope.Kind() }) {
		kinds = append(kinds, family(same[0].Scope))
	}
	return strings.Join(kinds, " and ")
}
