package vswitch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// accelerator speeds up an iteration x ← f(x) by extrapolating from its last few steps (Walker and Ni,
// "Anderson Acceleration for Fixed-Point Iterations").
type accelerator struct {
	depth                   int
	lastImage, lastResidual []float64
	// Changes of the residual f(x) − x, made orthonormal, and the matching changes of f(x).
	residuals, images [][]float64
}

// next returns the point to try after one with this image f(x) and residual, which may be weighted.
// It keeps both slices.
func (a *accelerator) next(image, residual []float64) []float64 {
	if a.lastImage != nil {
		if len(a.residuals) == a.depth {
			a.residuals, a.images = nil, nil
		}
		floats.Sub(a.lastImage, image)
		floats.Sub(a.lastResidual, residual)
		a.learn(a.lastImage, a.lastResidual)
	}
	a.lastImage, a.lastResidual = image, residual
	x := slices.Clone(image)
	for k, direction := range a.residuals {
		floats.AddScaled(x, -floats.Dot(direction, residual), a.images[k])
	}
	return x
}

func (a *accelerator) learn(image, residual []float64) {
	before := floats.Dot(residual, residual)
	for k, direction := range a.residuals {
		overlap := floats.Dot(direction, residual)
		floats.AddScaled(residual, -overlap, direction)
		floats.AddScaled(image, -overlap, a.images[k])
	}
	after := floats.Dot(residual, residual)
	if !(after > 1e-10*before) { // no new direction: what was learnt is out of date
		a.residuals, a.images = nil, nil
		return
	}
	floats.Scale(1/math.Sqrt(after), residual)
	floats.Scale(1/math.Sqrt(after), image)
	a.residuals, a.images = append(a.residuals, residual), append(a.images, image)
}

func (a *accelerator) forget() { *a = accelerator{depth: a.depth} }
