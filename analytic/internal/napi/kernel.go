package napi

import (
	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// vector is a measure, or a function, on a level and an arrival phase. Their index is level·phases + phase.
// The level is the packets in the ring, or else the cells of time since the last interrupt.
type vector = series.Series

// space is the range of vectors. Whatever would rise above the top level stays on it.
type space struct {
	phases, top int
	work        series.Convolver // counts the multiplications; once they are used up, every result is empty
}

// index is that of a level's first phase.
func (s space) index(level int) int { return level * s.phases }

// level copies out one level of x.
func (s space) level(x vector, level int) []float64 {
	phases := make([]float64, s.phases)
	if part := x.Within(s.index(level), s.index(level+1)); !part.Empty() {
		copy(phases[part.First-s.index(level):], part.P)
	}
	return phases
}

// on puts a row of phases on a level.
func (s space) on(level int, phases []float64) vector {
	return vector{First: s.index(level), P: phases}
}

// anyLevel sums over the levels.
func (s space) anyLevel(x vector) []float64 {
	phases := make([]float64, s.phases)
	for i, mass := range x.P {
		phases[(x.First+i)%s.phases] += mass
	}
	return phases
}

// kernel raises the level by a random amount and changes the phase, alike from every level.
type kernel struct {
	space
	rows  []vector    // by the phase before: the rise, below top, and the phase after
	tails [][]float64 // likewise, for rises of at least each amount; the last entry holds for all greater ones
	width int         // no row lists a rise of so much
}

// kernel takes, for each phase, where its level 0 goes.
func (s space) kernel(rows []vector) kernel {
	k := kernel{space: s}
	for _, row := range rows {
		k.rows = append(k.rows, row.Below(s.index(s.top)).Trim(0))
		if listed := k.rows[len(k.rows)-1]; !listed.Empty() {
			k.width = max(k.width, (listed.End()-1)/s.phases+1)
		}
	}
	for i, row := range rows {
		tail := make([]float64, s.index(k.width+1))
		copy(tail[s.index(k.width):], s.anyLevel(row.From(s.index(s.top))))
		for at := s.index(k.width) - 1; at >= 0; at-- {
			tail[at] = tail[at+s.phases] + k.rows[i].At(at)
		}
		k.tails = append(k.tails, tail)
	}
	return k
}

// counted is the kernel of the arrivals during a time. They must be listed up to top at least.
func (s space) counted(counts traffic.Counts) kernel {
	rows := make([]vector, s.phases)
	for from, row := range counts {
		first, end := s.top, 0
		for _, l := range row {
			if !l.Empty() {
				first, end = min(first, l.First), max(end, l.End())
			}
			if l.Over > 0 {
				end = max(end, s.top+1)
			}
		}
		rows[from] = vector{First: s.index(first), P: make([]float64, s.index(max(end-first, 0)))}
		for to, l := range row {
			for i, mass := range l.P {
				rows[from].P[s.index(l.First+i-first)+to] = mass
			}
			if l.Over > 0 {
				rows[from].P[s.index(s.top-first)+to] += l.Over
			}
		}
	}
	return s.kernel(rows)
}

// atLeast is the row of phases after a rise of so much or more.
func (k kernel) atLeast(phase, rise int) []float64 {
	return k.tails[phase][k.index(min(rise, k.width)):][:k.phases]
}

// fills reports whether some rise is too large to list.
func (k kernel) fills() bool {
	for phase := range k.rows {
		if floats.Sum(k.atLeast(phase, k.width)) > 0 {
			return true
		}
	}
	return false
}

// after is the measure x, one step later.
func (k kernel) after(x vector) vector { return k.afterWithin(x, 0, k.top+1) }

// afterWithin is the part of after from the level low up to but not including high.
func (k kernel) afterWithin(x vector, low, high int) vector {
	if x.Empty() {
		return vector{}
	}
	first, end := max(low, x.First/k.phases), min(high, (x.End()-1)/k.phases+k.width, k.top+1)
	if high > k.top && k.fills() {
		end = k.top + 1
	}
	if first >= end || !k.work.Spend(float64(len(x.P)*(k.index(min(k.width, end-first))+vectorCost))) {
		return vector{}
	}
	y := vector{First: k.index(first), P: make([]float64, k.index(end-first))}
	listedEnd := k.index(min(end, k.top))
	level, phase := x.First/k.phases, x.First%k.phases
	for _, mass := range x.P {
		if mass != 0 {
			if part := k.rows[phase].Shift(k.index(level)).Within(y.First, listedEnd); !part.Empty() {
				floats.AddScaled(y.P[part.First-y.First:][:len(part.P)], mass, part.P)
			}
			if end > k.top {
				floats.AddScaled(y.P[len(y.P)-k.phases:], mass, k.atLeast(phase, k.top-level))
			}
		}
		if phase++; phase == k.phases {
			level, phase = level+1, 0
		}
	}
	return y.Trim(0)
}

// vectorCost is that of starting one vector operation, in multiplications.
const vectorCost = 32

// before is the mean of the function f, one step later.
func (k kernel) before(f vector) vector {
	if f.Empty() {
		return vector{}
	}
	first, end := max(0, f.First/k.phases-k.width+1), (f.End()-1)/k.phases+1
	onTop := k.level(f, k.top)
	if end > k.top && k.fills() {
		first = 0
	}
	if first >= end || !k.work.Spend(float64(k.index(end-first)*(min(k.index(k.width), len(f.P))+vectorCost))) {
		return vector{}
	}
	mean, listed := vector{First: k.index(first), P: make([]float64, k.index(end-first))}, f.Below(k.index(k.top))
	for level := first; level < end; level++ {
		for phase, row := range k.rows {
			sum := row.Shift(k.index(level)).Dot(listed)
			if end > k.top {
				sum += floats.Dot(k.atLeast(phase, k.top-level), onTop)
			}
			mean.P[k.index(level-first)+phase] = sum
		}
	}
	return mean.Trim(0)
}

// row is where level 0 goes from a phase.
func (k kernel) row(phase int) vector { return k.after(series.Point(phase, 1)) }

// then is one step of k and one of next.
func (k kernel) then(next kernel) kernel {
	return k.ofRows(func(phase int) vector { return next.after(k.row(phase)) })
}

// plus is a step of either.
func (k kernel) plus(other kernel) kernel {
	return k.ofRows(func(phase int) vector { return sum(k.row(phase), other.row(phase)) })
}

func (s space) ofRows(row func(phase int) vector) kernel {
	rows := make([]vector, s.phases)
	for phase := range rows {
		rows[phase] = row(phase).Trim(vanishing)
	}
	return s.kernel(rows)
}

// powers returns kⁿ, and the sum of the powers below it.
func (k kernel) powers(n int) (last, below kernel) {
	if n == 0 {
		return k.ofRows(func(phase int) vector { return series.Point(phase, 1) }), k.ofRows(func(int) vector { return vector{} })
	}
	last, below = k.powers(n / 2)
	last, below = last.then(last), below.plus(last.then(below))
	if n%2 == 1 {
		last, below = last.then(k), below.plus(last)
	}
	return last, below
}

// vanishing counts as 0: products of smaller numbers are subnormal, and very slow.
const vanishing = 1e-150

func sum(terms ...vector) vector {
	var total vector
	for _, term := range terms {
		total.Add(1, term)
	}
	return total
}

// times adds the product of a row and a square matrix to dst.
func times(dst, row []float64, matrix [][]float64) {
	if len(row) == 1 {
		dst[0] += row[0] * matrix[0][0]
		return
	}
	for i, weight := range row {
		if weight > vanishing {
			floats.AddScaled(dst, weight, matrix[i])
		}
	}
}

func square(n int) [][]float64 {
	matrix, entries := make([][]float64, n), make([]float64, n*n)
	for i := range matrix {
		matrix[i] = entries[i*n : (i+1)*n]
	}
	return matrix
}
