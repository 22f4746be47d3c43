// Package sketch adds and mixes random times of any law. A law is kept as about a hundred pieces, each
// with its weight, mean and variance, so every operation keeps the first two moments, a constant stays a
// constant, and pieces are finest where percentiles need them.
package sketch

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model/dist"
)

// Method labels figures that come from a sketch.
const Method = "discretized"

// Negligible is the weight of a piece that is dropped. Weights are probabilities.
const Negligible = 1e-16

// Piece is a part of a law, taken as uniform when its shape matters.
type Piece struct {
	Weight, Mean, Variance float64
}

// Uniform is the piece between two times.
func Uniform(weight, from, to float64) Piece {
	return Piece{weight, (from + to) / 2, (to - from) * (to - from) / 12}
}

// Law is a measure on times, by increasing mean. Its total need not be 1.
type Law []Piece

// Constant is the law of a fixed time.
func Constant(t float64) Law { return Law{{Weight: 1, Mean: t}} }

// Affine is the law of factor × X + shift.
func (l Law) Affine(factor, shift float64) Law {
	mapped := make(Law, len(l))
	for i, p := range l {
		mapped[i] = Piece{p.Weight, factor*p.Mean + shift, factor * factor * p.Variance}
	}
	return mapped
}

// Whole merges the law into one piece.
func (l Law) Whole() Piece {
	var whole Piece
	for _, p := range l {
		whole.Weight += p.Weight
		whole.Mean += p.Weight * p.Mean
	}
	whole.Mean /= whole.Weight
	for _, p := range l {
		whole.Variance += p.Weight / whole.Weight * (p.Variance + (p.Mean-whole.Mean)*(p.Mean-whole.Mean))
	}
	return whole
}

// Survival is the weight beyond x.
func (l Law) Survival(x float64) float64 {
	sum := 0.0
	for _, p := range l {
		switch ahead := p.Mean - x; {
		case ahead*ahead < 3*p.Variance:
			sum += p.Weight * (1 + ahead/math.Sqrt(3*p.Variance)) / 2
		case ahead > 0:
			sum += p.Weight
		}
	}
	return sum
}

// Points replaces each piece that has a spread by two constants with its mean and variance.
func (l Law) Points() Law {
	points := make(Law, 0, 2*len(l))
	for _, p := range l {
		if d := min(p.Mean, math.Sqrt(p.Variance)); d > 0 {
			points = append(points, Piece{p.Weight / 2, p.Mean - d, 0}, Piece{p.Weight / 2, p.Mean + d, 0})
		} else {
			points = append(points, p)
		}
	}
	return points
}

// Builder collects pieces into a law.
type Builder struct {
	floor     float64
	cells     []moments // 256 to each doubling of time + floor
	low, high int       // the cells in use
}

type moments struct{ weight, first, second float64 }

// NewBuilder returns a builder that resolves times to 0.4% of themselves, or of the floor if they are shorter.
func NewBuilder(floor float64) *Builder { return &Builder{floor: floor, low: math.MaxInt} }

// Add adds a piece.
func (b *Builder) Add(p Piece) {
	i := int((math.Float64bits(p.Mean+b.floor) - math.Float64bits(b.floor)) >> 44)
	if i >= len(b.cells) {
		b.cells = append(b.cells, make([]moments, i+1-len(b.cells))...)
	}
	b.low, b.high = min(b.low, i), max(b.high, i+1)
	c := &b.cells[i]
	c.weight += p.Weight
	c.first += p.Weight * p.Mean
	c.second += p.Weight * (p.Mean*p.Mean + p.Variance)
}

// AddSum adds the law of the sum of two independent times.
func (b *Builder) AddSum(x, y Law) {
	for _, p := range x {
		for _, q := range y {
			if w := p.Weight * q.Weight; w > Negligible/1000 {
				b.Add(Piece{w, p.Mean + q.Mean, p.Variance + q.Variance})
			}
		}
	}
}

// AddLaw adds weight × a law.
func (b *Builder) AddLaw(weight float64, l Law) { b.AddSum(Law{{Weight: weight}}, l) }

// Take returns what was added, and empties the builder.
func (b *Builder) Take() Law {
	if b.high == 0 {
		return nil
	}
	cells, total := b.cells[b.low:b.high], 0.0
	for _, c := range cells {
		total += c.weight
	}
	var (
		law                  Law
		open                 moments
		below, heaviest, end float64
	)
	for _, c := range cells {
		if c.weight == 0 {
			continue
		}
		if open.weight+c.weight > heaviest || c.first > end*c.weight {
			law, below, open = open.appendTo(law), below+open.weight, moments{}
			// A piece holds less the farther out it lies: 1.2% of the law at the median, a third of the tail at p99.9.
			tail := max(Negligible, min(below, total-below)/total)
			heaviest, end = total*min(0.012, 0.05*math.Sqrt(tail*math.Sqrt(tail))), 1.1*c.first/c.weight+0.1*b.floor
		}
		open = moments{open.weight + c.weight, open.first + c.first, open.second + c.second}
	}
	clear(cells)
	b.low, b.high = math.MaxInt, 0
	return open.appendTo(law)
}

func (m moments) appendTo(l Law) Law {
	if m.weight < Negligible {
		return l
	}
	mean := m.first / m.weight
	variance := m.second/m.weight - mean*mean
	if variance < 1e-13*mean*mean { // rounding
		variance = 0
	}
	return append(l, Piece{m.weight, mean, variance})
}

// Sum is the law of the sum of two independent times. The builder must be empty.
func (b *Builder) Sum(x, y Law) Law {
	b.AddSum(x, y)
	return b.Take()
}

// Of sketches a distribution. The builder must be empty.
func (b *Builder) Of(d dist.Distribution) Law {
	values, weights := quadrature.Nodes(d)
	for i, v := range values {
		b.Add(Piece{Weight: weights[i], Mean: v})
	}
	return b.Take()
}

// Residual sketches what is left of a time drawn from d, seen at a random instant. The builder must be empty.
func (b *Builder) Residual(d dist.Distribution) Law {
	values, weights := quadrature.Nodes(d)
	density := 0.0
	for i := len(values) - 1; i >= 0; i-- {
		density += weights[i] / d.Mean()
		from := 0.0
		if i > 0 {
			from = values[i-1]
		}
		for from < values[i] {
			to := min(values[i], from+(from+b.floor)/64)
			b.Add(Uniform(density*(to-from), from, to))
			from = to
		}
	}
	return b.Take()
}
