package report

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
)

var timerKey = regexp.MustCompile(`^(?:stages\.([^.]+)\.)?timer$`)

// trades are the plots of what a sweep of an interrupt timer buys: latency against CPU, in a pipeline that of the timer's stage.
func (s section) trades(wanted observations) (drafts []draft) {
	i := slices.IndexFunc(s.keys, func(key string) bool { return timerKey.MatchString(key) && len(s.all.levels(key)) > 1 })
	if i < 0 || s.X != "" {
		return nil
	}
	s.along = s.keys[i]
	has := func(metric model.Metric) bool { return slices.ContainsFunc(wanted, isOfSystem(metric)) }
	scope := cmp.Or(model.Scope(timerKey.FindStringSubmatch(s.along)[1]), model.SystemScope)
	for _, cost := range []model.Metric{model.Utilization, model.InterruptRate} {
		figure := output.Name{Scope: scope, Metric: cost}
		latency := model.LatencyMean
		if has(model.LatencyP99) && (cost == model.Utilization || !has(latency)) {
			latency = model.LatencyP99
		}
		points := s.against(figure, wanted.where(isOfSystem(latency)))
		if asked := len(s.Metrics) == 0 || slices.ContainsFunc(s.Metrics, func(n output.Name) bool { return n.Metric == cost }); !asked || len(points) == 0 {
			continue
		}
		d := s.draft(points)
		d.name, d.x, d.rank, d.labelled = "trade_"+string(cost), describe(cost), 0, true
		if d.x.FromZero = true; scope != model.SystemScope {
			d.x.Name += " of " + string(scope)
		}
		d.title = capitalized(d.y.Name) + " against " + d.x.Name + ", at each timer"
		d.adaptive = section{all: s.adaptive, along: s.along}.against(figure, s.adaptive.where(isOfSystem(latency)))
		drafts = append(drafts, d)
	}
	return drafts
}

func isOfSystem(metric model.Metric) func(*observation) bool {
	return func(o *observation) bool { return o.metric == metric && o.scope == model.SystemScope }
}

func observeAdaptive(runs []Run) (all observations) {
	for _, run := range runs {
		all = append(all, observe([]Run{{Source: run.Source, Points: run.Adaptive}})...)
	}
	return all
}

// markAdaptive rings what adaptive moderation gives in place of each curve of a chart.
func (d draft) markAdaptive(c *chart.Chart, design design, points observations) {
	const form = chart.Marks | chart.Rings
	factors := slices.DeleteFunc(slices.Clone(d.factors), func(factor string) bool { return factor == d.along })
	look, marked := chart.Look{Colour: 2}, false
	for _, o := range d.adaptive {
		if !slices.ContainsFunc(points, func(curve *observation) bool { return curve.identity(factors) == o.identity(factors) }) {
			continue
		}
		series := observations{o}.series(look, form)
		if design.colour.factor != "" {
			series.Colour, look.Colour = design.colour.index(o), chart.Neutral
		}
		series.Labels = []string{"DIM"}
		c.Series, marked = append(c.Series, series), true
	}
	if marked {
		c.Legend = append(c.Legend, chart.Entry{Label: "adaptive (DIM), simulated", Look: look, Form: form})
	}
}

func isLevelShare(metric model.Metric) bool {
	return strings.HasPrefix(string(metric), "level") && output.IsShare(metric)
}
