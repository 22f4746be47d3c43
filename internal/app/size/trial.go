package size

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

// setting holds a value for each axis.
type setting [maxAxes]float64

// trial is what is known of one setting.
type trial struct {
	setting  setting
	scenario scenarios.Scenario // with the setting made
	job      study.Job
	unstable error
	solution model.Solution
	result   *sim.Result // nil until simulated
}

func (s *search) build(at setting) (*trial, error) {
	scenario, job, err := s.at(s.scenario, at)
	if err != nil {
		return nil, err
	}
	job.Scenario, job.Number, job.Values = s.swept.Scenario, s.swept.Number, slices.Clone(s.swept.Values)
	for i, a := range s.Axes {
		value := scenarios.Value{Key: a.Key, Text: a.text(at[i]), Number: at[i], Numeric: true}
		if a.Key == "arrivals.rate" { // it may be a share of the link
			value.Number = roundedRate(job.System, at[i])
		}
		job.Values = append(job.Values, value)
	}
	return &trial{setting: at, scenario: scenario, job: job, unstable: job.Unstable}, nil
}

func roundedRate(system model.System, given float64) float64 {
	if rate := system.Traffic().Rate(); math.Abs(rate/given-1) > 1e-9 {
		return rate
	}
	return given
}

// try evaluates a setting by the solver if that gives all the metrics in question, and else by simulation.
func (s *search) try(ctx context.Context, at setting) (*trial, error) {
	t, err := s.build(at)
	if err != nil || t.unstable != nil {
		return t, err
	}
	if !s.Simulate {
		t.solution, err = analytic.Solve(ctx, t.job.System, analytic.Options{Method: s.study.Method, MeansOnly: s.names().MeansOnly(), Percentiles: t.job.Levels()})
		if _, unstable := errors.AsType[*model.UnstableError](err); !unstable && s.study.Method == "" {
			err = ctx.Err() // whatever the solvers cannot do is simulated
		}
	}
	if err == nil && s.missing(t) != "" {
		err = s.simulate(ctx, t)
	}
	return t, t.absorb(err)
}

// absorb takes a lack of steady state for a miss, and names the setting in any other error.
func (t *trial) absorb(err error) error {
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		t.unstable = err
		return nil
	}
	if err != nil {
		return fmt.Errorf("%s at %s: %w", t.job.Scenario, t.job.Blank().Label(), err)
	}
	return nil
}

// missing names a metric in question that the trial has no figure for.
func (s *search) missing(t *trial) string {
	rows := t.rows()
	for _, name := range s.names() {
		if len(t.covered(name, rows)) == 0 {
			return name.String()
		}
	}
	return ""
}

// rows has the best figure there is for each metric: exact, or else simulated, or else approximate.
func (t *trial) rows() []output.Row {
	solved := study.Solved(output.Point{}, t.solution)
	if t.result == nil {
		return solved.Rows
	}
	simulated := study.Simulated(output.Point{}, *t.result)
	for _, r := range solved.Rows {
		i := slices.IndexFunc(simulated.Rows, func(other output.Row) bool { return other.Scope == r.Scope && other.Metric == r.Metric })
		if i < 0 {
			simulated.Rows = append(simulated.Rows, r)
		} else if r.Method == model.Exact || r.Method == model.UpperBound && r.Value < simulated.Rows[i].High {
			simulated.Rows[i] = r
		}
	}
	return simulated.Rows
}
