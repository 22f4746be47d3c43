// Package cores adds up the solutions of cores that each have a ring of their own.
package cores

import (
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/model"
)

// Part is one core.
type Part struct {
	Share    float64 // of the offered packets
	Speed    float64
	Solution model.Solution // of the core as a system; none if its share is 0
}

// Like reports whether two cores have the same solution.
func (p Part) Like(other Part) bool {
	return p.Speed == other.Speed && math.Abs(p.Share-other.Share) <= 1e-12*p.Share
}

// Alike reports whether all cores that get packets have the same solution.
func Alike(parts []Part) bool {
	used := inUse(parts)
	return !slices.ContainsFunc(used, func(p Part) bool { return !p.Like(used[0]) })
}

func inUse(parts []Part) []Part {
	return slices.DeleteFunc(slices.Clone(parts), func(p Part) bool { return p.Share == 0 })
}

func (p Part) value(metric model.Metric) float64 {
	f, _ := p.Solution.Find(model.SystemScope, metric)
	return f.Value
}

// Merge returns the figures of the system and of each core, but for the saturation throughput. Unless the
// cores are [Alike], percentiles need their tails.
func Merge(parts []Part, withTail bool) model.Solution {
	var whole model.Solution
	used := inUse(parts)
	m := merger{used: used, cores: len(parts), alike: Alike(parts)}
	for _, f := range used[0].Solution.Figures {
		if merged, ok := m.figure(f); ok {
			whole.Figures = append(whole.Figures, merged)
		}
	}
	if withTail && m.alike {
		whole.Tail = used[0].Solution.Tail
	} else if latency, ok := m.latency(); ok && withTail {
		whole.Tail = latency.Tail()
	}
	for core, part := range parts {
		figures := part.Solution.Figures
		if part.Share == 0 {
			for _, metric := range []model.Metric{model.Throughput, model.Utilization, model.OccupancyMean} {
				figures = append(figures, model.Figure{Metric: metric, Method: model.Exact})
			}
		}
		for _, f := range figures {
			if f.Scope = model.CoreScope(core); f.Metric != model.SaturationThroughput {
				whole.Figures = append(whole.Figures, f)
			}
		}
		for _, w := range part.Solution.Notices {
			if !slices.Contains(whole.Notices, w) {
				whole.Warn(w.Kind, "%s", w.Text)
			}
		}
	}
	return whole
}

type merger struct {
	used  []Part
	cores int
	alike bool
}

// figure merges the metric of one core's figure. It reports false if some core lacks it.
func (m merger) figure(f model.Figure) (model.Figure, bool) {
	metric, throughput := f.Metric, m.sum(func(p Part) float64 { return p.value(model.Throughput) })
	perPacket := func(value func(Part) float64) float64 {
		return m.sum(func(p Part) float64 { return p.value(model.Throughput) * value(p) }) / throughput
	}
	own := func(p Part) float64 { return p.value(metric) }
	switch metric {
	case model.Throughput, model.OccupancyMean, model.InterruptRate:
		f.Value = m.sum(own)
	case model.Utilization:
		f.Value = m.sum(own) / float64(m.cores)
	case model.Loss:
		f.Value = m.sum(func(p Part) float64 { return p.Share * own(p) })
	case model.LatencyMean, model.CyclesPerPacket:
		f.Value = perPacket(own)
	case model.BatchMean:
		f.Value = 1 / perPacket(func(p Part) float64 { return 1 / own(p) })
	case model.LatencyStddev:
		mean := perPacket(func(p Part) float64 { return p.value(model.LatencyMean) })
		f.Value = math.Sqrt(perPacket(func(p Part) float64 { return math.Pow(math.Hypot(own(p), p.value(model.LatencyMean)-mean), 2) }))
	default:
		if metric.Level() == 0 {
			return f, false
		}
		if !m.alike {
			latency, ok := m.latency()
			if !ok {
				return f, false
			}
			f.Value = latency.ExceededBy(1 - metric.Level())
		}
	}
	return m.label(f)
}

// label names the least exact of the cores' methods. A bound counts only if it is a visible part of the value.
func (m merger) label(f model.Figure) (model.Figure, bool) {
	bounded := 0.0
	f.Method = model.Exact
	if f.Metric.Level() > 0 && !m.alike {
		f.Method = sketch.Method
	}
	for _, p := range m.used {
		switch own, ok := p.Solution.Find(model.SystemScope, f.Metric); {
		case !ok:
			return f, false
		case own.Method == model.UpperBound:
			bounded += p.Share * own.Value
		case own.Method != model.Exact:
			f.Method = own.Method
		}
	}
	if bounded > 1e-9*f.Value {
		f.Method = model.UpperBound
	}
	return f, true
}

func (m merger) sum(value func(Part) float64) (total float64) {
	for _, p := range m.used {
		total += value(p)
	}
	return total
}

// latency mixes the cores' tails by their throughputs.
func (m merger) latency() (curve.Latency, bool) {
	var survivals []func(float64) float64
	var throughputs []float64
	for _, p := range m.used {
		if len(p.Solution.Tail) == 0 {
			return curve.Latency{}, false
		}
		survivals, throughputs = append(survivals, curve.Through(p.Solution)), append(throughputs, p.value(model.Throughput))
	}
	total := m.sum(func(p Part) float64 { return p.value(model.Throughput) })
	return curve.Latency{Mean: m.used[0].value(model.LatencyMean), Survival: func(x float64) (beyond float64) {
		for i, survival := range survivals {
			beyond += throughputs[i] / total * survival(x)
		}
		return beyond
	}}, true
}
