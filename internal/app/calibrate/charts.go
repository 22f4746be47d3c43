package calibrate

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
)

const curvePoints = 60

// Charts plot the measured points against the model.
func (r *Result) Charts() []chart.Chart {
	charts := []chart.Chart{r.throughputChart()}
	if r.Latency == nil {
		return charts
	}
	byConditions := map[Conditions][]Load{}
	var order []Conditions
	for _, l := range r.Latency.Loads {
		if byConditions[l.Conditions] == nil {
			order = append(order, l.Conditions)
		}
		byConditions[l.Conditions] = append(byConditions[l.Conditions], l)
	}
	for _, c := range order {
		where := fmt.Sprintf(" at %s, batch %d", hertz(c.Frequency), c.Batch)
		if loads := byConditions[c]; len(loads) > 1 {
			charts = append(charts, r.latencyChart(loads, where))
		}
		charts = append(charts, r.tailChart(byConditions[c], where)...)
	}
	return charts
}

func point(x, y float64) chart.Point {
	return chart.Point{X: x, Y: y, Low: math.NaN(), High: math.NaN()}
}

func newChart(title string, x, y chart.Axis) chart.Chart {
	neutral := chart.Look{Colour: chart.Neutral}
	return chart.Chart{Title: title, X: x, Y: y, Legend: []chart.Entry{{Label: "measured", Look: neutral, Form: chart.Marks}, {Label: "model", Look: neutral, Form: chart.Line}}}
}

// addPair draws measurements and their model in the next colour.
func addPair(c *chart.Chart, label string, measured, modelled []chart.Point) {
	pairs := len(c.Series) / 2
	look := chart.Look{Colour: pairs % chart.Colours, Style: pairs / chart.Colours % chart.Styles}
	c.Series = append(c.Series, chart.Series{Look: look, Form: chart.Line, Points: modelled}, chart.Series{Look: look, Form: chart.Marks, Points: measured})
	c.Legend = append(c.Legend, chart.Entry{Label: label, Look: look, Form: chart.Line | chart.Marks})
}

// throughputChart has the batch size along its axis and a curve for each clock, or the reverse if the clocks are more.
func (r *Result) throughputChart() chart.Chart {
	byClock, byBatch := map[float64][]chart.Point{}, map[float64][]chart.Point{}
	for _, p := range r.Residuals {
		byClock[p.Frequency] = append(byClock[p.Frequency], point(float64(p.Batch), p.Throughput))
		byBatch[float64(p.Batch)] = append(byBatch[float64(p.Batch)], point(p.Frequency, p.Throughput))
	}
	curves, along, x := byClock, byBatch, chart.Axis{Name: "batch", Unit: "packets", Scale: chart.Log}
	label, conditions := hertz, func(curve, x float64) Conditions { return Conditions{curve, int(math.Round(x))} }
	if len(byClock) > len(byBatch) {
		curves, along, x = byBatch, byClock, chart.Axis{Name: "frequency", Dimension: units.Frequency, Scale: chart.Linear}
		label, conditions = func(batch float64) string { return fmt.Sprint("batch ", batch) }, func(curve, x float64) Conditions { return Conditions{x, int(curve)} }
	}
	c := newChart("Saturation throughput", x, chart.Axis{Name: "throughput", Dimension: units.Rate, Scale: chart.Linear})
	ends := slices.Sorted(maps.Keys(along))
	for _, curve := range slices.Sorted(maps.Keys(curves)) {
		var modelled []chart.Point
		for _, v := range floats.LogSpan(make([]float64, curvePoints), ends[0], ends[len(ends)-1]) {
			modelled = append(modelled, point(math.Round(v), r.saturation(conditions(curve, v))))
		}
		addPair(&c, label(curve), curves[curve], modelled)
	}
	return c
}

func (r *Result) predictOne(l Load, quantile float64) float64 {
	l.Figures = []Figure{{Quantile: quantile}}
	values, _ := predict(r.Costs, r.Latency.Delays, l)
	return values[0]
}

// latencyChart draws the first few figures against the rate, without those that only one of several loads has.
func (r *Result) latencyChart(loads []Load, where string) chart.Chart {
	c := newChart("Latency"+where, chart.Axis{Name: "rate", Dimension: units.Rate, Scale: chart.Linear}, chart.Axis{Name: "latency", Dimension: units.Time})
	measured, rates := map[float64][]chart.Point{}, []float64{}
	for _, l := range loads {
		rates = append(rates, l.Rate)
		for _, f := range l.Figures {
			measured[f.Quantile] = append(measured[f.Quantile], point(l.Rate, f.Value))
		}
	}
	if shared := maps.Clone(measured); len(loads) > 1 {
		if maps.DeleteFunc(shared, func(_ float64, points []chart.Point) bool { return len(points) < 2 }); len(shared) > 0 {
			measured = shared
		}
	}
	quantiles := slices.Sorted(maps.Keys(measured))
	for _, q := range quantiles[:min(len(quantiles), chart.Colours)] {
		var modelled []chart.Point
		for _, v := range floats.Span(make([]float64, curvePoints), slices.Min(rates), slices.Max(rates)) {
			modelled = append(modelled, point(v, r.predictOne(Load{Rate: v, Conditions: loads[0].Conditions}, q)))
		}
		addPair(&c, Figure{Quantile: q}.Name(), measured[q], modelled)
	}
	return c
}

// tailChart is empty if no load has several percentiles.
func (r *Result) tailChart(loads []Load, where string) []chart.Chart {
	c := newChart("Tail"+where, chart.Axis{Name: "latency", Dimension: units.Time}, chart.Axis{Name: "share of packets slower", Scale: chart.Log})
	for _, l := range loads {
		var measured, modelled []chart.Point
		rarest := 0.5
		for _, f := range l.Figures {
			if f.Quantile > 0 {
				measured, rarest = append(measured, point(f.Value, 1-f.Quantile)), min(rarest, 1-f.Quantile)
			}
		}
		if len(measured) < 2 || len(c.Series) == 2*chart.Colours {
			continue
		}
		for _, share := range floats.LogSpan(make([]float64, curvePoints), 0.99, rarest) {
			modelled = append(modelled, point(r.predictOne(l, 1-share), share))
		}
		addPair(&c, rate(l.Rate), measured, modelled)
	}
	if c.Series == nil {
		return nil
	}
	return []chart.Chart{c}
}
