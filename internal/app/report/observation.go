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
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// A factor is anything that tells numbers apart: a swept key, or one of these.
const (
	byScenario = "scenario"
	byScope    = "scope"
	byMetric   = "metric"
)

// tailMetric stands for the latency distribution, whose points have their latency in X.
const tailMetric model.Metric = "latency_tail"

// level is a value of a factor. Numbers are rounded, so that one that went through a spreadsheet still matches.
type level struct {
	text    string
	number  float64
	numeric bool
}

func levelOf(v scenarios.Value) level {
	const digits = 10
	if !v.Numeric {
		return level{text: v.Text}
	}
	rounded, err := units.Parse(units.Digits(v.Number, digits))
	if err != nil {
		rounded.Value = v.Number
	}
	return level{number: rounded.Value, numeric: true}
}

// label writes a level of a factor for people.
func (l level) label(factor string) string {
	const digits = 6
	switch {
	case factor == byMetric:
		return describe(model.Metric(l.text)).Name
	case !l.numeric:
		return l.text
	case keys.Whole(factor):
		return units.Digits(l.number, 15)
	}
	size, symbol := units.Quantity{Value: l.number, Dimension: keys.Dimension(factor)}.Scale()
	if symbol == "us" {
		symbol = "µs"
	}
	return strings.TrimSpace(units.Digits(l.number/size, digits) + " " + symbol)
}

// place is a point of a scenario's sweep, in one file.
type place struct {
	scenario string
	keys     []string
	levels   []level
}

// observation is one number to plot, from a solver or from a simulation.
type observation struct {
	*place
	source    string
	simulated bool
	scope     model.Scope
	metric    model.Metric
	method    string
	chart.Point
}

func (o *observation) level(factor string) level {
	switch factor {
	case byScenario:
		return level{text: o.scenario}
	case byScope:
		return level{text: string(o.scope)}
	case byMetric:
		return level{text: string(o.metric)}
	}
	if i := slices.Index(o.keys, factor); i >= 0 {
		return o.levels[i]
	}
	return level{}
}

// identity is alike for the observations that agree in the given factors.
func (o *observation) identity(factors []string) string {
	var id []byte
	for _, factor := range factors {
		l := o.level(factor)
		id = fmt.Appendf(id, "%s\x00%x\x00", l.text, math.Float64bits(l.number))
	}
	return string(id)
}

type observations []*observation

func (all observations) where(keep func(*observation) bool) (kept observations) {
	for _, o := range all {
		if keep(o) {
			kept = append(kept, o)
		}
	}
	return kept
}

// groupBy keeps the order in which the groups first appear.
func groupBy[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		i, known := index[k]
		if !known {
			i, index[k], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], item)
	}
	return groups
}

func (all observations) split(factors ...string) [][]*observation {
	return groupBy(all, func(o *observation) string { return o.identity(factors) })
}

// levels lists a factor's values: numbers by size, then words as they appear.
func (all observations) levels(factor string) (levels []level) {
	seen := map[level]bool{}
	for _, o := range all {
		if l := o.level(factor); !seen[l] {
			seen[l], levels = true, append(levels, l)
		}
	}
	rank := func(l level) float64 {
		if l.numeric {
			return l.number
		}
		return math.Inf(1)
	}
	slices.SortStableFunc(levels, func(a, b level) int { return cmp.Compare(rank(a), rank(b)) })
	return levels
}

func newPlace(p output.Point) *place {
	at := &place{scenario: p.Scenario}
	for _, v := range p.Values {
		at.keys, at.levels = append(at.keys, v.Key), append(at.levels, levelOf(v))
	}
	return at
}

// observe lists the numbers of the runs. A validated row gives three: solved, simulated, and the error.
func observe(runs []Run) (all observations) {
	for _, run := range runs {
		for _, p := range run.Points {
			all = append(all, observePoint(p, run.Source)...)
		}
	}
	return all
}

func observePoint(p output.Point, source string) (all observations) {
	type name struct {
		output.Name
		simulated bool
	}
	at, none, repeats := newPlace(p), math.NaN(), map[name]int{}
	add := func(scope model.Scope, metric model.Metric, method string, point chart.Point) {
		if math.IsNaN(point.Y) {
			return
		}
		o := &observation{at, source, method == output.Simulation || method == output.Splitting, scope, metric, method, point}
		if id := (name{output.Name{Scope: scope, Metric: metric}, o.simulated}); metric != tailMetric {
			if repeats[id]++; repeats[id] > 1 { // results that were pasted below one another
				o.source = fmt.Sprintf("%s, part %d", source, repeats[id])
			}
		} else {
			o.source += ", " + method
		}
		all = append(all, o)
	}
	for _, r := range p.Rows {
		if !r.IsSimulated() {
			add(r.Scope, r.Metric, r.Method, chart.Point{Y: r.Value, Low: none, High: none})
		}
		add(r.Scope, r.Metric, r.Best().Method, chart.Point{Y: r.Simulated, Low: r.Low, High: r.High})
		if !r.IsSimulated() && r.Simulated > 0 && !(r.Low < r.Simulated/2) {
			add(r.Scope, errorOf+r.Metric, output.Simulation, chart.Point{Y: r.Value/r.Simulated - 1, Low: r.Value/r.High - 1, High: r.Value/r.Low - 1})
		}
	}
	for _, t := range p.Tail {
		add(model.SystemScope, tailMetric, t.Method, chart.Point{X: t.Latency, Y: t.Probability, Low: t.Low, High: t.High})
	}
	return all
}

// isBound is true of a probability that a solver only bounds, which is no point of a curve.
func (o *observation) isBound() bool { return o.method == model.UpperBound && o.metric.Unit() == "1" }

func (all observations) series(look chart.Look, form chart.Form) chart.Series {
	s := chart.Series{Look: look, Form: form}
	for _, o := range all {
		s.Points = append(s.Points, o.Point)
	}
	return s
}
