// Package levels moves measures on a count, the level, and on the phase of the traffic. It only adds and
// multiplies, so that the smallest probabilities keep their relative accuracy.
package levels

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// Vector is a measure, or a function, on a level and an arrival phase. Their index is level·phases + phase.
type Vector = series.Series

// Space is the range of vectors. Whatever would rise above the top level stays on it.
type Space struct {
	Phases, Top int
	Work        series.Convolver // counts the multiplications; once they are used up, every result is empty
}

// Index is that of a level's first phase.
func (s Space) Index(level int) int { return level * s.Phases }

// Level copies out one level of x.
func (s Space) Level(x Vector, level int) []float64 {
	phases := make([]float64, s.Phases)
	if part := x.Within(s.Index(level), s.Index(level+1)); !part.Empty() {
		copy(phases[part.First-s.Index(level):], part.P)
	}
	return phases
}

// On puts a row of phases on a level.
func (s Space) On(level int, phases []float64) Vector {
	return Vector{First: s.Index(level), P: phases}
}

// AnyLevel sums over the levels.
func (s Space) AnyLevel(x Vector) []float64 {
	phases := make([]float64, s.Phases)
	for i, mass := range x.P {
		phases[(x.First+i)%s.Phases] += mass
	}
	return phases
}

// Kernel raises the level by a random amount and changes the phase, alike from every level.
type Kernel struct {
	Space
	rows  []Vector    // by the phase before: the rise, below top, and the phase after
	tails [][]float64 // likewise, for rises of at least each amount; the last entry holds for all greater ones
	Width int         // no row lists a rise of so much
}

// kernel takes, for each phase, where its level 0 goes.
func (s Space) kernel(rows []Vector) Kernel {
	k := Kernel{Space: s}
	for _, row := range rows {
		k.rows = append(k.rows, row.Below(s.Index(s.Top)).Trim(0))
		if listed := k.rows[len(k.rows)-1]; !listed.Empty() {
			k.Width = max(k.Width, (listed.End()-1)/s.Phases+1)
		}
	}
	for i, row := range rows {
		tail := make([]float64, s.Index(k.Width+1))
		copy(tail[s.Index(k.Width):], s.AnyLevel(row.From(s.Index(s.Top))))
		for at := s.Index(k.Width) - 1; at >= 0; at-- {
			tail[at] = tail[at+s.Phases] + k.rows[i].At(at)
		}
		k.tails = append(k.tails, tail)
	}
	return k
}

// Counted is the kernel of the arrivals during a time. They must be listed up to top at least.
func (s Space) Counted(counts traffic.Counts) Kernel {
	rows := make([]Vector, s.Phases)
	for from, row := range counts {
		first, end := s.Top, 0
		for _, l := range row {
			if !l.Empty() {
				first, end = min(first, l.First), max(end, l.End())
			}
			if l.Over > 0 {
				end = max(end, s.Top+1)
			}
		}
		rows[from] = Vector{First: s.Index(first), P: make([]float64, s.Index(max(end-first, 0)))}
		for to, l := range row {
			for i, mass := range l.P {
				rows[from].P[s.Index(l.First+i-first)+to] = mass
			}
			if l.Over > 0 {
				rows[from].P[s.Index(s.Top-first)+to] += l.Over
			}
		}
	}
	return s.kernel(rows)
}

// atLeast is the row of phases after a rise of so much or more.
func (k Kernel) atLeast(phase, rise int) []float64 {
	return k.tails[phase][k.Index(min(rise, k.Width)):][:k.Phases]
}

// fills reports whether some rise is too large to list.
func (k Kernel) fills() bool {
	for phase := range k.rows {
		if floats.Sum(k.atLeast(phase, k.Width)) > 0 {
			return true
		}
	}
	return false
}

// After is the measure x, one step later.
func (k Kernel) After(x Vector) Vector { return k.AfterWithin(x, 0, k.Top+1) }

