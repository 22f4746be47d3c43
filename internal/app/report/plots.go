package report

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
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
	var drafts []draft
	// Results share plots if they sweep the same keys.
	for _, alike := range groupBy(observe(runs), func(o *observation) string { return strings.Join(slices.Sorted(slices.Values(o.keys)), "\x00") }) {
		drafts = append(drafts, newSection(alike, options).drafts()...)
	}
	slices.SortStableFunc(drafts, func(a, b draft) int { return cmp.Compare(a.rank, b.rank) })
	uses := map[string]int{}
	for _, d := range drafts {
		if len(plots) >= maxPlots {
			notes = append(notes, fmt.Sprintf("Only the first %d plots are drawn; choose others with --metrics or --where.", maxPlots))
			plots = plots[:maxPlots]
			break
		}
		charts, omitted := d.charts(options)
		for _, note := range omitted {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
		for _, c := range charts {
			name := cmp.Or(strings.Trim(unsafeInName.ReplaceAllString(d.name[:min(len(d.name), 60)], "_"), "_"), "plot")
			if uses[name]++; uses[name] > 1 {
				name = fmt.Sprintf("%s-%d", name, uses[name])
			}
			plots = append(plots, Plot{c, name, d.rank < firstDetail || len(options.Metrics) > 0})
		}
	}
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

// mainMetrics come first, in this order. Other plots rank from firstDetail on.
var mainMetrics = []model.Metric{model.LatencyMean, model.LatencyP99, model.Loss, model.Throughput, tailMetric}

const firstDetail = 10

// section is results that sweep the same keys.
type section struct {
	Options
	all   observations
	keys  []string
	along string // the key that curves follow; empty if none varies
}

func newSection(all observations, options Options) section {
	s := section{Options: options, all: all, keys: all[0].keys}
	s.takeSettings()
	best := 0
	for _, key := range s.keys {
		levels := all.levels(key)
		score := len(levels)
		if isNumeric(levels) {
			score += len(all) // any curve before categories
		}
		free := key != options.Colour && !slices.Contains(options.Panels, key)
		if len(levels) > 1 && free && (score > best || score == best && key == "arrivals.rate") {
			s.along, best = key, score
		}
	}
	if slices.Contains(s.keys, options.X) {
		s.along = options.X
	}
	return s
}

// takeSettings turns a last key that follows from the others, as the answer of `size` does, into a metric.
func (s *section) takeSettings() {
	var places observations
	for _, group := range groupBy(s.all, func(o *observation) *place { return o.place }) {
		places = append(places, group[0])
	}
	for len(s.keys) > 1 {
		last, others := s.keys[len(s.keys)-1], s.keys[:len(s.keys)-1]
		levels := places.levels(last)
		if last == s.X || len(levels) < 2 || !isNumeric(levels) || len(places.split(others...)) < len(places.split(s.keys...)) {
			return
		}
		for _, p := range places { // as marks, like a simulation: nothing is known between them
			point := chart.Point{Y: p.level(last).number, Low: math.NaN(), High: math.NaN()}
			s.all = append(s.all, &observation{p.place, p.source, true, model.SystemScope, settingOf + model.Metric(last), "", point})
		}
		s.keys = others
	}
}

// isNumeric lets a long sweep keep its numeric axis in spite of a value such as "unlimited".
func isNumeric(levels []level) bool {
	const many = 12
	return levels[len(levels)-1].numeric || len(levels) > many && levels[many].numeric
}

// wanted applies --metrics. Without it, ports and cores get plots of only what sets them apart.
func (s section) wanted(o *observation) bool {
	metric := model.Metric(strings.TrimPrefix(string(o.metric), string(errorOf)))
	switch {
	case metric == tailMetric || strings.HasPrefix(string(metric), string(settingOf)):
		return true
	case len(s.Metrics) > 0:
		return metric == o.metric && slices.ContainsFunc(s.Metrics, func(n output.Name) bool {
			return n.Metric == metric && (n.Scope == "" || n.Scope == o.scope)
		})
	case metric != o.metric:
		return o.scope == model.SystemScope && (s.along == "" || metric == model.LatencyMean)
	case family(o.scope) == "port":
		return slices.Contains([]model.Metric{model.LatencyMean, model.LatencyP99, model.Loss, model.OccupancyMean}, metric)
	case family(o.scope) == "core":
		return metric == model.Utilization
	}
	return true
}

// topic is what the numbers of one plot have in common. A single point shows its latencies, and its errors, together.
func (s section) topic(o *observation) string {
	if s.along == "" && o.scope == model.SystemScope && o.metric != tailMetric {
		if strings.HasPrefix(string(o.metric), string(errorOf)) {
			return "errors"
		}
		if o.metric.Unit() == "s" && o.metric != model.LatencyStddev {
			return "latency"
		}
	}
	return strings.TrimPrefix(family(o.scope)+"_"+string(o.metric), string(model.SystemScope)+"_")
}

func (s section) drafts() (drafts []draft) {
	wanted := s.all.where(s.wanted)
	if len(wanted) == 0 && len(s.Metrics) == 0 {
		wanted = s.all
	}
	if metric, isMetric := s.xMetric(); isMetric {
		wanted = s.against(metric, wanted)
	}
	var lone []draft
	for _, group := range groupBy(wanted, s.topic) {
		d := s.draft(group)
		if len(s.Metrics) == 0 && d.along == byScenario && len(d.points.levels(byScenario)) == 1 {
			lone = append(lone, d) // one number makes a poor plot
		} else {
			drafts = append(drafts, d)
		}
	}
	if len(drafts) == 0 {
		return lone
	}
	return drafts
}

// against puts the system's value of a metric in the X of each observation, and drops those that have none.
func (s section) against(metric model.Metric, wanted observations) observations {
	type name struct {
		*place
		source    string
		simulated bool
	}
	values := map[name]float64{}
	for _, o := range s.all {
		if o.metric == metric && o.scope == model.SystemScope {
			values[name{o.place, o.source, o.simulated}] = o.Y
		}
	}
	return wanted.where(func(o *observation) (known bool) {
		if o.metric == tailMetric {
			return true
		}
		o.X, known = values[name{o.place, o.source, o.simulated}]
		return known && s.along != "" && o.metric != metric
	})
}

func (s section) draft(points observations) draft {
	first := points[0]
	d := draft{
		name: s.topic(first), points: points, along: s.along, y: describe(first.metric),
		factors: slices.Concat([]string{byScope, byScenario}, s.keys), rank: s.rank(first),
	}
	d.title = capitalized(d.y.Name)
	if first.scope != model.SystemScope && len(points.levels(byScope)) > 1 {
		d.title += " by " + family(first.scope)
	}
	switch metric, isMetric := s.xMetric(); {
	case first.metric == tailMetric:
		d.title, d.along, d.points = "Latency distribution", "", trimTails(points)
		d.x = tailAxis(d.points)
	case isMetric:
		d.x = describe(metric)
	case s.X == byScenario || s.X == byScope:
		d.along = s.X
	case s.along != "":
	case d.name == "latency":
		d.title, d.y.Name, d.along, d.rank = "Latency", "latency", byMetric, 0
	case d.name == "errors":
		d.title, d.y.Name, d.along, d.rank = "Solver against simulation", "solver's error", byMetric, firstDetail-1
		for _, o := range points {
			o.metric = o.metric[len(errorOf):]
		}
	case first.scope != model.SystemScope:
		d.along = byScope
	default:
		d.along = byScenario
	}
	return d
}

func (s section) rank(o *observation) int {
	main := slices.Index(mainMetrics, o.metric)
	switch {
	case strings.HasPrefix(string(o.metric), string(settingOf)):
		return -1 - len(s.Metrics)
	case len(s.Metrics) > 0 && o.metric != tailMetric:
		return slices.IndexFunc(s.Metrics, func(n output.Name) bool { return n.Metric == o.metric }) - len(s.Metrics)
	case o.scope == model.SystemScope && main >= 0:
		return main
	case family(o.scope) == "port" && o.metric == model.LatencyMean:
		return len(mainMetrics)
	case strings.HasPrefix(string(o.metric), string(errorOf)):
		return firstDetail
	case o.scope == model.SystemScope:
		return firstDetail + 1
	}
	return firstDetail + 2
}
