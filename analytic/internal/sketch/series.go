package sketch

import (
	"context"
	"math"
	"math/bits"

	"github.com/pktq/pktq/analytic/internal/curve"
)

// Repeats gives the laws of sums of independent copies of a time.
type Repeats struct {
	builder *Builder
	sums    map[int]Law
}

// Repeats returns the sums of copies of one, at the builder's resolution.
func (b *Builder) Repeats(one Law) *Repeats {
	return &Repeats{NewBuilder(b.floor), map[int]Law{0: Constant(0), 1: one}}
}

// Of is the law of the sum of n copies. It adds halves, since a long run of additions would blur the shape.
func (r *Repeats) Of(n int) Law {
	if _, known := r.sums[n]; !known {
		r.sums[n] = r.builder.Sum(r.Of(n/2), r.Of(n-n/2))
	}
	return r.sums[n]
}

// Series mixes, over each n below terms, the sum of term(n) and n copies, in time linear in terms.
func (r *Repeats) Series(ctx context.Context, terms int, term func(n int) Law) (Law, error) {
	var part func(first, length int) Law
	part = func(first, length int) Law {
		switch {
		case first >= terms || ctx.Err() != nil:
			return nil
		case length == 1:
			return term(first)
		}
		near, far := part(first, length/2), part(first+length/2, length/2)
		if len(far) == 0 {
			return near
		}
		r.builder.AddSum(far, r.Of(length/2))
		r.builder.AddLaw(1, near)
		return r.builder.Take()
	}
	return part(0, 1<<bits.Len(uint(terms))), ctx.Err()
}

// Geometric is the law of the sum of n copies, where n has the probability (1−ratio)·ratioⁿ. The binary
// digits of such an n are independent.
func (r *Repeats) Geometric(ratio float64) Law {
	sum := Constant(0)
	for n := 1; ; n *= 2 {
		odds := math.Pow(ratio, float64(n))
		if odds < Negligible {
			return sum
		}
		r.builder.AddSum(r.Of(n), Law{{Weight: odds / (1 + odds)}})
		r.builder.Add(Piece{Weight: 1 / (1 + odds)})
		sum = r.builder.Sum(sum, r.builder.Take())
	}
}

// Latency presents the law as a latency distribution.
func (l Law) Latency() curve.Latency {
	whole := l.Whole()
	return curve.Latency{
		Survival:     func(x float64) float64 { return l.Survival(x) / whole.Weight },
		Mean:         whole.Mean,
		Stddev:       math.Sqrt(whole.Variance),
		Method:       Method,
		StddevMethod: Method,
	}
}