// AfterWithin is the part of After from the level low up to but not including high.
func (k Kernel) AfterWithin(x Vector, low, high int) Vector {
	if x.Empty() {
		return Vector{}
	}
	first, end := max(low, x.First/k.Phases), min(high, (x.End()-1)/k.Phases+k.Width, k.Top+1)
	if high > k.Top && k.fills() {
		end = k.Top + 1
	}
	if first >= end || !k.Work.Spend(float64(len(x.P)*(k.Index(min(k.Width, end-first))+CallCost))) {
		return Vector{}
	}
	y := Vector{First: k.Index(first), P: make([]float64, k.Index(end-first))}
	listedEnd := k.Index(min(end, k.Top))
	level, phase := x.First/k.Phases, x.First%k.Phases
	for _, mass := range x.P {
		if mass != 0 {
			if part := k.rows[phase].Shift(k.Index(level)).Within(y.First, listedEnd); !part.Empty() {
				floats.AddScaled(y.P[part.First-y.First:][:len(part.P)], mass, part.P)
			}
			if end > k.Top {
				floats.AddScaled(y.P[len(y.P)-k.Phases:], mass, k.atLeast(phase, k.Top-level))
			}
		}
		if phase++; phase == k.Phases {
			level, phase = level+1, 0
		}
	}
	return y.Trim(0)
}

// CallCost is that of starting one vector operation, in multiplications.
const CallCost = 32

// Before is the mean of the function f, one step later.
func (k Kernel) Before(f Vector) Vector {
	if f.Empty() {
		return Vector{}
	}
	first, end := max(0, f.First/k.Phases-k.Width+1), (f.End()-1)/k.Phases+1
	onTop := k.Level(f, k.Top)
	if end > k.Top && k.fills() {
		first = 0
	}
	if first >= end || !k.Work.Spend(float64(k.Index(end-first)*(min(k.Index(k.Width), len(f.P))+CallCost))) {
		return Vector{}
	}
	mean, listed := Vector{First: k.Index(first), P: make([]float64, k.Index(end-first))}, f.Below(k.Index(k.Top))
	for level := first; level < end; level++ {
		for phase, row := range k.rows {
			sum := row.Shift(k.Index(level)).Dot(listed)
			if end > k.Top {
				sum += floats.Dot(k.atLeast(phase, k.Top-level), onTop)
			}
			mean.P[k.Index(level-first)+phase] = sum
		}
	}
	return mean.Trim(0)
}

// Row is where level 0 goes from a phase.
func (k Kernel) Row(phase int) Vector { return k.After(series.Point(phase, 1)) }

// Then is one step of k and one of next.
func (k Kernel) Then(next Kernel) Kernel {
	return k.OfRows(func(phase int) Vector { return next.After(k.Row(phase)) })
}

// Plus is a step of either.
func (k Kernel) Plus(other Kernel) Kernel {
	return k.OfRows(func(phase int) Vector { return Sum(k.Row(phase), other.Row(phase)) })
}

// OfRows builds a kernel from where level 0 goes in each phase.
func (s Space) OfRows(row func(phase int) Vector) Kernel {
	rows := make([]Vector, s.Phases)
	for phase := range rows {
		rows[phase] = row(phase).Trim(count.Tiny)
	}
	return s.kernel(rows)
}

// Powers returns kⁿ, and the sum of the powers below it.
func (k Kernel) Powers(n int) (last, below Kernel) {
	if n == 0 {
		return k.OfRows(func(phase int) Vector { return series.Point(phase, 1) }), k.OfRows(func(int) Vector { return Vector{} })
	}
	last, below = k.Powers(n / 2)
	last, below = last.Then(last), below.Plus(last.Then(below))
	if n%2 == 1 {
		last, below = last.Then(k), below.Plus(last)
	}
	return last, below
}

// Sum adds vectors up in new memory.
func Sum(terms ...Vector) Vector {
	var total Vector
	for _, term := range terms {
		total.Add(1, term)
	}
	return total
}

// AddProduct adds the product of a row and a square matrix to dst.
func AddProduct(dst, row []float64, matrix [][]float64) {
	if len(row) == 1 {
		dst[0] += row[0] * matrix[0][0]
		return
	}
	for i, weight := range row {
		if weight > count.Tiny {
			floats.AddScaled(dst, weight, matrix[i])
		}
	}
}

// Square is a matrix of zeros.
func Square(n int) [][]float64 {
	matrix, entries := make([][]float64, n), make([]float64, n*n)
	for i := range matrix {
		matrix[i] = entries[i*n : (i+1)*n]
	}
	return matrix
}

// Bursts is the kernel of the rates at which a source's bursts arrive.
func (s Space) Bursts(source traffic.Source) Kernel {
	_, arriving := source.Generators()
	return s.OfRows(func(phase int) Vector {
		row := Vector{P: make([]float64, s.Index(len(source.Sizes)))}
		for size, p := range source.Sizes {
			floats.ScaleTo(row.P[s.Index(size):][:s.Phases], p, arriving[phase])
		}
		return row
	})
}
