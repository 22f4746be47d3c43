package sim

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Splitting says what lies behind the losses that [Settings.Rare] estimated.
type Splitting struct {
	Runs    int   // independent ones, from which the intervals come
	Packets int64 // simulated in all their copies
	// Paths is the number of equal, independent excursions that the system's loss is worth.
	Paths float64
	// Doubtful says that the intervals of these losses cannot be trusted, for a reason that Result.Warnings gives.
	Doubtful bool
}

// splitRuns is the fewest independent runs of splitting, unless a budget alone is given.
const splitRuns = 20

// CheckSplitting returns a [*model.ParameterError] if the settings ask for splitting, and the system cannot be split.
func (s Settings) CheckSplitting(system model.System) error {
	if !s.Rare {
		return nil
	}
	_, err := newExperiment(system, s)
	return err
}

func (x *experiment) checkSplitting() error {
	refuse := func(problem string) error { return &model.ParameterError{Key: "rare", Problem: problem} }
	switch process := x.system.Traffic().Process; {
	case !x.Rare || x.scopes[0].lossless:
	case dist.CopyStream(process.Start(dist.NewRand(0, 0, "")), dist.NewRand(0, 0, "")) == nil:
		return refuse(fmt.Sprintf("cannot split a run whose arrival process, a %T, cannot be copied; "+
			"give its stream the method Copy of dist.CopyableStream", process))
	case x.replaysTrace() && !x.newPath(0).DrawsAtRandom():
		return refuse("cannot split a replay in which nothing is random, since all copies would run alike and show only the " +
			"capture's own losses; `pktq fit` turns the capture into random traffic that can be split")
	}
	return nil
}

// planSplits makes ready for that many more runs of splitting, if the settings and the system call for any.
func (x *experiment) planSplits(ctx context.Context, runs int) (err error) {
	if runs <= 0 || !x.Rare || x.scopes[0].lossless || x.schedule.TwoStates {
		return nil
	}
	if x.ladder == nil {
		if x.ladder, err = x.buildLadder(ctx); err != nil {
			return err
		}
	}
	x.planned.Add(int64(float64(runs) * x.ladder.runEffort))
	return nil
}

// splitRun is the outcome of one independent run of splitting.
type splitRun struct {
	// Lost are the weighted packets lost in each scope, and Squares the sums of their squares by excursion.
	Lost    []float64 `json:"lost"`
	Squares []float64 `json:"squares"`
	// Offered is the number of packets to the whole system that those losses stand for.
	Offered float64 `json:"offered"`
	Effort  float64 `json:"effort"` // in packets
	// Unfinished says that an excursion had to be given up.
	Unfinished bool `json:"unfinished,omitempty"`
	// Bound is a loss that the pilot's levels show the system to stay below, if no loss is seen.
	Bound float64 `json:"bound"`
	// TooRare says that the loss is below those worth estimating, so that the bound is the answer.
	TooRare bool `json:"too_rare,omitempty"`
}

func (x *experiment) split(ctx context.Context, index int) (*splitRun, error) {
	const patience = 4 // times its share of the budget
	l := x.ladder
	t := x.newTree(ctx, l, index)
	t.reports = int64(l.runEffort)
	if t.warmUp(); t.err == nil {
		t.limit = t.effort + patience*max(float64(x.RareBudget)/splitRuns, l.runEffort)
		t.toBase()
		t.grow(l.runSteps, func() bool { return false })
	}
	x.progress(t.reports)
	return &splitRun{
		Lost: t.lost, Squares: t.squares, Offered: t.exposure * l.stepPackets / l.classes.share[l.exposed],
		Effort: t.effort, Unfinished: t.stopped, Bound: l.bound, TooRare: l.tooRare,
	}, t.err
}

// withSplitting adds runs of splitting as the precision calls for, and puts their losses in place of the plain ones.
func (p *pool) withSplitting(ctx context.Context, r Result) (Result, error) {
	s := &p.splits
	if s.runs == 0 {
		return r, nil
	}
	for more := p.moreSplits(); more > 0; more = p.moreSplits() {
		if err := p.planSplits(ctx, more); err != nil {
			return Result{}, err
		}
		first := s.runs
		err := parallel.Ordered(ctx, more, p.Workers,
			func(ctx context.Context, i int) (*splitRun, error) { return p.split(ctx, first+i) },
			func(_ int, run *splitRun) error { s.add(run); return nil })
		if err != nil {
			return Result{}, err
		}
	}
	plain, _ := r.Find(model.SystemScope, model.Loss)
	if (s.unfinished || s.paths(0) < fewPaths) && !r.Doubtful && plain.Low > plain.High/2 {
		return r, nil // queues that are seldom short leave few excursions, and lose enough for the plain run to tell
	}
	r.Splitting = &Splitting{Runs: s.runs, Packets: int64(s.effort), Paths: s.paths(0)}
	r.Estimates = slices.Clone(r.Estimates)
	for i, e := range r.Estimates {
		if e.Metric == model.Loss {
			r.Estimates[i] = p.splitLoss(e)
		}
	}
	p.warnOfSplitting(&r, plain)
	return r, nil
}

// moreSplits aims a little past the precision, as nextTarget does.
func (p *pool) moreSplits() int {
	const aim, leastGrowth, mostGrowth = 1.1, 1.2, 4
	s := &p.splits
	if p.RarePrecision == 0 || s.unfinished || s.onlyBounded() {
		return 0
	}
	runs := float64(s.runs)
	growth := max(square(s.reach(0, 1-p.Confidence)/p.RarePrecision), enoughPaths/s.paths(0))
	if growth > 1 {
		growth = min(max(leastGrowth, aim*growth), mostGrowth)
	}
	affordable := runs * float64(p.RareBudget) / s.effort
	return int(min(math.Ceil(max(growth*runs, splitRuns)), affordable, maxReplications)) - s.runs
}
