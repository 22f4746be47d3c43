package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
)

// source is a solver or a simulation, as the legend names it.
type source struct {
	file      string // empty unless only the file's name tells it from another
	simulated bool
	number    int // among all the sources of a plot
	style     int // among those of its kind
}

type origin struct {
	file      string
	simulated bool
}

type sources map[origin]*source

func (s sources) of(o *observation) *source { return s[origin{o.source, o.simulated}] }

// several reports whether there are two solvers, or two simulations.
func (s sources) several() bool {
	for _, one := range s {
		if one.style > 0 {
			return true
		}
	}
	return false
}

func methodsOf(points observations) string {
	var methods []string
	for _, o := range points {
		if !slices.Contains(methods, o.method) {
			methods = append(methods, o.method)
		}
	}
	slices.Sort(methods)
	return strings.Join(methods, ", ")
}

// findSources lets files share a look unless they give the same curve, which the factors identify. Those
// are told apart by their methods or, failing that, by their names.
func findSources(points observations, factors []string) sources {
	found, looks := sources{}, 0
	for _, simulated := range []bool{false, true} {
		kind := points.where(func(o *observation) bool { return o.simulated == simulated })
		files := groupBy(kind, func(o *observation) string { return o.source })
		sharing, byName := groupBy(files, func([]*observation) bool { return true }), false
		if overlap(sharing, factors) {
			sharing = groupBy(files, func(file []*observation) string { return methodsOf(file) })
		}
		if overlap(sharing, factors) {
			sharing, byName = groupBy(files, func(file []*observation) string { return file[0].source }), true
		}
		for style, group := range sharing {
			s := &source{simulated: simulated, number: looks, style: style}
			if looks++; byName {
				s.file = group[0][0].source
			}
			for _, file := range group {
				found[origin{file[0].source, simulated}] = s
			}
		}
	}
	return found
}

// overlap reports whether two files of some group give the same curve.
func overlap(groups [][][]*observation, factors []string) bool {
	return slices.ContainsFunc(groups, func(files [][]*observation) bool {
		if len(files) == 1 {
			return false
		}
		curves := 0
		for _, file := range files {
			curves += len(observations(file).split(factors...))
		}
		return curves > len(observations(slices.Concat(files...)).split(factors...))
	})
}

// look gives the sources whichever of colour and style no factor has taken.
func (d design) look(o *observation) chart.Look {
	look, s := chart.Look{Colour: d.colour.index(o), Style: d.style.index(o)}, d.sources.of(o)
	if d.colour.factor == "" {
		look.Colour = s.number
	}
	if d.style.factor == "" {
		look.Style = s.style
	}
	return look
}

func (d draft) legend(design design, points observations) (entries []chart.Entry) {
	var forms chart.Form
	for _, kind := range groupBy(points, func(o *observation) string { return o.method }) {
		forms |= d.form(kind[0], points) &^ chart.Crosses
	}
	list := func(c channel, look func(i int) chart.Look) {
		if c.factor == "" {
			return
		}
		heading := c.factor
		if heading == byScope || heading == byScenario {
			heading = ""
		}
		entries = append(entries, chart.Entry{Label: heading})
		present := points.levels(c.factor)
		for i, l := range c.levels {
			if slices.Contains(present, l) {
				entries = append(entries, chart.Entry{Label: l.label(c.factor), Look: look(i), Form: cmp.Or(forms, chart.Crosses)})
			}
		}
	}
	list(design.colour, func(i int) chart.Look { return chart.Look{Colour: i} })
	list(design.style, func(i int) chart.Look { return chart.Look{Colour: chart.Neutral, Style: i} })
	if points[0].method == "" { // a setting that was found
		return entries
	}
	entries = append(entries, chart.Entry{})
	groups := groupBy(points, design.sources.of)
	slices.SortFunc(groups, func(a, b []*observation) int { return design.sources.of(a[0]).number - design.sources.of(b[0]).number })
	for _, group := range groups {
		s := design.sources.of(group[0])
		entry := chart.Entry{Label: s.label(group, d.y.Signed), Colour: s.number, Style: s.style, Form: d.form(group[0], points)}
		if design.colour.factor != "" {
			entry.Colour = chart.Neutral
		}
		entries = append(entries, entry)
	}
	return entries
}

func (s *source) label(points observations, ofErrors bool) string {
	label := "solver (" + methodsOf(points) + ")"
	if methodsOf(points) == output.Given {
		label = "your figures"
	}
	if s.simulated {
		if label = strings.Replace(methodsOf(points), ", ", " or ", 1); ofErrors {
			label = "figure / simulation - 1"
		}
		if slices.ContainsFunc(points, func(o *observation) bool { return o.High >= o.Low }) {
			label += ", with interval"
		}
	}
	if s.file != "" {
		label = s.file + ": " + label
	}
	return label
}
