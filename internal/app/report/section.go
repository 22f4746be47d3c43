package report

import (
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
)

// mainMetrics come first, in this order. Other plots rank from firstDetail on.
var mainMetrics = []model.Metric{model.LatencyMean, model.LatencyP99, model.Loss, model.Throughput, tailMetric}

const firstDetail = 10

// section is results that sweep the same keys.
type section struct {
	Options
	all      observations
	adaptive observations // see [output.Header]
	keys     []string
	settings []string // keys that follow from the others
	along    string   // the key that curves follow; empty if none varies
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
		s.keys, s.settings = others, append(s.settings, last)
	}
}

// isNumeric lets a long sweep keep its numeric axis in spite of a value such as "unlimited".
func isNumeric(levels []level) bool {
	const many = 12
	return levels[len(levels)-1].numeric || len(levels) > many && levels[many].numeric
}

// wanted applies --metrics. Without it, ports, cores and stages get plots of only what sets them apart.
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
	}
	return o.scope == model.SystemScope || slices.Contains(ofParts[o.scope.Kind()], metric)
}

var ofParts = map[model.ScopeKind][]model.Metric{
	model.OfPort:  {model.LatencyMean, model.LatencyP99, model.Loss, model.OccupancyMean},
	model.OfCore:  {model.Utilization, model.LargestFlowShare, model.LatencyP99, model.Loss},
	model.OfStage: {model.Utilization, model.LatencyMean, model.LatencyP99, model.Loss},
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
	if isLevelShare(o.metric) && o.scope == model.SystemScope {
		return "levels"
	}
	return strings.TrimPrefix(family(o.scope)+"_"+string(o.metric), string(model.SystemScope)+"_")
}

func (s section) drafts() (drafts []draft) {
	wanted := s.all.where(s.wanted)
	if len(wanted) == 0 && len(s.Metrics) == 0 {
		wanted = s.all
	}
	if metric, isMetric := s.xMetric(); isMetric {
		wanted = s.against(output.Name{Scope: model.SystemScope, Metric: metric}, wanted)
	}
	drafts = s.trades(wanted)
	var lone []draft
	for _, group := range groupBy(wanted, s.topic) {
		if len(s.Metrics) == 0 && showsNoLoss(group) {
			continue
		}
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

// showsNoLoss is true of parts that all lost nothing. Their bounds follow the packets that each was offered,
// and drawn side by side would pass for losses.
func showsNoLoss(group observations) bool {
	return !slices.ContainsFunc(group, func(o *observation) bool {
		return o.metric != model.Loss || o.scope == model.SystemScope || o.Y > 0 && !o.isBound()
	})
}

// against returns copies of the observations whose X is the value of another figure. It drops those that have none.
func (s section) against(figure output.Name, wanted observations) (placed observations) {
	type name struct {
		*place
		source    string
		simulated bool
	}
	values := map[name]float64{}
	for _, o := range s.all {
		if o.metric == figure.Metric && o.scope == figure.Scope {
			values[name{o.place, o.source, o.simulated}] = o.Y
		}
	}
	for _, o := range wanted {
		if x, known := values[name{o.place, o.source, o.simulated}]; o.metric == tailMetric {
			placed = append(placed, o)
		} else if known && s.along != "" && o.metric != figure.Metric {
			placed = append(placed, new(*o))
			placed[len(placed)-1].X = x
		}
	}
	return placed
}

func (s section) draft(points observations) draft {
	first := points[0]
	d := draft{
		name: s.topic(first), points: points, along: s.along, y: describe(first.metric),
		factors: slices.Concat([]string{byScope, byScenario}, s.keys), rank: s.rank(first),
	}
	d.title = capitalized(d.y.Name)
	if s.settings != nil && !strings.HasPrefix(string(first.metric), string(settingOf)) {
		d.notes = []string{"Each point has its own " + strings.Join(s.settings, " and ") + "."}
	}
	if first.scope != model.SystemScope && len(points.levels(byScope)) > 1 {
		d.title += " by " + family(first.scope)
	}
	if d.name == "levels" {
		d.title, d.y.Name, d.factors = "Time at each level of adaptive moderation", "share of the time", append(d.factors, byMetric)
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
	case d.name == "levels":
		d.along = byMetric
	case d.name == "errors":
		d.title, d.y.Name, d.along, d.rank = "Error against the simulation", "error", byMetric, firstDetail-1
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
	case o.scope != model.SystemScope && o.metric == ofParts[o.scope.Kind()][0], isLevelShare(o.metric):
		return len(mainMetrics)
	case strings.HasPrefix(string(o.metric), string(errorOf)):
		return firstDetail
	case o.scope == model.SystemScope:
		return firstDetail + 1
	}
	return firstDetail + 2
}
