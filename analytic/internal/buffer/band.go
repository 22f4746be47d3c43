package buffer

import (
	"context"
	"errors"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/markov"
)

// Band is the shape of a [markov.Band].
type Band struct{ States, Down, Up int }

// Second is about the multiplications that a solver does in a second.
const Second = 2e9

func (b Band) sides() (n, down, up float64) {
	return float64(b.States), float64(min(b.States, b.Down)), float64(min(b.States, b.Up))
}

// Work is the multiplications that the steady state takes.
func (b Band) Work() float64 {
	n, down, up := b.sides()
	return (n - max(down, up)/2) * down * up
}

// Bytes is the memory that it takes.
func (b Band) Bytes() float64 {
	n, down, up := b.sides()
	return 8 * n * (down + up + 4)
}

// Check refuses a chain that exceeds the memory budget, or would take a minute. mend says what to change then.
func (b Band) Check(mend string) error {
	if b.Bytes() > solver.Budget || b.Work() > 50*Second {
		return solver.Unsupported("would need a chain of %d states or more, too large for %d GB and a minute: %s", b.States, solver.Budget>>30, mend)
	}
	return nil
}

// Reserve is [Band.Check], and books the chain's memory and so many bytes besides.
func (b Band) Reserve(ctx context.Context, besides float64, mend string) error {
	if err := b.Check(mend); err != nil {
		return err
	}
	return solver.Reserve(ctx, b.Bytes()+besides, mend)
}

// Refuse turns a chain's lack of a unique steady state into a refusal, and leaves other errors as they are.
func Refuse(err error) error {
	if errors.Is(err, markov.ErrReducible) {
		return solver.Unsupported("finds that the steady state depends on how the system starts")
	}
	return err
}
