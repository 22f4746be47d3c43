package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// searchPlots show what `size` tried: each required metric against each varied key, with the limit and the answer.
func searchPlots(_ Run, points []output.Point) (plots []Plot) {
	const mostPoints, mostKeys = 3, 3
	points = slices.DeleteFunc(slices.Clone(points), func(p output.Point) bool { return p.Search == nil || len(p.Search.Trials) == 0 })
	for n, p := range evenly(points, mostPoints) {
		s := p.Search
		p.Values = slices.DeleteFunc(slices.Clone(p.Values), func(v scenarios.Value) bool { return slices.Contains(s.Keys, v.Key) })
		for row := range s.Trials[0].Rows {
			for key := range min(len(s.Keys), mostKeys) {
				if c, drawn := searchChart(p, row, key); drawn {
					plots = append(plots, Plot{c, "search_" + string(s.Trials[0].Rows[row].Metric), n == 0})
				}
			}
		}
	}
	return plots
}

// searchChart draws one of each trial's rows against one of its keys. A line joins the trials whose other keys
// are as in the answer. A key that took one value is not drawn, unless it is the only key.
func searchChart(p output.Point, row, key int) (c chart.Chart, drawn bool) {
	const corner = 0.1 // of a linear axis, in which an answer and its neighbours could not be told apart
	s, name := p.Search, p.Search.Keys[key]
	var trials observations
	var answer *observation
	for i, t := range s.Trials {
		if row >= len(t.Rows) {
			continue
		}
		r := t.Rows[row]
		trials = append(trials, &observation{
			place: newPlace(output.Point{Values: t.Values}), simulated: r.IsSimulated(), method: r.Method,
			Y: r.Value, Low: r.Low, High: r.High,
		})
		if i == s.Answer {
			answer = trials[len(trials)-1]
		}
	}
	levels := trials.levels(name)
	if len(levels) < 2 && len(s.Keys) > 1 {
		return c, false
	}
	c.Y = describe(s.Trials[0].Rows[row].Metric)
	c.Title = titled(capitalized(c.Y.Name)+" of the settings tried", p)
	if c.X = keyAxis(name); !levels[len(levels)-1].numeric {
		c.X = categoryAxis(name, levels)
	}
	for _, o := range trials {
		if o.X = o.level(name).number; c.X.Categories != nil {
			o.X = float64(slices.Index(levels, o.level(name)))
		}
	}
	if answer != nil && answer.X > 0 && c.X.Categories == nil && answer.X < corner*levels[len(levels)-1].number {
		c.X.Scale = chart.Log
	}
	slices.SortStableFunc(trials, func(a, b *observation) int { return cmp.Compare(a.X, b.X) })
	others := slices.Delete(slices.Clone(s.Keys), key, key+1)
	reference := cmp.Or(answer, trials[len(trials)-1])
	alike := func(o *observation) bool { return o.identity(others) == reference.identity(others) }
	add := func(label string, look chart.Look, form chart.Form, points observations) {
		if len(points) > 0 {
			c.Series, c.Legend = append(c.Series, points.series(look, form)), append(c.Legend, chart.Entry{Label: label, Look: look, Form: form})
		}
	}
	solved := trials.where(func(o *observation) bool { return alike(o) && !o.simulated })
	add("other settings", chart.Look{Colour: chart.Backdrop}, chart.Dots, trials.where(func(o *observation) bool { return !alike(o) }))
	add("solver ("+methodsOf(solved)+")", chart.Look{}, chart.Line|chart.Dots, solved)
	add("simulation", chart.Look{Colour: 1}, chart.Marks, trials.where(func(o *observation) bool { return alike(o) && o.simulated }))
	if answer != nil {
		add(answerLabel(s, answer), chart.Look{Colour: 2}, chart.Rings, observations{answer})
	}
	if len(others) > 0 {
		c.Notes = []string{"In colour: " + context(reference, others) + "."}
	}
	if row < len(s.Limits) {
		c.Limits = []chart.Limit{{Y: s.Limits[row].Value, Label: "limit: " + s.Limits[row].Text}}
	}
	if scope := s.Trials[max(0, s.Answer)].Rows[min(row, len(s.Trials[max(0, s.Answer)].Rows)-1)].Scope; scope != model.SystemScope {
		c.Notes = append(c.Notes, fmt.Sprintf("Each figure is that of the part which comes closest to the limit, such as %s.", scope))
	}
	return c, true
}

func answerLabel(s *output.Search, answer *observation) string {
	if s.Proven {
		return "answer: " + context(answer, s.Keys)
	}
	return "unproven answer: " + context(answer, s.Keys)
}
