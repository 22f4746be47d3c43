// Package stats is the output analysis of simulations: moments, histograms, intervals and warm-up.
package stats

import "math"

// Moments are the count, mean and sum of squared deviations of some values.
type Moments struct {
	Count   float64 `json:"count"`
	Mean    float64 `json:"mean"`
	Squares float64 `json:"squares"`
}

// Merge adds other's values, without cancellation (Chan, Golub and LeVeque's pairwise update).
func (m *Moments) Merge(other Moments) {
	if other.Count == 0 {
		return
	}
	delta, share := other.Mean-m.Mean, other.Count/(m.Count+other.Count)
	m.Squares += other.Squares + delta*delta*m.Count*share
	m.Mean += delta * share
	m.Count += other.Count
}

// Variance is that of the values themselves; 0 if there are none.
func (m Moments) Variance() float64 { return m.Squares / max(m.Count, 1) }

// Vectors accumulates the mean and covariance of independent vectors, one per replication.
type Vectors struct {
	count   float64
	mean    []float64
	product [][]float64 // sums of products of deviations
}

// Add takes one vector. All must be of one length.
func (v *Vectors) Add(x []float64) {
	if v.count++; v.mean == nil {
		v.mean = make([]float64, len(x))
		for range x {
			v.product = append(v.product, make([]float64, len(x)))
		}
	}
	for i := range x {
		for j := range x {
			v.product[i][j] += (x[i] - v.mean[i]) * (x[j] - v.mean[j]) * (v.count - 1) / v.count
		}
	}
	for i := range x {
		v.mean[i] += (x[i] - v.mean[i]) / v.count
	}
}

// Mean is that of one component.
func (v *Vectors) Mean(i int) float64 { return v.mean[i] }

// Term is the derivative of a function of the means by one of them.
type Term struct {
	Component int
	Slope     float64
}

// StandardError is that of a smooth function of the means, by the delta method.
func (v *Vectors) StandardError(gradient ...Term) float64 {
	if v.count < 2 {
		return 0
	}
	sum := 0.0
	for _, a := range gradient {
		for _, b := range gradient {
			sum += a.Slope * b.Slope * v.product[a.Component][b.Component]
		}
	}
	return math.Sqrt(max(0, sum) / (v.count * (v.count - 1)))
}

// Ratio is the ratio estimator of two components: the ratio of their sums, which unlike the mean of each
// replication's ratio has no bias that more replications would fail to remove.
func (v *Vectors) Ratio(top, bottom int) (ratio, standardError float64) {
	ratio = v.mean[top] / v.mean[bottom]
	return ratio, v.StandardError(Term{top, 1 / v.mean[bottom]}, Term{bottom, -ratio / v.mean[bottom]})
}
