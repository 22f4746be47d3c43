package solver

import (
	"context"
	"errors"
)

// ErrNoRoom means that a solver's tables have outgrown the whole [Budget].
var ErrNoRoom = errors.New("the tables exceed the memory budget")

var errCrowded = errors.New("other solvers hold the memory")

// Room books memory bit by bit, for a solver that learns the size of its tables only as it builds them.
type Room struct {
	lease *lease
	bytes float64
}

// InRoom runs solve, which must pass on the errors of its room. If other solvers hold the memory that it
// comes to need, it starts again once there is room for more. So the result never depends on the others.
func InRoom[T any](ctx context.Context, solve func(*Room) (T, error)) (T, error) {
	ctx, release := WithLease(ctx)
	defer release()
	for {
		room := &Room{lease: ctx.Value(leaseKey{}).(*lease)}
		result, err := solve(room)
		if !errors.Is(err, errCrowded) {
			return result, err
		}
		if err := Reserve(ctx, min(4*room.bytes, Budget), ""); err != nil {
			return result, err
		}
	}
}

// Empty says that all tables so far are dropped.
func (r *Room) Empty() { r.bytes = 0 }

// Take books so many bytes more, or returns that many if they are negative.
func (r *Room) Take(bytes float64) error {
	r.bytes += bytes
	switch {
	case r.bytes > Budget:
		return ErrNoRoom
	case r.bytes < unbooked || r.bytes <= float64(r.lease.bytes):
		return nil
	}
	wanted := int64(min(1.25*r.bytes, Budget))
	if !budget.TryAcquire(wanted - r.lease.bytes) {
		return errCrowded
	}
	r.lease.bytes = wanted
	return nil
}
