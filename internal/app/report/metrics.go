package report

import (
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
	model.LatencyP99:           {Name: "p99 latency"},
	model.LatencyP999:          {Name: "p99.9 latency"},
	model.BatchMean:            {Name: "mean batch", Unit: "packets"},
	model.CyclesPerPacket:      {Name: "cycles per packet"},
	model.SaturationThroughput: {Name: "saturation throughput", Scale: chart.Linear},
	model.InterruptRate:        {Name: "interrupt rate"},
	model.IdleProbability:      {Name: "idle probability"},
	model.KSDistance:           {Name: "KS distance", Scale: chart.Linear},
	tailMetric:                 {Name: "share of packets that take longer", Scale: chart.Log, Least: leastShare, Most: 1},
}

// leastShare is as far down as the solvers follow a latency distribution.
const leastShare = 1e-6

// describe returns the axis for a metric. One from a later version gets its bare name.
func describe(metric model.Metric) chart.Axis {
	if of, isError := strings.CutPrefix(string(metric), string(errorOf)); isError {
		return chart.Axis{Name: "solver's error in " + describe(model.Metric(of)).Name, Dimension: units.Fraction, Signed: true}
	}
	if key, isSetting := strings.CutPrefix(string(metric), string(settingOf)); isSetting {
		return keyAxis(key)
	}
	axis, known := axes[metric]
	if !known {
		return chart.Axis{Name: string(metric)}
	}
	if axis.Dimension == units.Number {
		axis.Dimension = units.OfUnit(metric.Unit())
	}
	return axis
}

func keyAxis(key string) chart.Axis { return chart.Axis{Name: key, Dimension: keys.Dimension(key)} }

// family is "system", "port" or "core".
func family(scope model.Scope) string { return strings.TrimRight(string(scope), "0123456789") }

func capitalized(text string) string {
	if text == "" || text[0] < 'a' || text[0] > 'z' || strings.HasPrefix(text, "p99") {
		return text
	}
	return strings.ToUpper(text[:1]) + text[1:]
}
