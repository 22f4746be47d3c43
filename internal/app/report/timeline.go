package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

var timeAxis = chart.Axis{Name: "time", Dimension: units.Time, Scale: chart.Linear}

// timelinePlots draw the traffic, the queue, the losses and the latency over one run, one below another.
func timelinePlots(_ Run, points []output.Point) (plots []Plot) {
	points = slices.DeleteFunc(slices.Clone(points), func(p output.Point) bool { return len(p.Timeline) == 0 })
	for _, p := range evenly(points, 2) {
		scopes, notes := worstScopes(p.Timeline)
		step := stepOf(scopes[0])
		perStep := "in each step of " + figure(output.Readable(model.LatencyMean, step))
		for _, kind := range []struct {
			name, title string
			axis        chart.Axis
			value       func(output.TimelineRow) float64
		}{
			{"offered", "Offered rate", chart.Axis{Name: "offered", Dimension: units.Rate}, func(t output.TimelineRow) float64 { return t.Offered / step }},
			{"occupancy", "Longest queue", chart.Axis{Name: "occupancy", Unit: "packets"}, func(t output.TimelineRow) float64 { return t.OccupancyMax }},
			{"lost", "Lost packets", chart.Axis{Name: "lost", Unit: "packets"}, func(t output.TimelineRow) float64 { return t.Lost }},
			{"latency", "Longest latency", chart.Axis{Name: "latency", Dimension: units.Time}, func(t output.TimelineRow) float64 { return t.LatencyMax }},
		} {
			c := chart.Chart{Title: titled(kind.title+" "+perStep, p), X: timeAxis, Y: kind.axis, Notes: notes}
			c.Y.Scale = chart.Linear
			shown := scopes
			if wholeOnly := kind.name == "offered" || kind.name == "latency"; wholeOnly && scopes[0][0].Scope == model.SystemScope {
				shown, c.Notes = scopes[:1], nil // these are so ragged that several curves make a blur
			}
			for i, rows := range shown {
				series := chart.Series{Colour: i, Form: chart.Line}
				for _, t := range rows {
					series.Points = append(series.Points, chart.Point{X: t.Time, Y: kind.value(t), Low: math.NaN(), High: math.NaN()})
				}
				if c.Series = append(c.Series, series); len(shown) > 1 {
					c.Legend = append(c.Legend, chart.Entry{Label: string(rows[0].Scope), Look: series.Look, Form: chart.Line})
				}
			}
			plots = append(plots, Plot{c, "timeline_" + kind.name, true})
		}
	}
	return plots
}

// worstScopes keeps the system, and the few parts that lose the most or else have the longest queues.
func worstScopes(timeline []output.TimelineRow) (scopes [][]output.TimelineRow, notes []string) {
	const most = 4
	scopes = groupBy(timeline, func(t output.TimelineRow) model.Scope { return t.Scope })
	trouble := map[model.Scope][]float64{model.SystemScope: {math.Inf(1), 0}}
	for _, rows := range scopes {
		slices.SortStableFunc(rows, func(a, b output.TimelineRow) int { return cmp.Compare(a.Time, b.Time) })
		var lost, longest float64
		for _, t := range rows {
			lost, longest = lost+t.Lost, max(longest, t.OccupancyMax)
		}
		if rows[0].Scope != model.SystemScope {
			trouble[rows[0].Scope] = []float64{lost, longest}
		}
	}
	if len(scopes) <= most {
		return scopes, nil
	}
	slices.SortStableFunc(scopes, func(a, b []output.TimelineRow) int { return slices.Compare(trouble[b[0].Scope], trouble[a[0].Scope]) })
	return scopes[:most], []string{fmt.Sprintf("Of %d scopes, the %d that lose or queue the most are shown.", len(scopes), most)}
}

// stepOf is the shortest distance between rows that are in the order of time, and NaN for a single row.
func stepOf(rows []output.TimelineRow) float64 {
	step := math.NaN()
	for i := 1; i < len(rows); i++ {
		if distance := rows[i].Time - rows[i-1].Time; distance > 0 && !(distance > step) {
			step = distance
		}
	}
	return step
}

func readTimelineRow(r record) (output.TimelineRow, error) {
	n := numbers{record: r}
	row := output.TimelineRow{
		Time: n.required("time"), Scope: model.Scope(cmp.Or(strings.ToLower(r.text("scope")), string(model.SystemScope))),
		Offered: n.required("offered"), Lost: n.required("lost"),
		OccupancyMax: n.optional("occupancy_max", units.Number), LatencyMax: n.optional("latency_max", units.Time),
	}
	return row, n.err
}
