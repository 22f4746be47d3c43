// Package markov finds the steady state of finite Markov chains.
package markov

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// ErrReducible means that the chain has several closed classes, so its steady state depends on its start.
var ErrReducible = errors.New("the Markov chain has no unique steady state")

// Band is a chain in which no transition goes more than a fixed number of states down or up. Entries
// are probabilities or rates, as the caller likes; the diagonal is ignored.
type Band struct {
	matrix *mat.BandDense
}

// NewBand returns a chain of n states with no transitions yet. It takes 8·n·(down+up+1) bytes.
func NewBand(n, down, up int) Band {
	return Band{mat.NewBandDense(n, n, min(down, n-1), min(up, n-1), nil)}
}

// Row returns, for writing, the transitions from a state to the states first, first+1 and so on.
func (b Band) Row(state int) (first int, row []float64) {
	raw := b.matrix.RawBand()
	first = max(0, state-raw.KL)
	return first, b.span(state, first, min(raw.Rows, state+raw.KU+1))
}

// Add adds to the transition between two states, which must lie within the band.
func (b Band) Add(from, to int, weight float64) {
	first, row := b.Row(from)
	row[to-first] += weight
}

func (b Band) span(state, from, to int) []float64 {
	raw := b.matrix.RawBand()
	origin := state*raw.Stride + raw.KL - state
	return raw.Data[origin+from : origin+to]
}

// Stationary returns the steady state in time n·down·up, and uses the chain up. It never subtracts, so
// the smallest probabilities keep their relative accuracy (Grassmann, Taksar and Heyman, "Regenerative
// Analysis and Steady State Distributions for Markov Chains"). Transient states get 0.
func (b Band) Stationary(ctx context.Context) ([]float64, error) {
	// A row takes a panel of eliminations at once, while it and the panel are in the cache.
	const panel = 16
	raw := b.matrix.RawBand()
	leaving := make([]float64, raw.Rows) // downwards, once the states above are censored out
	root := 0                            // the lowest recurrent state
	var pivots []pivot
	for k := raw.Rows - 1; k > 0 && root == 0; {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		top := k
		for pivots = pivots[:0]; k > 0 && len(pivots) < panel; k-- {
			b.censor(k, pivots)
			below := b.span(k, max(0, k-raw.KL), k)
			if leaving[k] = floats.Sum(below); leaving[k] < tiny {
				root = k
				k--
				break
			}
			floats.Scale(1/leaving[k], below)
			pivots = append(pivots, pivot{k, below[slices.IndexFunc(below, func(p float64) bool { return p != 0 }):]})
		}
		for i := max(0, top-panel-raw.KU); i <= k; i++ {
			b.censor(i, pivots)
		}
	}
	if !b.allReach(root) {
		return nil, ErrReducible
	}
	return b.substitute(root, leaving), nil
}

// pivot is a state that is being censored out, with the law of the first state below it that it leads to.
type pivot struct {
	state int
	below []float64 // ends just before the state
}

// censor reroutes a state's transitions to the pivots, which are in falling order.
func (b Band) censor(state int, pivots []pivot) {
	first, row := b.Row(state)
	for _, p := range pivots {
		if at := p.state - first; at < len(row) && row[at] > tiny {
			floats.AddScaled(row[at-len(p.below):at], row[at], p.below)
		}
	}
}

// tiny counts as 0: products of smaller numbers are subnormal, which slows arithmetic a hundredfold.
const tiny = 1e-150

// allReach reports whether every state below root leads to it, in the chain censored to 0..root.
func (b Band) allReach(root int) bool {
	raw := b.matrix.RawBand()
	reaches, pending, count := make([]bool, root), []int{root}, 0
	for len(pending) > 0 {
		to := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		for from := max(0, to-raw.KU); from < min(root, to+raw.KL+1); from++ {
			if !reaches[from] && b.matrix.At(from, to) > 0 {
				reaches[from], pending, count = true, append(pending, from), count+1
			}
		}
	}
	return count == root
}

// substitute builds the probabilities upwards from the root. They may grow or fall geometrically, and
// recover, so those still in use are rescaled as it goes, and all are brought to one scale at the end.
func (b Band) substitute(root int, leaving []float64) []float64 {
	const large = 1e100
	n := len(leaving)
	pi, shifts := make([]float64, n), make([]int, n)
	pi[root] = 1
	scale, top := 0, 0
	for k := root; k < n; k++ {
		first, row := b.Row(k)
		ahead := pi[k+1 : first+len(row)]
		if k > root {
			pi[k] /= leaving[k]
		}
		if pi[k] > large || pi[k] < 1/large {
			inUse := pi[k : first+len(row)]
			_, shift := math.Frexp(max(floats.Max(inUse), 1e-300))
			floats.Scale(math.Ldexp(1, -shift), inUse)
			scale += shift
		}
		if shifts[k] = scale; pi[k] > 0 {
			top = max(top, scale+math.Ilogb(pi[k]))
		}
		floats.AddScaled(ahead, pi[k], row[k+1-first:])
	}
	for k := root; k < n; k++ {
		pi[k] = math.Ldexp(pi[k], shifts[k]-top)
	}
	floats.Scale(1/floats.Sum(pi), pi)
	return pi
}

// Stationary returns the steady state of a small chain given as a square matrix, whose diagonal is ignored.
func Stationary(transitions [][]float64) ([]float64, error) {
	n := len(transitions)
	chain := NewBand(n, n, n)
	for i, from := range transitions {
		_, row := chain.Row(i)
		copy(row, from)
	}
	return chain.Stationary(context.Background())
}
