package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// stagePlots draw a pipeline's stages at the first and the last point of its sweep.
func stagePlots(run Run, points []output.Point) (plots []Plot) {
	points = slices.DeleteFunc(slices.Clone(points), func(p output.Point) bool { return p.LatencyShares() == nil })
	for _, p := range evenly(points, 2) {
		plots = append(plots, Plot{stageChart(p, stagesAt(run, p)), "stages", true})
	}
	return plots
}

// stagesAt gives the ways between the stages at a point. It is nil if the results do not record their scenario.
func stagesAt(run Run, p output.Point) []scenarios.Outline {
	i := slices.IndexFunc(run.Scenarios, func(s output.Scenario) bool { return s.Name == p.Scenario })
	if i < 0 {
		return nil
	}
	s, err := scenarios.Read(strings.NewReader(run.Scenarios[i].Text), p.Scenario, ".")
	if err != nil {
		return nil
	}
	return s.At(max(0, p.Number-1)).Stages()
}

func stageChart(p output.Point, outlines []scenarios.Outline) chart.Chart {
	const most = 24
	c := chart.Chart{Title: titled("Stages", p), Flow: &chart.Flow{Gauges: []string{"load (utilization)", "loss", "share of the latency"}}}
	stages, shares := p.Parts(model.OfStage), p.LatencyShares()
	if len(stages) > most {
		c.Notes, stages = append(c.Notes, fmt.Sprintf("%d of the %d stages are shown.", most, len(stages))), stages[:most]
	}
	for _, stage := range stages {
		box := chart.Box{Name: string(stage)}
		if r, found := p.Find(stage, model.Throughput); found {
			box.Detail = output.Readable(r.Metric, r.Best().Value)
		}
		latency, _ := p.Find(stage, model.LatencyMean)
		box.Gauges = []chart.Gauge{loadGauge(p, stage), lossGauge(p, stage), {
			Part: shares[stage], Text: output.Share(shares[stage]) + ", " + figure(output.Readable(model.LatencyMean, latency.Best().Value)),
		}}
		if i := slices.IndexFunc(outlines, func(o scenarios.Outline) bool { return o.Name == box.Name }); i >= 0 {
			box.Detail = outlines[i].Model + ", " + box.Detail
			c.Flow.Arrows = append(c.Flow.Arrows, arrows(outlines[i], stages)...)
		}
		c.Flow.Boxes = append(c.Flow.Boxes, box)
	}
	c.Notes = append(c.Notes, "The time is that of one visit. The bar of loss is logarithmic, from 1e-9.")
	switch {
	case outlines == nil:
		c.Notes = append(c.Notes, "A CSV does not record the ways between stages.")
	case slices.ContainsFunc(c.Flow.Arrows, func(a chart.Arrow) bool { return a.Returns }):
		c.Notes = append(c.Notes, "Dashes are the way of a miss, there and back.")
	}
	return c
}

func arrows(from scenarios.Outline, stages []model.Scope) (list []chart.Arrow) {
	add := func(to string, label string, returns bool) {
		if i := slices.Index(stages, model.Scope(to)); i >= 0 && to != from.Name {
			list = append(list, chart.Arrow{From: slices.Index(stages, model.Scope(from.Name)), To: i, Label: label, Returns: returns})
		}
	}
	for _, route := range from.Next {
		if route.Share == 1 {
			add(route.To, "", false)
		} else {
			add(route.To, output.Share(route.Share), false)
		}
	}
	if from.Miss.IdleTimeout > 0 {
		add(from.Miss.To, "miss", true)
	} else {
		add(from.Miss.To, output.Share(from.Miss.Share), true)
	}
	return list
}

func loadGauge(p output.Point, scope model.Scope) chart.Gauge {
	const nearlyFull = 0.9
	r, found := p.Find(scope, model.Utilization)
	if !found {
		return chart.Gauge{Text: "-"}
	}
	load := r.Best().Value
	return chart.Gauge{Part: load, Text: output.Share(load), Alarm: load >= nearlyFull}
}

// lossGauge prefers an exact loss to a simulation that saw none.
func lossGauge(p output.Point, scope model.Scope) chart.Gauge {
	const decades = 9
	r, found := p.Find(scope, model.Loss)
	if !found {
		return chart.Gauge{Text: "-"}
	}
	if r.Method != model.Exact {
		r = r.Best()
	}
	switch {
	case r.Value == 0 && r.High > 0 && r.IsSimulated():
		return chart.Gauge{Text: "<" + units.Digits(r.High, 2)}
	case r.Method == model.UpperBound:
		return chart.Gauge{Text: "<" + units.Digits(r.Value, 2)}
	}
	return chart.Gauge{Part: 1 + math.Log10(r.Value)/decades, Text: units.Digits(r.Value, 2), Alarm: true}
}

// titled names the point that a plot of one point is of.
func titled(what string, p output.Point) string {
	return strings.TrimRight(what+": "+strings.Trim(p.Scenario+", "+whereabouts(p), ", "), ": ")
}
