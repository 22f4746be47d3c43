package traffic

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
)

// End is the first count past all lists.
func (c Counts) End() (end int) {
	for _, l := range slices.Concat(c...) {
		end = max(end, l.End())
	}
	return end
}

// ThenRoughly is [Counts.Then] by Fourier transforms, which is far faster for long lists and many phases,
// but loses the probabilities below 1e-15.
func (c Counts) ThenRoughly(in count.Space, next Counts) Counts {
	n := 1 << bits.Len(uint(c.End()+next.End()))
	fft := fourier.NewFFT(n)
	transforms := func(row Row) (all [][]complex128) {
		for _, l := range row {
			padded := make([]float64, n)
			copy(padded[l.First:], l.P)
			all = append(all, fft.Coefficients(nil, padded))
		}
		return all
	}
	seconds := make([][][]complex128, len(next))
	for via, row := range next {
		seconds[via] = transforms(row)
	}
	sum, product, term := NewCounts(len(c), len(next[0])), make([]complex128, n/2+1), make([]complex128, n/2+1)
	for from, row := range c {
		firsts := transforms(row)
		for to := range sum[from] {
			clear(product)
			var overflow count.Law
			for via, first := range firsts {
				cmplxs.Add(product, cmplxs.MulTo(term, first, seconds[via][to]))
				overflow.Add(1, in.Overflow(row[via], next[via][to]))
			}
			weights := fft.Sequence(nil, product)
			floats.Scale(1/float64(n), weights)
			noise := 1e-15 * floats.Max(weights)
			for k, w := range weights {
				if w < noise {
					weights[k] = 0
				}
			}
			l := in.Fit(0, weights)
			l.P = slices.Clone(l.P)
			l.Add(1, overflow)
			sum[from][to] = l
		}
	}
	return sum
}

// Sparse moves each weight to the nearest of a few numbers of ticks, keeping the mean. Those lie apart by
// the given part of their size. [Source.Bursts] then has less to add up.
func (t Ticks) Sparse(spacing float64) Ticks {
	weights := make([]float64, min(t.In.Limit, int(float64(t.End())*(1+spacing))+2))
	for low := 0; low < t.End(); {
		high := min(low+int(math.Max(1, spacing*float64(low))), len(weights)-1)
		if high == low {
			weights[low] += t.At(low)
			break
		}
		for n := max(low, t.First); n < min(high, t.End()); n++ {
			along := float64(n-low) / float64(high-low)
			weights[low] += (1 - along) * t.At(n)
			weights[high] += along * t.At(n)
		}
		low = high
	}
	t.Series = count.Listed(0, weights).Trim(0)
	return t
}
