// Package assumptions measures, by simulation, how far each textbook assumption moves a scenario's results.
package assumptions

import (
	"cmp"
	"context"
	"math"
	"reflect"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

// The column that names the assumption, and its values besides the assumptions' own names.
const (
	key  = "assume"
	none = "none"
	all  = "all"
)

var metrics = []model.Metric{model.LatencyMean, model.LatencyP99, model.Loss}

// variant is the scenario under some assumptions.
type variant struct {
	name     string
	system   model.System
	point    output.Point
	holds    bool  // the assumption changes nothing, being true already
	unstable error // under the assumption there is no steady state
	effect   float64
}

// Header describes the results.
func Header(s *study.Study) output.Header {
	h := s.Header("assumptions")
	h.Keys, h.Narrated = append(h.Keys, key), true
	return h
}

// Run writes, for each point: the scenario as written, the assumptions by falling effect, and all of them together.
func Run(ctx context.Context, s *study.Study, w output.Writer) error {
	return s.InTurn(func(index int, job study.Job) ([]output.Point, error) { return run(ctx, s, index, job) }, w)
}

func run(ctx context.Context, s *study.Study, index int, job study.Job) ([]output.Point, error) {
	job.Settings.Workers, job.Settings.Tail = s.Workers, s.Tail
	if s.Progress != nil {
		job.Settings.Progress = func(done, planned int64) {
			s.Progress((float64(index) + min(1, float64(done)/float64(planned))) / float64(s.Jobs()))
		}
	}
	variants, err := measure(ctx, job)
	if err != nil {
		return nil, err
	}
	var points []output.Point
	for _, v := range variants {
		points = append(points, v.point)
	}
	points[0].Explanation = explain(job, variants)
	return points, nil
}

func measure(ctx context.Context, job study.Job) ([]variant, error) {
	variants := []variant{{name: none, system: job.System}}
	for _, a := range model.Assumptions() {
		variants = append(variants, variant{name: string(a), system: model.Assume(job.System, a)})
	}
	variants = append(variants, variant{name: all, system: model.Assume(job.System, model.Assumptions()...)})
	report := job.Settings.Progress
	for i := range variants {
		v := &variants[i]
		if report != nil {
			job.Settings.Progress = func(done, planned int64) { report(int64(i)*planned+done, int64(len(variants))*planned) }
		}
		if same := slices.IndexFunc(variants[:i], func(other variant) bool { return reflect.DeepEqual(other.system, v.system) }); same >= 0 {
			v.point, v.unstable, v.holds = variants[same].point, variants[same].unstable, same == 0
			v.point.Warnings, v.point.Tail = nil, nil
		} else if err := v.simulate(ctx, job); err != nil {
			return nil, err
		}
		v.point.Values = append(slices.Clone(job.Values), scenarios.Value{Key: key, Text: v.name})
		v.effect = v.effectAgainst(variants[0])
	}
	slices.SortStableFunc(variants[1:len(variants)-1], func(a, b variant) int { return cmp.Compare(b.effect, a.effect) })
	return variants, nil
}

func (v *variant) simulate(ctx context.Context, job study.Job) error {
	if v.name != none {
		job.Notes = nil
	}
	v.point = job.Blank()
	result, err := sim.Run(ctx, v.system, job.Settings)
	if study.Skippable(err) && v.name != none {
		v.unstable = err
		v.point.Warnings = append(v.point.Warnings, "left out: "+err.Error())
		return nil
	}
	v.point = study.Simulated(v.point, result)
	v.point.Rows = slices.DeleteFunc(v.point.Rows, func(r output.Row) bool { return !slices.Contains(metrics, r.Metric) })
	return err
}

// shift is how one metric moves under an assumption.
type shift struct {
	written, assumed output.Row
}

func (v variant) shift(written variant, metric model.Metric) (shift, bool) {
	from, known := written.point.Find(model.SystemScope, metric)
	to, found := v.point.Find(model.SystemScope, metric)
	return shift{from, to}, known && found
}

// noise is how far apart the two figures may lie by chance, taking the runs as independent. It is NaN without intervals.
func (s shift) noise() float64 {
	reach := func(r output.Row, towards float64) float64 {
		if towards > r.Value {
			return r.High - r.Value
		}
		return r.Value - r.Low
	}
	return math.Hypot(reach(s.written, s.assumed.Value), reach(s.assumed, s.written.Value))
}

// significant takes any shift for real if there are no intervals, as when a trace is played once.
func (s shift) significant() bool {
	distance := math.Abs(s.assumed.Value - s.written.Value)
	return distance > 0 && !(distance <= s.noise())
}

// size is the shift as a logarithm. Losses are counted from a floor, or the removal of the least loss would
// outrank any change in latency.
func (s shift) size() float64 {
	floor := 0.0
	if s.written.Metric == model.Loss {
		floor = 1e-3
	}
	if !s.significant() {
		return 0
	}
	return math.Abs(math.Log((s.assumed.Value + floor) / (s.written.Value + floor)))
}

func (v variant) effectAgainst(written variant) float64 {
	switch {
	case v.unstable != nil:
		return math.Inf(1)
	case v.holds:
		return -1
	}
	effect := 0.0
	for _, metric := range metrics {
		if s, ok := v.shift(written, metric); ok {
			effect = max(effect, s.size())
		}
	}
	return effect
}
