package study

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

// Validate writes the solvers' figures beside the simulated ones. A point that no solver covers gives its
// simulated rows, but if that goes for every point there is nothing to validate, which is an error.
func (s *Study) Validate(ctx context.Context, w output.Writer) (output.Tally, error) {
	first, solution, err := s.firstSolution(ctx)
	if err != nil {
		return output.Tally{}, err
	}
	var outcomes []Outcome
	err = s.each(ctx, func(ctx context.Context, job Job) (Outcome, error) {
		solve := func() (model.Solution, error) { return s.SolveJob(ctx, job) }
		if job.Scenario == first.Scenario && job.Number == first.Number {
			solve = func() (model.Solution, error) { return solution, nil }
		}
		return s.Compare(job, solve, func() (sim.Result, error) { return sim.Run(ctx, job.System, job.Settings) })
	}, func(o Outcome) error {
		outcomes = append(outcomes, o)
		return nil
	})
	if err != nil {
		return output.Tally{}, err
	}
	return Judge(outcomes, w)
}

// firstSolution finds a point that can be solved before any time is spent on simulating.
func (s *Study) firstSolution(ctx context.Context) (Job, model.Solution, error) {
	refusals := gate{study: s}
	for i := range s.Jobs() {
		job, err := s.Job(i)
		if err != nil {
			return Job{}, model.Solution{}, err
		}
		if err = job.Unstable; err == nil {
			var solution model.Solution
			if solution, err = s.SolveJob(ctx, job); err == nil {
				return job, solution, nil
			}
		}
		outcome, err := job.Settle(Outcome{}, err)
		if err != nil {
			return Job{}, model.Solution{}, err
		}
		if i == 0 {
			refusals.held = []Outcome{outcome}
		}
	}
	return Job{}, model.Solution{}, refusals.close()
}

// Compare evaluates one point both ways. Its rows have no final verdict until [Judge] has seen them.
func (s *Study) Compare(job Job, solve func() (model.Solution, error), simulate func() (sim.Result, error)) (Outcome, error) {
	solution, refusal := solve()
	_, unsupported := errors.AsType[*analytic.UnsupportedError](refusal)
	if refusal != nil && !unsupported && (len(s.Assume) == 0 || !Skippable(refusal)) {
		return Outcome{}, refusal
	}
	result, err := simulate()
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Point: Simulated(Solved(job.Blank(), solution), result)}
	if refusal != nil {
		reason, _, _ := strings.Cut(refusal.Error(), "; `pktq simulate`")
		outcome.Warnings = append(outcome.Warnings, "simulated only: "+reason)
		return outcome, nil
	}
	outcome.Warnings = append(outcome.Warnings, unjudged(job.Given, result)...)
	outcome.Compared = validate.Compare(solution, result, s.Tolerance)
	outcome.Rows = slices.DeleteFunc(outcome.Rows, func(r output.Row) bool {
		_, solved := solution.Find(r.Scope, r.Metric)
		return solved || !s.KeepSimulated
	})
	return outcome, nil
}

// Replay ends a validation whose points were evaluated earlier, with the warnings and the verdicts of [Study.Validate].
func Replay(outcomes []Outcome, warn func(text string), w output.Writer) (output.Tally, error) {
	gate := gate{study: &Study{Warn: warn}, emit: func(Outcome) error { return nil }}
	for _, o := range outcomes {
		if err := gate.pass(o); err != nil {
			return output.Tally{}, err
		}
	}
	if err := gate.close(); err != nil {
		return output.Tally{}, err
	}
	return Judge(outcomes, w)
}

// Judge gives the verdicts of a whole run, and writes its points.
func Judge(outcomes []Outcome, w output.Writer) (output.Tally, error) {
	groups := make([][]validate.Row, len(outcomes))
	for i, o := range outcomes {
		groups[i] = o.Compared
	}
	validate.Judge(groups...)
	var tally output.Tally
	for _, o := range outcomes {
		for _, r := range o.Compared {
			row := output.Plain(r.Figure)
			row.Simulated, row.RelError, row.Verdict, row.PacketsNeeded = r.Simulated, r.RelError(), r.Verdict, r.PacketsNeeded
			if o.Replications > 1 {
				row.Low, row.High = r.Low, r.High
			}
			o.Rows = append(o.Rows, row)
		}
		tally.Add(o.Point)
		if err := w.Add(o.Point); err != nil {
			return output.Tally{}, err
		}
	}
	return tally, nil
}
