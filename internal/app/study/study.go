// Package study evaluates every point of some scenarios, by solver, by simulation or by both, and hands
// the results to a writer in order.
package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/version"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// Options say how to evaluate.
type Options struct {
	Method    string
	Assume    []model.Assumption // what the solver sees
	Tolerance float64
	MeansOnly bool
	Tail      bool
	Timeline  bool
	Workers   int
	Given     *Given
	// KeepSimulated has a validation keep the simulated rows that the solver has no figure for.
	KeepSimulated bool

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
	adaptive []scenarios.Scenario // see splitTimerSweep
}

// Job is one point of one scenario.
type Job struct {
	scenarios.Point
	Scenario string
	Number   int // in its scenario, from 1
	// Unstable is the *model.UnstableError of a point that has no steady state.
	Unstable error
	// Given are the user's own figures, which stand in for the solver's.
	Given []model.Figure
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
		s.ends = append(s.ends, s.Jobs()+s.points(*scenario))
	}
	return s
}

// New checks every point, so that a mistake in the last does not show only after hours.
func New(ctx context.Context, list []scenarios.Scenario, options Options) (*Study, error) {
	s := Unchecked(list, options)
	for i, scenario := range s.Scenarios {
		fixed, adaptive, err := splitTimerSweep(scenario)
		if err != nil {
			return nil, err
		}
		if s.Scenarios[i] = fixed; adaptive != nil {
			s.adaptive = append(s.adaptive, *adaptive)
		}
	}
	for i := range s.Jobs() {
		job, err := s.Job(i)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if job.Number == 1 {
			scenario, settings := s.Scenarios[len(s.headers)], job.Settings.WithDefaults()
			s.headers = append(s.headers, output.Scenario{
				Name: scenario.Name, Description: scenario.Description(), Text: scenario.Text(), Points: s.points(scenario),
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
	index -= s.ends[i] - s.points(scenario)
	job := Job{Scenario: scenario.Name, Number: index + 1}
	var err error
	if s.Given == nil {
		job.Point, err = scenario.Point(index)
	} else {
		job.Point, err = s.Given.point(scenario, index)
		job.Given = s.Given.Points[index].Figures
	}
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		job.Unstable, err = err, nil
	}
	return job, err
}

// Header describes the results of a command.
func (s *Study) Header(command string) output.Header {
	h := output.Header{Command: command, Version: version.String(), Verdicts: command == "validate", Scenarios: s.headers}
	for _, scenario := range s.Scenarios {
		for _, key := range s.keys(scenario) {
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
