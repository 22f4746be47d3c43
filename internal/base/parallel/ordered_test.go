package parallel

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
)

func TestResultsComeInOrderAndFewAreHeld(t *testing.T) {
	for _, workers := range []int{1, 2, 7} {
		var started atomic.Int64
		next := 0
		err := Ordered(t.Context(), 200, workers, func(_ context.Context, i int) (int, error) {
			started.Add(1)
			return i * i, nil
		}, func(i, square int) error {
			if held := int(started.Load()) - i; i != next || square != i*i || held > 4*workers {
				return fmt.Errorf("result %d is %d of job %d, with %d held", next, square, i, held)
			}
			next++
			return nil
		})
		if err != nil || next != 200 {
			t.Errorf("%d workers: %d results, %v", workers, next, err)
		}
	}
}

func TestTheErrorIsTheFirstInOrderNotInTime(t *testing.T) {
	failed, first := make(chan struct{}), errors.New("first")
	err := Ordered(t.Context(), 3, 3, func(ctx context.Context, i int) (int, error) {
		switch i {
		case 0:
			<-failed
			return 0, first
		case 1:
			close(failed)
			return 0, errors.New("second")
		}
		<-ctx.Done() // ends only if the others' failure cancels it
		return 0, ctx.Err()
	}, func(int, int) error { return nil })
	if !errors.Is(err, first) {
		t.Errorf("got %v", err)
	}
}

func TestNothingStartsOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := Ordered(ctx, 5, 2, func(context.Context, int) (int, error) { return 0, errors.New("started") }, func(int, int) error { return nil })
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
