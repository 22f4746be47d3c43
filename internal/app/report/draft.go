package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
)

// draft is the numbers of one plot, before colours, styles and panels are shared out among its factors.
type draft struct {
	name, title string
	rank        int
	points      observations
	factors     []string
	along       string     // the factor that curves follow; empty if they follow X
	x, y        chart.Axis // x has no name if along is the axis
	labelled    bool       // each point of the first curve shows its level of along
	adaptive    observations
	notes       []string
}

// channel is a factor whose levels are shown by colour or by style.
type channel struct {
	factor string
	levels []level
}

func (c channel) index(o *observation) int { return max(0, slices.Index(c.levels, o.level(c.factor))) }

// design is how a draft's factors are shown.
type design struct {
	colour, style channel
	panels, fixed []string
	sources       sources
	notes         []string
}

// Beyond these numbers a plot is a tangle and a page a heap.
const (
	maxCurves     = 16
	maxPanels     = 12
	maxTails      = 6
	maxTailPanels = 4
)

// evenly picks at most n items, the first and the last among them.
func evenly[T any](items []T, n int) []T {
	if len(items) <= n {
		return items
	}
	picked := make([]T, n)
	for i := range picked {
		picked[i] = items[(i*(len(items)-1)+(n-1)/2)/(n-1)]
	}
	return picked
}

// design takes the levels from all points, drawn or not, so that a port has one colour in every plot.
func (d draft) design(all observations, options Options) design {
	var out design
	var free []channel
	for _, factor := range d.factors {
		switch c := (channel{factor, all.levels(factor)}); {
		case factor == d.along:
		case len(c.levels) == 1:
			out.fixed = append(out.fixed, factor)
		case factor == options.Colour:
			out.colour = c
		case slices.Contains(options.Panels, factor) || factor == byScenario && d.scenariosLieApart():
			out.panels = append(out.panels, factor)
		default:
			free = append(free, c)
		}
	}
	slices.SortStableFunc(free, func(a, b channel) int { return cmp.Compare(d.claim(b), d.claim(a)) })
	if out.colour.factor == "" && len(free) > 0 {
		out.colour, free = free[0], free[1:]
	}
	most := chart.Colours
	if d.isTail() {
		most = maxTails
	}
	if n := len(out.colour.levels); n > most {
		out.colour.levels = evenly(out.colour.levels, most)
		out.notes = append(out.notes, fmt.Sprintf("%d of the %d values of %s are shown.", most, n, out.colour.factor))
	}
	out.sources = findSources(d.points, slices.DeleteFunc(slices.Clone(d.factors), func(f string) bool { return f == d.along }))
	for _, c := range free {
		if out.style.factor == "" && !d.isTail() && !out.sources.several() && len(c.levels) <= chart.Styles && len(c.levels)*len(out.colour.levels) <= maxCurves {
			out.style = c
		} else {
			out.panels = append(out.panels, c.factor)
		}
	}
	return out
}

func (d draft) isTail() bool { return d.along == "" }

// form is how a curve is drawn among all the points of its chart.
func (d draft) form(o *observation, all observations) chart.Form {
	solved := slices.ContainsFunc(all, func(o *observation) bool { return !o.simulated })
	given := slices.ContainsFunc(all, func(o *observation) bool { return o.method == output.Given })
	switch {
	case d.isTail() && !o.simulated:
		return chart.Line
	case d.isTail() && solved:
		return chart.Band
	case d.isTail():
		return chart.Line | chart.Band
	case o.method == output.Given:
		return chart.Crosses
	case !o.simulated:
		return chart.Line | chart.Dots
	case (given || d.labelled && !solved) && d.along != byMetric && d.along != byScope && d.along != byScenario:
		return chart.Line | chart.Marks
	}
	return chart.Marks
}

// claim ranks the factors that could have the colours. Ports belong side by side.
func (d draft) claim(c channel) int {
	if c.factor == byScope {
		return len(d.points) + 1
	}
	return len(c.levels)
}

// scenariosLieApart reports whether the scenarios sweep ranges that have nothing in common.
func (d draft) scenariosLieApart() bool {
	var starts, ends []float64
	for _, scenario := range d.points.split(byScenario) {
		levels := observations(scenario).levels(d.along)
		if !levels[len(levels)-1].numeric || len(levels) == 1 {
			return false
		}
		starts, ends = append(starts, levels[0].number), append(ends, levels[len(levels)-1].number)
	}
	return slices.Max(starts) > slices.Min(ends)
}

