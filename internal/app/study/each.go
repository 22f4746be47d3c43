package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/validate"
)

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

// InTurn is for jobs that each give several points. It evaluates one job after another, and skips as [Study.Solve] does.
func (s *Study) InTurn(evaluate func(index int, job Job) ([]output.Point, error), w output.Writer) error {
	gate := gate{study: s, emit: func(o Outcome) error { return w.Add(o.Point) }}
	for i := range s.Jobs() {
		job, err := s.Job(i)
		if err != nil {
			return err
		}
		var points []output.Point
		outcome, err := job.Evaluate(func() (_ Outcome, err error) {
			points, err = evaluate(i, job)
			return Outcome{}, err
		})
		if err == nil && outcome.Skipped != nil {
			err = gate.pass(outcome)
		}
		if err != nil {
			return err
		}
		for _, p := range points {
			if err := gate.pass(Outcome{Point: p}); err != nil {
				return err
			}
		}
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
