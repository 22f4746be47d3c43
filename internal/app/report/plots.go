package report

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
)

// Plot is a chart of some results.
type Plot struct {
	chart.Chart
	// Name is unique in its report, and safe as a file's name.
	Name string
	// Main is set for the few plots that a single picture shows.
	Main bool
}

// maxPlots bounds the time and size of a report.
const maxPlots = 120

// Plots chooses and lays out the plots for some results, the main ones first. The notes say what was left out.
func Plots(runs []Run, options Options) (plots []Plot, notes []string, err error) {
	if err := options.check(runs); err != nil {
		return nil, nil, err
	}
	if options.X == "" {
		plots = pointPlots(runs, options)
	}
	for _, d := range drafts(runs, options) {
		if len(plots) > maxPlots {
			break
		}
		charts, omitted := d.charts(options)
		for _, note := range omitted {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
		for _, c := range charts {
			plots = append(plots, Plot{c, d.name, d.rank < firstDetail || len(options.Metrics) > 0})
		}
	}
	if len(plots) > maxPlots {
		notes = append(notes, fmt.Sprintf("Only the first %d plots are drawn; choose others with --metrics or --where.", maxPlots))
		plots = plots[:maxPlots]
	}
	nameUniquely(plots)
	switch metric, isMetric := options.xMetric(); {
	case len(plots) > 0:
		return plots, notes, nil
	case isMetric:
		return nil, nil, fmt.Errorf("--x: nothing can be plotted against %s; the results need it for the system, and a sweep", metric)
	case len(options.Metrics) > 0:
		return nil, nil, output.ErrNoneSelected
	}
	return nil, nil, errNothingToPlot
}

var (
	errNothingToPlot = errors.New("the results have no number to plot")
	unsafeInName     = regexp.MustCompile(`[^a-z0-9_]+`)
)

// pointPlots are those that each show one point in its own way. With --metrics, a pipeline is not drawn.
func pointPlots(runs []Run, options Options) (plots []Plot) {
	kinds := []func(Run, []output.Point) []Plot{searchPlots, timelinePlots}
	if len(options.Metrics) == 0 {
		kinds = append(kinds, stagePlots)
	}
	for _, run := range runs {
		for _, points := range groupBy(run.Points, func(p output.Point) string { return p.Scenario }) {
			for _, kind := range kinds {
				plots = append(plots, kind(run, points)...)
			}
		}
	}
	return plots
}

// drafts lets results share plots if they sweep the same keys.
func drafts(runs []Run, options Options) (all []draft) {
	adaptive := observeAdaptive(runs)
	for _, alike := range groupBy(observe(runs), func(o *observation) string { return strings.Join(slices.Sorted(slices.Values(o.keys)), "\x00") }) {
		s := newSection(alike, options)
		s.adaptive = adaptive
		all = append(all, s.drafts()...)
	}
	slices.SortStableFunc(all, func(a, b draft) int { return cmp.Compare(a.rank, b.rank) })
	return all
}

func nameUniquely(plots []Plot) {
	const longest = 60
	uses := map[string]int{}
	for i, p := range plots {
		name := cmp.Or(strings.Trim(unsafeInName.ReplaceAllString(p.Name[:min(len(p.Name), longest)], "_"), "_"), "plot")
		if uses[name]++; uses[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, uses[name])
		}
		plots[i].Name = name
	}
}
