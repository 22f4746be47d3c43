// Package parallel runs numbered jobs on several goroutines, with results in a fixed order.
package parallel

import (
	"context"
	"runtime"
	"sync"
)

// Workers turns 0 into the number of CPUs that the program may use.
func Workers(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Ordered calls produce for 0..count-1 on up to workers goroutines, and consume with each result in that
// order. It holds only a few results per worker at a time. The error returned is the first in that
// order too, so nothing depends on the number of workers.
func Ordered[T any](ctx context.Context, count, workers int,
	produce func(ctx context.Context, i int) (T, error), consume func(i int, result T) error,
) error {
	type outcome struct {
		result T
		err    error
	}
	type job struct {
		i    int
		done chan outcome
	}
	var running sync.WaitGroup
	defer running.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	const leadPerWorker = 3 // lets the others go on while one job is slow
	workers = min(Workers(workers), count)
	jobs, inOrder := make(chan job, leadPerWorker*workers), make([]chan outcome, leadPerWorker*workers)
	defer close(jobs)
	for range workers {
		running.Go(func() {
			for j := range jobs {
				o := outcome{err: ctx.Err()}
				if o.err == nil {
					o.result, o.err = produce(ctx, j.i)
				}
				j.done <- o
			}
		})
	}
	for i, posted := 0, 0; i < count; i++ {
		for ; posted < min(count, i+len(inOrder)); posted++ {
			done := make(chan outcome, 1)
			inOrder[posted%len(inOrder)] = done
			jobs <- job{posted, done}
		}
		o := <-inOrder[i%len(inOrder)]
		if o.err == nil {
			o.err = consume(i, o.result)
		}
		if o.err != nil {
			return o.err
		}
	}
	return nil
}
