// Package quadrature stands in for any distribution with a list of weighted values.
package quadrature

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/pktq/pktq/model/dist"
)

const (
	negligible = 1e-60    // the tail that is left out
	farthest   = 1e30     // in means: where even a heavy tail is cut
	heaviest   = 1.0 / 64 // the most weight in one cell
	maxNodes   = 1 << 14  // bounds the splitting for a distribution function with countless steps
)

// Nodes returns increasing values and their probabilities: the atoms of a discrete law, and otherwise two
// Gauss points for each of some hundred cells, which keep the cell's first three moments. It needs only
// the distribution function. The caller must not change the slices.
func Nodes(d dist.Distribution) (values, weights []float64) {
	if discrete, ok := d.(dist.Discrete); ok {
		return discrete.Atoms()
	}
	mean := d.Mean()
	r := rule{survival: func(x float64) float64 { return dist.Survival(d, x*mean) }}
	quad.Legendre{}.FixedLocations(r.at[:], r.share[:], 0, 1)
	beyond := r.survival(0)
	r.add(0, 1-beyond)
	from := 0.0
	for to := 1.0 / 64; beyond > negligible && from < farthest; {
		next := min(beyond, r.survival(to))
		r.cover(from, to, beyond, next)
		// A power law looks alike in every octave, so its far tail can do with wider cells.
		growth := 1.1
		if to > 1e4 {
			growth = 2
		}
		from, to, beyond = to, to*growth, next
	}
	if missing := 1 - floats.Dot(r.values, r.weights); beyond > negligible && missing > 0 {
		r.add(max(from, missing/beyond), beyond) // a very heavy tail holds a part of the mean even here
	}
	floats.Scale(1/floats.Sum(r.weights), r.weights)
	floats.Scale(mean/floats.Dot(r.values, r.weights), r.values)
	return r.values, r.weights
}

// rule collects the nodes of a law scaled to mean 1.
type rule struct {
	survival        func(float64) float64
	at, share       [5]float64 // Gauss–Legendre on [0, 1]
	values, weights []float64
}

func (r *rule) add(value, weight float64) {
	if weight > 0 {
		r.values, r.weights = append(r.values, value), append(r.weights, weight)
	}
}

// cover adds the nodes of (from, to], given the survival function at both ends.
func (r *rule) cover(from, to, atFrom, atTo float64) {
	weight, width := atFrom-atTo, to-from
	if weight <= 0 {
		return
	}
	var m1, m2, m3, middle float64 // moments of the position within the cell, by parts
	for i, u := range r.at {
		beyond := min(atFrom, max(atTo, r.survival(from+u*width)))
		if i == len(r.at)/2 {
			middle = beyond
		}
		part := r.share[i] * (beyond - atTo) / weight
		m1, m2, m3 = m1+part, m2+2*u*part, m3+3*u*u*part
	}
	// Simpson's rule parts from Gauss's where the law has a step or a corner.
	rough := math.Abs(m1-(1+4*(middle-atTo)/weight)/6) > 1e-5 && weight*width > 1e-11
	if (rough || weight > heaviest) && width > 1e-9*max(to, 1e-3) && len(r.values) < maxNodes {
		r.cover(from, from+width/2, atFrom, middle)
		r.cover(from+width/2, to, middle, atTo)
		return
	}
	variance := m2 - m1*m1
	if variance < 1e-9 {
		r.add(from+m1*width, weight)
		return
	}
	lean := (m3 - 3*m1*variance - m1*m1*m1) / (2 * variance)
	reach := math.Sqrt(variance + lean*lean)
	low, high := max(0, m1+lean-reach), min(1, m1+lean+reach)
	upper := (m1 - low) / (high - low)
	r.add(from+low*width, weight*(1-upper))
	r.add(from+high*width, weight*upper)
}
