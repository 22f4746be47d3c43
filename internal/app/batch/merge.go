package batch

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/parallel"
)

// uncombined returns the parts of each of these tasks' points that has all its parts, and is not yet put together.
func (b *Batch) uncombined(tasks []int) (points [][]int) {
	last := -1
	for _, task := range tasks {
		if t := b.Tasks[task]; t.isPart() && t.Point != last {
			last = t.Point
			parts := b.parts(task)
			if b.combinedFile(t.Point).check() != nil && !slices.ContainsFunc(parts, b.hasNoFile) {
				points = append(points, parts)
			}
		}
	}
	return points
}

func (b *Batch) hasNoFile(task int) bool {
	_, err := os.Stat(b.resultFile(task).path)
	return err != nil
}

// combineAll puts together the points of which this runner may have done the last part.
func (r *runner) combineAll(ctx context.Context) error {
	var group errgroup.Group
	group.SetLimit(r.Workers)
	for _, parts := range r.uncombined(r.Tasks) {
		group.Go(func() error {
			record, err := r.combine(ctx, parts)
			if absent(err) { // a damaged part, which is another shard's to redo
				return nil
			} else if err != nil {
				return err
			}
			return r.saveCombined(parts, record)
		})
	}
	return group.Wait()
}

func (b *Batch) saveCombined(parts []int, record pointRecord) error {
	var r records
	if err := add(&r, record); err != nil {
		return err
	}
	return b.combinedFile(b.Tasks[parts[0]].Point).write(&r)
}

// Outcomes returns every point, for [study.Replay]. An incomplete batch is an error, unless partial is set:
// then each stretch of unfinished points is one outcome with a warning and no rows.
func (b *Batch) Outcomes(ctx context.Context, partial bool, workers int, note func(string)) ([]study.Outcome, error) {
	if err := b.checkInputs(); err != nil {
		return nil, err
	}
	missing, err := b.missing(b.allTasks(), note)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 && !partial {
		return nil, b.incomplete(missing)
	}
	gaps := b.gaps(missing)
	var stretches []stretch
	for task, t := range b.Tasks {
		for len(gaps) > 0 && gaps[0].Point+gaps[0].Points <= t.Point {
			gaps = gaps[1:]
		}
		switch {
		case t.FirstReplication > 0:
		case len(gaps) == 0 || t.Point < gaps[0].Point:
			stretches = append(stretches, stretch{task: task})
		case t.Point == gaps[0].Point:
			stretches = append(stretches, stretch{gap: gaps[0]})
		}
	}
	combiner := sync.OnceValues(func() (combiner, error) { return b.newCombiner(ctx, note) })
	outcomes := make([]study.Outcome, 0, b.Points())
	err = parallel.Ordered(ctx, len(stretches), workers,
		func(ctx context.Context, i int) ([]study.Outcome, error) { return b.load(ctx, stretches[i], combiner) },
		func(_ int, loaded []study.Outcome) error {
			outcomes = append(outcomes, loaded...)
			return nil
		})
	return outcomes, err
}

// combiner puts together the parts of a point for a merge.
type combiner struct {
	*evaluator
	planned bool // this program planned the batch, and so may add to the folder
}

func (b *Batch) newCombiner(ctx context.Context, note func(string)) (c combiner, err error) {
	if c.evaluator, err = b.readScenarios(); err != nil {
		return c, err
	}
	if c.planned, err = c.isPlanner(ctx); err == nil && !c.planned {
		c.study.KeepSimulated = true // the planner may have had no solver, and so shown them all
		note(fmt.Sprintf("%s has points whose parts were never put together. Their simulated values are those of pktq %s, which planned it; "+
			"their intervals and the solver's figures are this program's.", b.Dir, b.Version))
	}
	return c, err
}

// stretch is the points of one task, or else some that are not finished.
type stretch struct {
	task int
	gap  Task
}

func (b *Batch) load(ctx context.Context, s stretch, newCombiner func() (combiner, error)) (outcomes []study.Outcome, err error) {
	if s.gap.Points > 0 {
		scenario, number := b.position(s.gap.Point)
		warning := "left out, as not finished: " + b.describePoints(s.gap.Point, s.gap.Points)
		return []study.Outcome{{Scenario: b.Scenarios[scenario].Name, Number: number, Warnings: []string{warning}}}, nil
	}
	t, file := b.Tasks[s.task], b.resultFile(s.task)
	if t.isPart() {
		file = b.combinedFile(t.Point)
	}
	err = file.decode(func(d *json.Decoder) error {
		var record pointRecord
		err := d.Decode(&record)
		outcomes = append(outcomes, record.outcome())
		return err
	})
	if !t.isPart() || !absent(err) {
		return outcomes, err
	}
	// The runner of the last part was stopped, or could not yet see the others' files.
	c, err := newCombiner()
	if err != nil {
		return nil, err
	}
	record, err := c.combine(ctx, b.parts(s.task))
	if err == nil && c.planned {
		_ = b.saveCombined(b.parts(s.task), record) // merging needs no right to write
	}
	return []study.Outcome{record.outcome()}, err
}

// gaps joins the points of some tasks into stretches.
func (b *Batch) gaps(tasks []int) []Task {
	var gaps []Task
	for _, task := range tasks {
		t := b.Tasks[task]
		if n := len(gaps) - 1; n >= 0 && gaps[n].Point+gaps[n].Points >= t.Point {
			gaps[n].Points = t.Point + t.Points - gaps[n].Point
		} else {
			gaps = append(gaps, Task{Point: t.Point, Points: t.Points})
		}
	}
	return gaps
}

func (b *Batch) incomplete(missing []int) error {
	var points []string
	for _, gap := range b.gaps(missing) {
		points = append(points, b.describePoints(gap.Point, gap.Points))
	}
	return fmt.Errorf("%s is incomplete: missing %d of %s (%s), for %s; `pktq batch run` or `submit` does what is missing, and --partial merges the rest",
		b.Dir, len(missing), Count(len(b.Tasks), "task"), Brief(missing), firstFew(points, ", "))
}
