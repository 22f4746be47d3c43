package size

import (
	"cmp"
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

// simulate runs as long as it takes to tell on which side of the limits a setting lies. Every setting has
// the same seed, so their differences are not drowned in noise.
func (s *search) simulate(ctx context.Context, t *trial) error {
	const screening, patience, growth = 2e7, 2e8, 4 // packets, packets, times
	run := func(settings sim.Settings) error {
		settings.Workers, settings.Tail, settings.Progress = s.study.Workers, s.study.Tail, s.progress.during
		result, err := sim.Run(ctx, t.job.System, settings)
		if err != nil {
			return err
		}
		t.result = &result
		s.progress.step(simulationStep)
		if name := s.missing(t); name != "" {
			return fmt.Errorf("simulation gives no figure for %s; `pktq solve` and `pktq simulate` show which this scenario has", name)
		}
		return nil
	}
	given := t.job.Settings
	if given.Packets > 0 || given.Replications > 0 {
		return run(given)
	}
	quick := given
	quick.Replications, quick.Precision, quick.MaxPackets = 10, 0, screening
	if err := run(quick); err != nil || slices.ContainsFunc(s.checks(t), check.clearlyMisses) {
		return err
	}
	most := cmp.Or(given.MaxPackets, patience)
	given.MaxPackets = most
	err := run(given)
	for err == nil && growth*t.result.Packets <= most && s.worthLonger(t) {
		given.Replications, given.Precision = growth*t.result.Replications, 0
		err = run(given)
	}
	return err
}

func (s *search) worthLonger(t *trial) bool {
	// Between two whole numbers a close call decides the answer; on a continuous range it barely moves it.
	sharpest := vague
	if s.discrete() {
		sharpest = 0.003
	}
	checks := s.checks(t)
	return !slices.ContainsFunc(checks, check.clearlyMisses) &&
		slices.ContainsFunc(checks, func(c check) bool { return c.undecided() && c.wider(sharpest) })
}
