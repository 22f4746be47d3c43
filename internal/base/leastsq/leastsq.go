// Package leastsq fits a few parameters by nonlinear least squares, which gonum's optimizers do not
// exploit: they would need many times the evaluations.
package leastsq

import (
	"slices"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Problem is a sum of squares to make small. Its parameters should be of the order of 1.
type Problem struct {
	Size      int                    // the number of residuals
	Residuals func(dst, x []float64) // NaN marks a point to stay away from
	Tolerance float64                // stop when a step gains less than this share of the sum
}

// Solution is a local minimum.
type Solution struct {
	X   []float64
	Sum float64 // of the squared residuals
}

// jacobian is the derivative of each residual by each parameter.
func (p Problem) jacobian(x []float64) *mat.Dense {
	jacobian := mat.NewDense(p.Size, len(x), nil)
	fd.Jacobian(jacobian, p.Residuals, x, &fd.JacobianSettings{Step: 1e-6})
	return jacobian
}

// Minimize descends from start (Marquardt, "An Algorithm for Least-Squares Estimation of Nonlinear Parameters").
func (p Problem) Minimize(start []float64) Solution {
	const maxSteps, maxDamping = 40, 1e6
	residuals := make([]float64, p.Size)
	at := func(x []float64) Solution {
		p.Residuals(residuals, x)
		return Solution{x, floats.Dot(residuals, residuals)}
	}
	best, damping := at(slices.Clone(start)), 0.1
	for range maxSteps {
		var normal mat.Dense
		var gradient mat.VecDense
		jacobian := p.jacobian(best.X)
		normal.Mul(jacobian.T(), jacobian)
		gradient.MulVec(jacobian.T(), mat.NewVecDense(p.Size, residuals))
		next := best
		for ; !(next.Sum < best.Sum); damping *= 4 {
			if damping > maxDamping {
				return best
			}
			next = at(step(best.X, &normal, &gradient, damping))
		}
		if best.Sum-next.Sum < p.Tolerance*best.Sum && damping < 1 {
			return next
		}
		best, damping = next, damping/16
	}
	return best
}

func step(x []float64, normal *mat.Dense, gradient *mat.VecDense, damping float64) []float64 {
	damped := mat.DenseCopyOf(normal)
	for i := range x {
		damped.Set(i, i, damped.At(i, i)+damping)
	}
	var change mat.VecDense
	if err := change.SolveVec(damped, gradient); err != nil {
		return x // no gain, so the caller damps harder
	}
	return floats.SubTo(make([]float64, len(x)), x, change.RawVector().Data)
}
