package stats

import "slices"

// MSER returns how many leading observations to drop so that the mean of the rest has the least
// estimated standard error (White's marginal standard error rule). It looks no further than half way,
// so an answer near the half means that the series has not settled.
func MSER(series []float64) int {
	var rest Moments
	best, least := 0, 0.0
	for i, x := range slices.Backward(series) {
		rest.Merge(Moments{Count: 1, Mean: x})
		// The floor keeps rounding noise in a constant series from looking like a trend.
		squared := (rest.Squares + 1e-12*rest.Mean*rest.Mean) / (rest.Count * rest.Count)
		if i == len(series)/2 || i < len(series)/2 && squared <= least {
			best, least = i, squared
		}
	}
	return best
}
