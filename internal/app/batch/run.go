package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sync/semaphore"

	"github.com/pktq/pktq/internal/base/parallel"
)

// Console hears how the work goes, from any goroutine.
type Console struct {
	Note     func(text string)
	Progress func(done float64)
}

// RunOptions say what to run, and how.
type RunOptions struct {
	Tasks   []int
	Workers int // 0 for every CPU
	Console

	checkpointEvery, patience time.Duration // 0 but in tests
}

type runner struct {
	*evaluator
	RunOptions
	perPoint int // workers

	mutex          sync.Mutex
	finished, todo int
	failed         []int
	firstFailure   error
}

// Run does those of the tasks that have no sound result. It leaves to another runner what that has begun,
// but returns only once every task is done or has failed.
func (b *Batch) Run(ctx context.Context, options RunOptions) error {
	r := &runner{RunOptions: options}
	r.Workers = parallel.Workers(r.Workers)
	r.checkpointEvery, r.patience = cmp.Or(r.checkpointEvery, 10*time.Second), cmp.Or(r.patience, 6*heartbeat)
	missing, err := b.missing(r.Tasks, r.Note)
	if err != nil {
		return err
	}
	if len(missing) == 0 && len(b.uncombined(r.Tasks)) == 0 {
		return b.checkInputs()
	}
	if r.evaluator, err = b.newEvaluator(ctx); err != nil {
		return err
	}
	r.Note(fmt.Sprintf("running %s on %s", Count(len(missing), "task"), Count(r.Workers, "worker")))
	if err := r.runAll(ctx, missing); err != nil {
		return err
	}
	if err := r.combineAll(ctx); err != nil || len(r.failed) == 0 {
		return err
	}
	slices.Sort(r.failed)
	return fmt.Errorf("%s failed (%s): %w", Count(len(r.failed), "task"), Brief(r.failed), r.firstFailure)
}

// missing returns those of the tasks that have no sound result.
func (b *Batch) missing(tasks []int, note func(string)) ([]int, error) {
	var missing []int
	for _, task := range tasks {
		err := b.resultFile(task).check()
		if errors.Is(err, errDamaged) {
			note("warning: " + err.Error() + ", and counts as missing")
		}
		if absent(err) {
			missing = append(missing, task)
		} else if err != nil {
			return nil, err
		}
	}
	return missing, nil
}

func (r *runner) runAll(ctx context.Context, tasks []int) error {
	points := 0
	for _, task := range tasks {
		points += r.Plan.Tasks[task].Points
	}
	// More than a point's share, for when the others finish first.
	r.todo, r.perPoint = len(tasks), min(r.Workers, max(4, 2*r.Workers/max(1, points)))
	watches := make([]watch, len(r.Plan.Tasks))
	for {
		var err error
		if tasks, err = r.round(ctx, tasks, watches); err != nil || len(tasks) == 0 {
			return err
		}
		if err := sleep(ctx, 200*time.Millisecond); err != nil {
			return err
		}
	}
}

// round tries each task once, and returns those that other runners are at.
func (r *runner) round(ctx context.Context, tasks []int, watches []watch) (taken []int, err error) {
	group, groupCtx := errgroup.WithContext(ctx)
	cpus := semaphore.NewWeighted(int64(r.Workers))
	for _, task := range tasks {
		width := min(r.Workers, r.Plan.Tasks[task].records())
		if cpus.Acquire(groupCtx, int64(width)) != nil {
			break
		}
		release, ok := claim(r.claimPath(task))
		if !ok && !watches[task].stuck(r.claimPath(task), r.patience) {
			taken = append(taken, task)
			cpus.Release(int64(width))
			continue
		}
		group.Go(func() error {
			defer cpus.Release(int64(width))
			defer release()
			return r.runTask(groupCtx, task, width)
		})
	}
	return taken, cmp.Or(group.Wait(), ctx.Err())
}

// runTask returns an error only if it would be no use to go on with other tasks.
func (r *runner) runTask(ctx context.Context, task, width int) error {
	if err := r.resultFile(task).check(); !absent(err) { // another runner may have been quicker
		r.finish(task, nil)
		return err
	}
	progress, err := r.resume(task)
	if err != nil {
		return err
	}
	_ = os.Remove(r.failurePath(task))
	failure := r.compute(ctx, task, width, progress)
	if progress.err != nil {
		return progress.err
	}
	if failure == nil {
		if err := r.resultFile(task).write(progress.records); err != nil {
			return err
		}
		_ = os.Remove(progress.file.path)
		r.finish(task, nil)
		return nil
	}
	if _, changed := errors.AsType[changedError](failure); progress.save() != nil || changed || ctx.Err() != nil {
		return cmp.Or(progress.err, failure)
	}
	r.finish(task, failure)
	return writeFile(r.failurePath(task), []byte(failure.Error()+"\n"))
}

func (r *runner) compute(ctx context.Context, task, width int, progress *checkpoint) error {
	t, done := r.Plan.Tasks[task], progress.count
	if t.isPart() {
		return r.replicate(ctx, t, done, width, func(record replicationRecord) error {
			return cmp.Or(add(progress.records, record), progress.saveIfDue())
		})
	}
	return parallel.Ordered(ctx, t.Points-done, width,
		func(ctx context.Context, i int) (pointRecord, error) {
			return r.wholePoint(ctx, t.Point+done+i, r.perPoint)
		},
		func(_ int, record pointRecord) error {
			return cmp.Or(add(progress.records, record), progress.saveIfDue())
		})
}

func (r *runner) finish(task int, failure error) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	if failure != nil {
		r.failed, r.firstFailure = append(r.failed, task), cmp.Or(r.firstFailure, failure)
	}
	r.finished++
	r.Progress(float64(r.finished) / float64(r.todo))
}

func (b *Batch) failurePath(task int) string { return b.path(workFolder, taskName(task)+".failed") }

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}
