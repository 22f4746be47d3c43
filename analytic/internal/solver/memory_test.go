package solver_test

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/pktq/pktq/analytic/internal/solver"
)

func TestWhatCannotFitIsRefused(t *testing.T) {
	err := solver.Reserve(t.Context(), 1.5*solver.Budget, "lower ring")
	if _, ok := errors.AsType[*solver.UnsupportedError](err); !ok || !strings.Contains(err.Error(), "1.5 GB") {
		t.Errorf("got %v, want a refusal that names the size", err)
	}
	_, err = solver.InRoom(t.Context(), func(room *solver.Room) (int, error) {
		return 0, errors.Join(room.Take(0.6*solver.Budget), room.Take(0.6*solver.Budget))
	})
	if !errors.Is(err, solver.ErrNoRoom) {
		t.Errorf("got %v, want ErrNoRoom", err)
	}
}

func TestSolversWaitForEachOthersMemory(t *testing.T) {
	for name, book := range map[string]func(ctx context.Context) error{
		"at once": func(ctx context.Context) error { return solver.Reserve(ctx, 0.6*solver.Budget, "") },
		"bit by bit": func(ctx context.Context) error {
			_, err := solver.InRoom(ctx, func(room *solver.Room) (_ int, err error) {
				for i := 0; i < 6 && err == nil; i++ {
					err = room.Take(0.1 * solver.Budget)
				}
				return 0, err
			})
			return err
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			first, releaseFirst := solver.WithLease(t.Context())
			if err := book(first); err != nil {
				t.Fatal(err)
			}
			var booked atomic.Bool
			go func() {
				second, release := solver.WithLease(t.Context())
				defer release()
				booked.Store(book(second) == nil)
			}()
			if synctest.Wait(); booked.Load() {
				t.Errorf("%s: two solvers hold 1.2 budgets", name)
			}
			releaseFirst()
			if synctest.Wait(); !booked.Load() {
				t.Errorf("%s: the second solver does not get the memory that the first has given back", name)
			}
		})
	}
}
