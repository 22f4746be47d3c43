package markov

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// ErrNoConvergence means that an iteration did not reach the steady state.
var ErrNoConvergence = errors.New("the iteration for the steady state does not converge")

// Implicit is an irreducible chain that is known only by what one step does to a vector.
type Implicit struct {
	// Step writes src·P to dst. The entries of src can have either sign.
	Step func(dst, src []float64) error
	// Scale has, for each state, the size against which its error is measured. It must be above 0.
	Scale []float64
	// Precondition roughly inverts I − P, in place, on a vector that is divided by Scale.
	Precondition func(x []float64)
}

// Stationary returns the steady state, to about 1e-11 of Scale, so that entries can be slightly negative.
// It uses GMRES (Saad and Schultz, "GMRES: A Generalized Minimal Residual Algorithm for Solving
// Nonsymmetric Linear Systems").
func (c Implicit) Stationary() ([]float64, error) {
	n, total := len(c.Scale), floats.Sum(c.Scale)
	p, next := make([]float64, n), make([]float64, n)
	// Adding the total mass to every balance equation makes the system regular, with a right side of ones.
	apply := func(y []float64) ([]float64, error) {
		if err := c.Step(next, floats.MulTo(p, y, c.Scale)); err != nil {
			return nil, err
		}
		image := floats.SubTo(make([]float64, n), p, next)
		floats.Div(image, c.Scale)
		c.Precondition(image)
		floats.AddConst(floats.Sum(p)/total, image)
		return image, nil
	}
	const maxIterations, maxEntries = 400, 60e6
	y, err := gmres(apply, n, min(maxIterations, maxEntries/n))
	if err != nil {
		return nil, err
	}
	floats.MulTo(p, y, c.Scale)
	floats.Scale(1/floats.Sum(p), p)
	if err := c.Step(next, p); err != nil {
		return nil, err
	}
	if !(floats.Distance(p, next, 1) < 1e-8) {
		return nil, ErrNoConvergence
	}
	return p, nil
}

// gmres solves apply(y) = (1, …, 1).
func gmres(apply func([]float64) ([]float64, error), n, iterations int) ([]float64, error) {
	const tolerance = 1e-11
	first := make([]float64, n)
	floats.AddConst(1/math.Sqrt(float64(n)), first)
	basis, residual := [][]float64{first}, []float64{1}
	var columns [][]float64 // of the Hessenberg matrix, rotated to a triangle
	var cos, sin []float64
	for k := 0; !(math.Abs(residual[k]) < tolerance); k++ {
		if k == iterations || math.IsNaN(residual[k]) {
			return nil, ErrNoConvergence
		}
		v, err := apply(basis[k])
		if err != nil {
			return nil, err
		}
		column := make([]float64, k+1)
		for range 2 { // once more removes what rounding left
			for i, u := range basis {
				share := floats.Dot(u, v)
				floats.AddScaled(v, -share, u)
				column[i] += share
			}
		}
		rest := floats.Norm(v, 2)
		floats.Scale(1/rest, v)
		for i := range k {
			column[i], column[i+1] = cos[i]*column[i]+sin[i]*column[i+1], cos[i]*column[i+1]-sin[i]*column[i]
		}
		length := math.Hypot(column[k], rest)
		cos, sin = append(cos, column[k]/length), append(sin, rest/length)
		column[k] = length
		basis, columns = append(basis, v), append(columns, column)
		residual = append(residual, -sin[k]*residual[k])
		residual[k] *= cos[k]
	}
	y := make([]float64, n)
	for k := len(columns) - 1; k >= 0; k-- {
		share := residual[k] / columns[k][k]
		floats.AddScaled(residual[:k], -share, columns[k][:k])
		floats.AddScaled(y, share, basis[k])
	}
	return y, nil
}
