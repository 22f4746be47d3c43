package napi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/internal/base/markov"
)

// backlog is the polling of a ring with so many packets that the place in the poll is not followed: each
// service bears its share of a call. The ring then falls by at most one level at a time, so that its levels
// can be eliminated from the top, as for any chain of M/G/1 type.
type backlog struct {
	*ring
	lowest int // the levels below this one are polled in full
	// By level, from the lowest, and by the phase on reaching it: the packets taken from that level in each
	// phase until the ring first falls below it, and the phase in which it does.
	takes, falls [][][]float64
}

// leak is a probability too small to show. It lets an overloaded ring fall in the end, and keeps sums in range.
const leak = 1e-100

func newBacklog(r *ring, lowest int) *backlog {
	b := &backlog{ring: r, lowest: lowest}
	listed, served := r.Top+1-lowest, r.sharedService.end
	b.takes, b.falls = make([][][]float64, listed), make([][][]float64, listed)
	for level, alike := r.Top, 0; level >= lowest; level-- {
		if alike > served.Width { // the top is too far to matter
			b.takes[level-lowest], b.falls[level-lowest] = b.takes[level+1-lowest], b.falls[level+1-lowest]
			continue
		}
		returns, down, leaving := make([][]float64, r.Phases), make([][]float64, r.Phases), make([]float64, r.Phases)
		for phase := range returns {
			next := served.After(vector{First: r.Index(level-1) + phase, P: []float64{1}})
			returns[phase], down[phase] = b.fold(next, level), r.Level(next, level-1)
			down[phase][phase] += leak
			leaving[phase] = floats.Sum(down[phase])
		}
		takes, falls := markov.Visits(returns, leaving), levels.Square(r.Phases)
		for phase, row := range takes {
			levels.AddProduct(falls[phase], row, down)
		}
		b.takes[level-lowest], b.falls[level-lowest] = takes, falls
		if alike++; level == r.Top || !sameButForRounding(takes, b.takes[level+1-lowest]) {
			alike = 0
		}
	}
	return b
}

func sameButForRounding(a, b [][]float64) bool {
	return slices.EqualFunc(a, b, func(x, y []float64) bool {
		return floats.EqualFunc(x, y, func(p, q float64) bool { return math.Abs(p-q) <= 1e-13*p })
	})
}

// fold is the phase in which the part of x on and above a level is first on that level.
func (b *backlog) fold(x vector, level int) []float64 {
	here, above := make([]float64, b.Phases), make([]float64, b.Phases)
	top := (x.End() - 1) / b.Phases
	if x.Empty() || !b.Work.Spend(float64(max(top-level, 0)*b.Phases*(b.Phases+levels.CallCost/4))) {
		return here
	}
	if b.Phases == 1 {
		here[0] = x.From(level).Sum()
		return here
	}
	for at := top; at >= level; at-- {
		here, above = above, here
		for phase := range here {
			here[phase] = x.At(b.Index(at) + phase)
		}
		if at < top {
			levels.AddProduct(here, above, b.falls[at+1-b.lowest])
		}
	}
	return here
}

// settle moves the part of x in the backlog to where it leaves it.
func (b *backlog) settle(x vector) vector {
	return levels.Sum(x.Below(b.Index(b.lowest-1)), b.On(b.lowest-1, b.fold(x, b.lowest-1)))
}

// extend continues a function on the levels below the backlog with its mean where the ring leaves it.
func (b *backlog) extend(below []float64) vector {
	f := slices.Clone(below)
	for _, falls := range b.falls {
		lower := f[len(f)-b.Phases:]
		for _, row := range falls {
			f = append(f, floats.Dot(row, lower))
		}
	}
	return vector{P: f}
}

// visits returns the packets taken from each level and in each phase, given the entries to the backlog.
// In overload they exceed any number, so they come multiplied by a factor.
func (b *backlog) visits(entries vector) (takes vector, factor float64) {
	entering := make([][]float64, len(b.falls)) // each level, directly or from above
	for i := len(entering) - 1; i >= 0; i-- {
		if entering[i] = b.Level(entries, b.lowest+i); i+1 < len(entering) {
			levels.AddProduct(entering[i], entering[i+1], b.falls[i+1])
		}
	}
	takes = vector{First: b.Index(b.lowest), P: make([]float64, b.Index(len(entering)))}
	var risen vector // from the levels done so far
	factor = 1
	for i, entered := range entering {
		level := b.lowest + i
		reached, here := b.fold(risen, level), takes.P[b.Index(i):][:b.Phases]
		floats.AddScaled(reached, factor, entered)
		levels.AddProduct(here, reached, b.takes[i])
		if total := floats.Sum(here); total > 1e20 {
			factor /= total
			floats.Scale(1/total, risen.P)
			for j, mass := range takes.P[:b.Index(i+1)] {
				if takes.P[j] = mass / total; takes.P[j] < count.Tiny {
					takes.P[j] = 0
				}
			}
		}
		risen.Add(1, b.sharedService.end.After(b.On(level-1, here)))
	}
	return takes.Trim(count.Tiny), factor
}
