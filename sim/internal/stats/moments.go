// Package stats is the output analysis of simulations: moments, histograms, intervals and warm-up.
package stats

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
