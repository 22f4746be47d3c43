// Package study evaluates every point of some scenarios, by solver, by simulation or by both, and hands
// the results to a writer in order.
package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/output"
	"github.com/pktq/pktq/internal/parallel"
	"github.com/pktq/pktq/internal/version"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

// Options say how to evaluate.
type Options struct {
	Method    string
	Assume    []model.Assumption // what the solver sees
	Tolerance float64
	MeansOnly bool
	Tail      bool
	Workers   int

	// Warn, if set, gets the warnings in the order of the points.
	Warn func(text string)
	// Progress, if set, gets the part of the work that is done, from any goroutine.
	Progress func(done float64)
}

// Study is some scenarios whose points have all been checked.
type Study struct {
	Options
	Scenarios []scenarios.Scenario

	ends     []int // the number of jobs up to and including each scenario
	headers  []output.Scenario
	warnings warner
}

// Job is one point of one scenario.
type Job struct {
	scenarios.Point
	Scenario string
	Number   int // in its scenario, from 1
	// Unstable is the *model.UnstableError of a point that has no steady state.
	Unstable error
}

// Unchecked is a study of scenarios that have been through [New] before. It builds no point until asked, and has no header.
func Unchecked(list []scenarios.Scenario, options Options) *Study {
	s := &Study{Options: options, Scenarios: slices.Clone(list)}
	uses := map[string]int{}
	for i := range s.Scenarios {
		scenario := &s.Scenarios[i]
		if uses[scenario.Name]++; uses[scenario.Name] > 1 {
			scenario.Name = fmt.Sprintf("%s (%d)", scenario.Name, uses[scenario.Name])
		}
		s.ends = append(s.ends, s.Jobs()+scenario.Points())
	}
	return s
}

// New checks every point, so that a mistake in the last does not show only after hours.
func New(ctx context.Context, list []scenarios.Scenario, options Options) (*Study, error) {
	s := Unchecked(list, options)
	for i := range s.Jobs() {
		job, err := s.Job(i)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if job.Number == 1 {
			scenario, settings := s.Scenarios[len(s.headers)], job.Settings.WithDefaults()
			s.headers = append(s.headers, output.Scenario{
				Name: scenario.Name, Description: scenario.Description(), Text: scenario.Text(), Points: scenario.Points(),
				Seed: settings.Seed, Confidence: settings.Confidence,
			})
		}
	}
	return s, nil
}

// Jobs is the number of points in all scenarios together.
func (s *Study) Jobs() int {
	if len(s.ends) == 0 {
		return 0
	}
	return s.ends[len(s.ends)-1]
}

// Job builds one of them, counted from 0.
func (s *Study) Job(index int) (Job, error) {
	i := sort.SearchInts(s.ends, index+1)
	scenario := s.Scenarios[i]
	index -= s.ends[i] - scenario.Points()
	point, err := scenario.Point(index)
	job := Job{Point: point, Scenario: scenario.Name, Number: index + 1}
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		job.Unstable, err = err, nil
	}
	return job, err
}

// Header describes the results of a command.
func (s *Study) Header(command string) output.Header {
	h := output.Header{Command: command, Version: version.String(), Verdicts: command == "validate", Scenarios: s.headers}
	for _, scenario := range s.Scenarios {
		for _, key := range scenario.Keys() {
			if !slices.Contains(h.Keys, key) {
				h.Keys = append(h.Keys, key)
			}
		}
	}
	return h
}

// Blank is the job's point before it has any results.
func (j Job) Blank() output.Point {
	return output.Point{Scenario: j.Scenario, Number: j.Number, Values: j.Values, Warnings: slices.Clone(j.Notes)}
}

func label(p output.Point) string {
	if len(p.Values) == 0 {
		return p.Scenario
	}
	return p.Scenario + " at " + p.Label()
}

// Skippable reports whether an error concerns one point only, so that a sweep can go on without it.
func Skippable(err error) bool {
	_, unstable := errors.AsType[*model.UnstableError](err)
	_, unsupported := errors.AsType[*analytic.UnsupportedError](err)
	return unstable || unsupported
}

// each evaluates all jobs in parallel and emits them in order. A point with a [Skippable] error is emitted
// with a warning and no rows, unless no point has any.
func (s *Study) each(ctx context.Context, evaluate func(context.Context, Job) (Outcome, error), emit func(Outcome) error) error {
	meter := newMeter(s.Jobs(), s.Progress)
	workers := parallel.Workers(s.Workers)
	perJob := min(workers, 2*((workers+s.Jobs()-1)/s.Jobs())) // twice its share, for when the others finish first
	gate := gate{study: s, emit: emit}
	err := parallel.Ordered(ctx, s.Jobs(), workers, func(ctx context.Context, i int) (Outcome, error) {
		job, err := s.Job(i)
		if err != nil {
			return Outcome{}, err
		}
		job.Settings.Workers, job.Settings.Tail, job.Settings.Progress = perJob, s.Tail, meter.follow(i)
		defer meter.finish(i)
		return job.Evaluate(func() (Outcome, error) { return evaluate(ctx, job) })
	}, func(_ int, o Outcome) error { return gate.pass(o) })
	if err != nil {
		return err
	}
	return gate.close()
}

// Outcome is an evaluated job.
type Outcome struct {
	output.Point
	// Compared are the rows of a validation, which become the point's once they are judged.
	Compared []validate.Row
	// Skipped is why the point has no rows.
	Skipped error
}

// Evaluate settles what evaluate gives, which is not called for an unstable job.
func (j Job) Evaluate(evaluate func() (Outcome, error)) (Outcome, error) {
	if j.Unstable != nil {
		return j.Settle(Outcome{}, j.Unstable)
	}
	return j.Settle(evaluate())
}

// Settle turns a [Skippable] error into an outcome, and names the job in any other.
func (j Job) Settle(outcome Outcome, err error) (Outcome, error) {
	switch {
	case err == nil, errors.Is(err, context.Canceled):
		return outcome, err
	case !Skippable(err):
		return Outcome{}, Blame(j.Blank(), err)
	}
	outcome = Outcome{Point: j.Blank(), Skipped: err}
	outcome.Warnings = append(outcome.Warnings, "left out: "+err.Error())
	return outcome, nil
}

// gate holds skipped points back until one has results. If none has, the first one's reason is the run's error.
type gate struct {
	study *Study
	emit  func(Outcome) error
	held  []Outcome
	open  bool
}

func (g *gate) pass(o Outcome) error {
	g.held = append(g.held, o)
	if g.open = g.open || o.Skipped == nil; !g.open {
		return nil
	}
	for _, o := range g.held {
		g.study.Announce(o.Point)
		if err := g.emit(o); err != nil {
			return err
		}
	}
	g.held = g.held[:0]
	return nil
}

func (g *gate) close() error {
	if !g.open {
		return Blame(g.held[0].Point, g.held[0].Skipped)
	}
	g.study.EndWarnings()
	return nil
}

// Blame names the point that an error concerns, or the line of its file if the error knows one.
func Blame(p output.Point, err error) error {
	var located interface{ Place() string }
	if len(p.Values) == 0 && errors.As(err, &located) {
		return fmt.Errorf("%s: %w", located.Place(), err)
	}
	return fmt.Errorf("%s: %w", label(p), err)
}