func (d draft) charts(options Options) (charts []chart.Chart, notes []string) {
	all := d.points
	if d.points = all.where(func(o *observation) bool { return !o.isBound() }); len(d.points) == 0 {
		return nil, nil
	}
	design := d.design(all, options)
	if len(d.points) < len(all) {
		design.notes = append(design.notes, "Values that are too small for the solver to resolve are left out.")
	}
	if design.colour.factor != "" {
		d.points = d.points.where(func(o *observation) bool { return slices.Contains(design.colour.levels, o.level(design.colour.factor)) })
	}
	panels, most := d.points.split(design.panels...), maxPanels
	if d.isTail() && len(options.Panels) == 0 {
		most = maxTailPanels
	}
	if len(panels) > most {
		notes = append(notes, fmt.Sprintf("%d of the %d values of %s have plots; choose others with --where.",
			most, len(panels), strings.Join(design.panels, " and ")))
	}
	for _, points := range evenly(panels, most) {
		c := d.chart(design, points)
		c.X.Scale, c.Y.Scale = cmp.Or(options.XScale, c.X.Scale), cmp.Or(options.YScale, c.Y.Scale)
		charts = append(charts, c)
	}
	return charts, notes
}

// context says what all the points of a chart have in common: "poll-b, batch = 32".
func context(o *observation, factors []string) string {
	var parts []string
	for _, factor := range factors {
		switch label := o.level(factor).label(factor); {
		case label == "" || factor == byScope && o.scope == model.SystemScope:
		case factor == byScope || factor == byScenario:
			parts = append(parts, label)
		default:
			parts = append(parts, factor+" = "+label)
		}
	}
	return strings.Join(parts, ", ")
}

func (d draft) chart(design design, points observations) chart.Chart {
	c := chart.Chart{Title: d.title, X: d.x, Y: d.y, Notes: slices.Concat(d.notes, design.notes)}
	if common := context(points[0], slices.Concat(design.fixed, design.panels)); common != "" {
		c.Title += ": " + common
	}
	levels := points.levels(d.along)
	order := make(map[level]int, len(levels))
	for i, l := range levels {
		order[l] = i
	}
	x := func(o *observation) float64 { return o.X }
	switch {
	case d.x.Name != "":
	case isNumeric(levels):
		c.X, x = keyAxis(d.along), func(o *observation) float64 { return o.level(d.along).number }
		if last := levels[len(levels)-1]; !last.numeric {
			c.Notes = append(c.Notes, fmt.Sprintf("Values of %s that are not numbers, such as %s, are left out.", d.along, last.text))
			points = points.where(func(o *observation) bool { return o.level(d.along).numeric })
		}
	default:
		c.X, x = categoryAxis(d.along, levels), func(o *observation) float64 { return float64(order[o.level(d.along)]) }
	}
	type name struct {
		colour, style int
		source        *source
	}
	for _, curve := range groupBy(points, func(o *observation) name {
		return name{design.colour.index(o), design.style.index(o), design.sources.of(o)}
	}) {
		slices.SortStableFunc(curve, func(a, b *observation) int { return cmp.Compare(order[a.level(d.along)], order[b.level(d.along)]) })
		series := chart.Series{Look: design.look(curve[0]), Form: d.form(curve[0], points)}
		for _, o := range curve {
			series.Points = append(series.Points, chart.Point{X: x(o), Y: o.Y, Low: o.Low, High: o.High})
			if d.labelled && (len(c.Series) == 0 || design.colour.factor != "" && len(design.colour.levels) <= 3 && !o.simulated) {
				series.Labels = append(series.Labels, o.level(d.along).label(d.along))
			}
		}
		c.Series = append(c.Series, series)
	}
	c.Legend = d.legend(design, points)
	d.markAdaptive(&c, design, points)
	return c
}

func categoryAxis(factor string, levels []level) (axis chart.Axis) {
	if factor != byMetric && factor != byScope && factor != byScenario {
		axis.Name = factor
	}
	for _, l := range levels {
		axis.Categories = append(axis.Categories, l.label(factor))
	}
	return axis
}
