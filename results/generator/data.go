package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// data is the results of one command.
type data report.Run

// where keeps the points that meet conditions such as "batch=32".
func (d data) where(conditions ...string) data {
	runs := []report.Run{report.Run(d)}
	for _, condition := range conditions {
		key, values, _ := strings.Cut(condition, "=")
		var err error
		runs, err = report.Where(runs, key, values)
		check(err)
	}
	return data(runs[0])
}

func row(p output.Point, metric string) output.Row {
	name := nameOf(metric)
	if name.Scope == "" {
		name.Scope = model.SystemScope
	}
	r, found := p.Find(name.Scope, name.Metric)
	if !found {
		check(fmt.Errorf("%s at %s has no %s", p.Scenario, p.Label(), metric))
	}
	return r
}

// one is a metric at the only point that meets the conditions.
func (d data) one(metric string, conditions ...string) output.Row {
	points := d.where(conditions...).Points
	if len(points) != 1 {
		check(fmt.Errorf("%s has %d points with %v, not one", d.Source, len(points), conditions))
	}
	return row(points[0], metric)
}

// values is a metric at every point.
func (d data) values(metric string) (values []float64) {
	for _, p := range d.Points {
		values = append(values, row(p, metric).Value)
	}
	return values
}

func swept(p output.Point, key string) scenarios.Value {
	return p.Values[slices.IndexFunc(p.Values, func(v scenarios.Value) bool { return v.Key == key })]
}

// by splits the points by the value of a key.
func (d data) by(key string) (parts []data) {
	var seen []string
	for _, p := range d.Points {
		if text := swept(p, key).Text; !slices.Contains(seen, text) {
			seen, parts = append(seen, text), append(parts, d.where(key+"="+text))
		}
	}
	return parts
}

// keep drops the points that fail a test.
func (d data) keep(test func(output.Point) bool) data {
	d.Points = slices.DeleteFunc(slices.Clone(d.Points), func(p output.Point) bool { return !test(p) })
	return d
}

// restate puts another key in the place of a swept one, such as the quantity that a paper has on its axis.
func (d data) restate(old, key string, value func(p output.Point) scenarios.Value) data {
	d.Keys, d.Points = slices.Clone(d.Keys), slices.Clone(d.Points)
	d.Keys[slices.Index(d.Keys, old)] = key
	for i, p := range d.Points {
		v := value(p)
		v.Key = key
		d.Points[i].Values = slices.Clone(p.Values)
		d.Points[i].Values[slices.IndexFunc(p.Values, func(v scenarios.Value) bool { return v.Key == old })] = v
	}
	return d
}

func number(v float64) scenarios.Value {
	return scenarios.Value{Text: units.Digits(v, 15), Number: v, Numeric: true}
}

// named gives the distributions of a key short names, for legends.
func (d data) named(key string) data {
	short := strings.NewReplacer("{dist: ", "", "}", "", ", rate: 1Mpps", "", "negative_binomial", "neg. binomial", "erlang, k: 4", "Erlang-4",
		"coxian, scv: 5", "Coxian-2", "poisson", "Poisson", ", cv:", " cv")
	return d.restate(key, key, func(p output.Point) scenarios.Value { return scenarios.Value{Text: short.Replace(swept(p, key).Text)} })
}

// interpolate reads a curve, whose xs rise, between its points.
func interpolate(xs, ys []float64, x float64) float64 {
	i, _ := slices.BinarySearch(xs, x)
	if i == 0 || i == len(xs) {
		check(fmt.Errorf("%g is outside a curve that runs from %g to %g", x, xs[0], xs[len(xs)-1]))
	}
	return ys[i-1] + (ys[i]-ys[i-1])*(x-xs[i-1])/(xs[i]-xs[i-1])
}

func micros(seconds float64) string { return units.Digits(seconds*1e6, 3) + " µs" }
func percent(share float64) string  { return units.Digits(100*share, 2) + "%" }

// span writes the range of some values: "1.2% to 3%".
func span(values []float64, write func(float64) string) string {
	if low, high := write(slices.Min(values)), write(slices.Max(values)); low != high {
		return low + " to " + high
	}
	return write(values[0])
}

// brief writes a simulated figure with its interval.
func brief(r output.Row) string { return strings.Replace(r.Brief(), " us", " µs", 1) }
