package fit

import (
	"gonum.org/v1/gonum/floats"
)

// matrix is a small dense matrix. A fit multiplies millions of them with 2 to 8 rows, and at that size gonum's
// checks and condition estimates take most of the time.
type matrix struct {
	rows, columns int
	data          []float64
}

func newMatrix(rows, columns int, entry func(i, j int) float64) matrix {
	m := matrix{rows, columns, make([]float64, rows*columns)}
	for i := range m.data {
		m.data[i] = entry(i/columns, i%columns)
	}
	return m
}

func diagonal(n int, entry func(i int) float64) matrix {
	m := matrix{n, n, make([]float64, n*n)}
	for i := range n {
		m.row(i)[i] = entry(i)
	}
	return m
}

func (a matrix) row(i int) []float64 { return a.data[i*a.columns : (i+1)*a.columns] }

// times is for matrices without negative entries.
func (a matrix) times(b matrix) matrix {
	const negligible = 1e-100 // subnormal numbers are slow
	p := matrix{a.rows, b.columns, make([]float64, a.rows*b.columns)}
	for i := range a.rows {
		to := p.row(i)
		for k, factor := range a.row(i) {
			if factor < negligible {
				continue
			}
			for j, v := range b.row(k)[:len(to)] {
				to[j] += factor * v
			}
		}
	}
	return p
}

// plus is a + factor·b.
func (a matrix) plus(factor float64, b matrix) matrix {
	a.data = floats.AddScaledTo(make([]float64, len(a.data)), a.data, factor, b.data)
	return a
}

func (a matrix) scaled(factor float64) matrix { return a.plus(factor-1, a) }

// invert works in place, by Gauss–Jordan elimination. The matrices of Markov chains need no pivoting. A singular one gives NaN.
func (a matrix) invert() matrix {
	for k := range a.rows {
		pivotRow := a.row(k)
		pivot := pivotRow[k]
		pivotRow[k] = 1
		floats.Scale(1/pivot, pivotRow)
		for i := range a.rows {
			if row := a.row(i); i != k {
				factor := row[k]
				row[k] = 0
				floats.AddScaled(row, -factor, pivotRow)
			}
		}
	}
	return a
}
