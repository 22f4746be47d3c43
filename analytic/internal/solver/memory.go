package solver

import (
	"context"
	"runtime/debug"

	"golang.org/x/sync/semaphore"
)

// Budget is the memory, in bytes, that the tables of all solvers in the process may take together.
const Budget = 1 << 30

// unbooked is the size below which a solver's tables are not worth waiting for.
const unbooked = 4 << 20

var budget = semaphore.NewWeighted(Budget)

// lease is the part of the budget that one call of a solver holds.
type lease struct{ bytes int64 }

type leaseKey struct{}

// WithLease lets the solvers that are called with the returned context, one at a time, use [Reserve].
// The function gives their memory back.
func WithLease(ctx context.Context) (context.Context, func()) {
	if _, nested := ctx.Value(leaseKey{}).(*lease); nested {
		return ctx, func() {}
	}
	l := new(lease)
	return context.WithValue(ctx, leaseKey{}, l), l.release
}

// Reserve declares the most memory that the solver will hold from now on, before it builds its tables.
// It waits while other solvers need the room, and refuses at once what exceeds the whole [Budget]; mend
// says what to change then. Call it with the earlier tables dropped: they are not counted while it waits.
func Reserve(ctx context.Context, bytes float64, mend string) error {
	if !(bytes <= Budget) {
		return Unsupported("would need %.3g GB, over the solvers' memory budget of %d GB: %s", bytes/(1<<30), Budget>>30, mend)
	}
	l, leased := ctx.Value(leaseKey{}).(*lease)
	if !leased || bytes < unbooked {
		return nil
	}
	l.release()
	if err := budget.Acquire(ctx, int64(bytes)); err != nil {
		return err
	}
	l.bytes = int64(bytes)
	return nil
}

// release frees large tables at once, for the collector would let the heap double first.
func (l *lease) release() {
	if l.bytes > Budget/32 {
		debug.FreeOSMemory()
	}
	budget.Release(l.bytes)
	l.bytes = 0
}
