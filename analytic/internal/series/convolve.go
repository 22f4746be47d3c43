package series

import (
	"context"
	"errors"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// ErrBudget means that a calculation has used up the operations allowed to it.
var ErrBudget = errors.New("the calculation is too large")

// Convolver convolves series. Once its context ends or its budget is spent, every result is empty and
// Err says why. The copies that Fast and Termwise return share that budget.
type Convolver struct {
	*workspace
	fast bool
	tilt float64
}

type workspace struct {
	ctx    context.Context
	budget float64 // in multiplications
	plans  map[int]*fourier.FFT
}

// NewConvolver returns a termwise convolver that may do this many multiplications.
func NewConvolver(ctx context.Context, budget float64) Convolver {
	return Convolver{workspace: &workspace{ctx, budget, map[int]*fourier.FFT{}}}
}

// Termwise sums products, so that even the smallest masses keep their relative accuracy.
func (c Convolver) Termwise() Convolver { return Convolver{workspace: c.workspace} }

// Fast uses the FFT where that is quicker. Its rounding error at index k goes as e^(−tilt·k), so a tail
// that falls at about that rate still keeps its relative accuracy.
func (c Convolver) Fast(tilt float64) Convolver { return Convolver{c.workspace, true, tilt} }

// IsFast reports whether c came from Fast.
func (c Convolver) IsFast() bool { return c.fast }

// Err is the context's error, ErrBudget or nil.
func (c Convolver) Err() error {
	if c.budget < 0 {
		return ErrBudget
	}
	return c.ctx.Err()
}

// Spend charges the budget, and reports whether the work may go ahead.
func (c Convolver) Spend(multiplications float64) bool {
	c.budget -= multiplications
	return c.Err() == nil
}

// Affords runs a calculation once, and reports whether the budget has room for so many more like it.
func (c Convolver) Affords(times float64, calculation func()) bool {
	before := c.budget
	calculation()
	return times*(before-c.budget) <= c.budget
}

// Convolve returns the law of the sum of two independent variables.
func (c Convolver) Convolve(a, b Series) Series { return c.Within(a, b, -Far, Far) }

// Within returns the part of a convolution from index lo up to but not including hi. It takes linear
// time if b is a law with a geometric tail.
func (c Convolver) Within(a, b Series, lo, hi int) Series {
	law := b
	a = a.Within(lo-b.End()+1, hi-b.First)
	b = b.Within(lo-a.End()+1, hi-a.First)
	if a.Empty() || b.Empty() {
		return Series{}
	}
	lo, hi = max(lo, a.First+b.First), min(hi, a.End()+b.End()-1)
	const callCost = 16 // of starting one vector operation
	cost := float64(a.filled() * (min(len(b.P), hi-lo) + callCost))
	swappedCost := float64(b.filled() * (min(len(a.P), hi-lo) + callCost))
	if linearCost := 16 * float64(hi-a.First-law.First); min(cost, swappedCost) > linearCost {
		if first, ratio, ok := law.geometricTail(hi - a.First); ok && c.Spend(linearCost) {
			return recurse(a, law, first, ratio, hi).From(lo)
		}
	}
	if swappedCost < cost {
		a, b, cost = b, a, swappedCost
	}
	size := FFTSize(len(a.P) + len(b.P) - 1)
	if fftCost := FFTCost(size); c.fast && cost > fftCost && c.Spend(fftCost) {
		return c.transform(a, b, size).Within(lo, hi)
	}
	if !c.Spend(cost) {
		return Series{}
	}
	sum := Series{lo, make([]float64, hi-lo)}
	for i, mass := range a.P {
		if part := b.Shift(a.First+i).Within(lo, hi); mass != 0 && !part.Empty() {
			floats.AddScaled(sum.P[part.First-lo:part.End()-lo], mass, part.P)
		}
	}
	return sum
}

// filled counts the entries that are not 0.
func (s Series) filled() int {
	count := 0
	for _, mass := range s.P {
		if mass != 0 {
			count++
		}
	}
	return count
}

// head is the number of entries, at either end of a geometric law, that rounding may have put out of line.
const head = 3

// geometricTail reports whether s, after its head, falls by a constant ratio until the index end or until
// nothing is left. It returns the first mass after the head, and the ratio.
func (s Series) geometricTail(end int) (first, ratio float64, ok bool) {
	p := s.Below(end).P
	n := len(p) - 1 - head
	if n < 4*head || !(p[n] > 0 && p[n] < p[head]) {
		return 0, 0, false
	}
	vanishes := p[n] < 1e-13*p[head]
	if !vanishes && end > s.End() {
		return 0, 0, false
	}
	first, ratio = p[head], math.Pow(p[n]/p[head], 1/float64(n-head))
	expected, slack := first, min(1e-15, 1e-6*p[n])
	if vanishes {
		// Keeping the tail's mass stops rounding in the ratio from adding up over many convolutions.
		first, slack = floats.Sum(s.P[head:])*(1-ratio), 10*p[n]
	}
	for _, mass := range p[head:] {
		if math.Abs(mass-expected) > 1e-10*expected+slack {
			return 0, 0, false
		}
		expected *= ratio
	}
	return first, ratio, true
}

func recurse(a, b Series, first, ratio float64, hi int) Series {
	sum := Series{a.First + b.First, make([]float64, hi-a.First-b.First)}
	carried := 0.0
	for i := head; i < len(sum.P); i++ {
		if carried *= ratio; i-head < len(a.P) {
			carried += first * a.P[i-head]
		}
		sum.P[i] = carried
	}
	for i, mass := range b.P[:head] {
		sum.Add(mass, a.Shift(b.First+i).Below(hi))
	}
	return sum
}

func (c Convolver) transform(a, b Series, size int) Series {
	plan, values := c.Plan(size), make([]float64, size)
	copy(values, a.P)
	tilt(values[:len(a.P)], c.tilt)
	spectrum := plan.Coefficients(nil, values)
	clear(values[copy(values, b.P):])
	tilt(values[:len(b.P)], c.tilt)
	cmplxs.Mul(spectrum, plan.Coefficients(nil, values))
	values = plan.Sequence(values, spectrum)[:len(a.P)+len(b.P)-1]
	floats.Scale(1/float64(size), values)
	const rounding = 4e-16
	kept := Series{0, values}.Trim(rounding * floats.Norm(values, math.Inf(1)))
	tilt(values, -c.tilt)
	return kept.Shift(a.First + b.First)
}

// tilt multiplies values[i] by e^(rate·i).
func tilt(values []float64, rate float64) {
	if rate == 0 {
		return
	}
	var powers [64]float64
	for i := range powers {
		powers[i] = math.Exp(rate * float64(i))
	}
	for start := 0; start < len(values); start += len(powers) {
		block := values[start:min(start+len(powers), len(values))]
		floats.Mul(block, powers[:len(block)])
		floats.Scale(math.Exp(rate*float64(start)), block)
	}
}

// Plan returns the real FFT of a size from FFTSize.
func (c Convolver) Plan(size int) *fourier.FFT {
	if c.plans[size] == nil {
		c.plans[size] = fourier.NewFFT(size)
	}
	return c.plans[size]
}

// FFTSize is the least size from n on that transforms quickly.
func FFTSize(n int) int {
	eighth := max(1<<bits.Len(uint(n-1))/8, 1)
	for _, eighths := range []int{5, 6} {
		if eighths*eighth >= n {
			return eighths * eighth
		}
	}
	return 8 * eighth
}

// FFTCost is the number of termwise multiplications that take as long as one convolution by FFT.
func FFTCost(size int) float64 { return 16 * float64(size) * math.Log2(float64(size)+2) }
