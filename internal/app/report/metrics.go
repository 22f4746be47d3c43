package report

import (
	"regexp"
	"strings"

	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// These prefixes make a metric of a solver's relative error, and of the value that `size` found for a key.
const (
	errorOf   model.Metric = "error_"
	settingOf model.Metric = "setting_"
)

var axes = map[model.Metric]chart.Axis{
	model.Throughput:           {Name: "throughput", Scale: chart.Linear},
	model.Loss:                 {Name: "loss", Unit: "share of packets"},
	model.Utilization:          {Name: "utilization", Dimension: units.Fraction, Scale: chart.Linear},
	model.OccupancyMean:        {Name: "mean occupancy", Unit: "packets"},
	model.LatencyMean:          {Name: "mean latency"},
	model.LatencyStddev:        {Name: "latency standard deviation"},
	model.LatencyP50:           {Name: "median latency"},
	model.LatencyMax:           {Name: "longest latency"},
	model.LargestFlowShare:     {Name: "largest flow's share of the load", Dimension: units.Fraction, Scale: chart.Linear},
	model.BatchMean:            {Name: "mean batch", Unit: "packets"},
	model.CyclesPerPacket:      {Name: "cycles per packet"},
	model.SaturationThroughput: {Name: "saturation throughput", Scale: chart.Linear},
	model.InterruptRate:        {Name: "interrupt rate"},
	model.IdleProbability:      {Name: "idle probability"},
	model.BottleneckLoad:       {Name: "load of the bottleneck", Dimension: units.Fraction, Scale: chart.Linear},
	model.KSDistance:           {Name: "KS distance", Scale: chart.Linear},
	tailMetric:                 {Name: "share of packets that take longer", Scale: chart.Log, Least: leastShare, Most: 1},
}

// leastShare is as far down as the solvers follow a latency distribution.
const leastShare = 1e-6

// describe returns the axis for a metric. One from a later version gets its bare name.
func describe(metric model.Metric) chart.Axis {
	if of, isError := strings.CutPrefix(string(metric), string(errorOf)); isError {
		return chart.Axis{Name: "error in " + describe(model.Metric(of)).Name, Dimension: units.Fraction, Signed: true}
	}
	if key, isSetting := strings.CutPrefix(string(metric), string(settingOf)); isSetting {
		return keyAxis(key)
	}
	axis, known := axes[metric]
	switch {
	case known:
	case metric.Level() > 0:
		axis.Name = "p" + units.Digits(100*metric.Level(), 12) + " latency"
	case isLevelShare(metric):
		return chart.Axis{Name: "level " + strings.TrimSuffix(string(metric)[len("level"):], "_share"), Dimension: units.Fraction, Scale: chart.Linear}
	default:
		return chart.Axis{Name: string(metric)}
	}
	if axis.Dimension == units.Number {
		axis.Dimension = units.OfUnit(metric.Unit())
	}
	return axis
}

func keyAxis(key string) chart.Axis { return chart.Axis{Name: key, Dimension: keys.Dimension(key)} }

func family(scope model.Scope) string {
	return map[model.ScopeKind]string{model.OfSystem: "system", model.OfPort: "port", model.OfCore: "core", model.OfStage: "stage"}[scope.Kind()]
}

var percentile = regexp.MustCompile(`^p\d`)

func capitalized(text string) string {
	if text == "" || text[0] < 'a' || text[0] > 'z' || percentile.MatchString(text) {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}
