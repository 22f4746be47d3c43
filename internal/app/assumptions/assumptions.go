// Package assumptions measures how far each textbook assumption moves a scenario's results: by a solver where one
// is exact, and else by simulation.
package assumptions

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/pktq/pktq/analytic"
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
// With simulate, it asks no solver.
func Run(ctx context.Context, s *study.Study, simulate bool, w output.Writer) error {
	return s.InTurn(func(index int, job study.Job) ([]output.Point, error) { return run(ctx, s, index, job, simulate) }, w)
}

func run(ctx context.Context, s *study.Study, index int, job study.Job, simulate bool) ([]output.Point, error) {
	job.Settings.Workers, job.Settings.Tail = s.Workers, s.Tail
	if s.Progress != nil {
		job.Settings.Progress = func(done, planned int64) {
			s.Progress((float64(index) + min(1, float64(done)/float64(planned))) / float64(s.Jobs()))
		}
	}
	variants, err := measure(ctx, job, simulate || job.Settings.Replications == 1) // a single run is no steady state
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

func measure(ctx context.Context, job study.Job, simulate bool) ([]variant, error) {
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
		} else if err := v.evaluate(ctx, job, simulate); err != nil {
			return nil, err
		}
		v.point.Values = append(slices.Clone(job.Values), scenarios.Value{Key: key, Text: v.name})
		v.effect = v.effectAgainst(variants[0])
	}
	slices.SortStableFunc(variants[1:len(variants)-1], func(a, b variant) int { return cmp.Compare(b.effect, a.effect) })
	return variants, nil
}

func (v *variant) evaluate(ctx context.Context, job study.Job, simulate bool) error {
	if v.name != none {
		job.Notes = nil
	}
	v.point = job.Blank()
	var err error
	if simulate || !v.solve(ctx, job.Settings.Tail) {
		var result sim.Result
		result, err = sim.Run(ctx, v.system, job.Settings)
		v.point = study.Simulated(v.point, result)
	}
	if study.Skippable(err) && v.name != none {
		v.unstable = err
		v.point.Warnings = append(v.point.Warnings, "left out: "+err.Error())
		return nil
	}
	v.point.Rows = slices.DeleteFunc(v.point.Rows, func(r output.Row) bool { return !slices.Contains(metrics, r.Metric) })
	return err
}

// solve takes a solution only if it has no warning, and every metric by a method that is exact up to rounding or a
// fine grid: the error of an approximation would pass for the effect of an assumption.
func (v *variant) solve(ctx context.Context, tail bool) bool {
	solution, err := analytic.Solve(ctx, v.system, analytic.Options{Tail: tail})
	if err != nil || len(solution.Warnings) > 0 {
		return false
	}
	for _, metric := range metrics {
		figure, _ := solution.Find(model.SystemScope, metric)
		if _, trusted := solverErrors[figure.Method]; !trusted {
			return false
		}
	}
	v.point = study.Solved(v.point, solution)
	return true
}
