package markov

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Visits returns (I − P)⁻¹, the mean visits to each state from each state, of a chain that moves by P and
// ends from state i with probability ending[i]. The diagonal of P is ignored. With rates in place of
// probabilities it gives the mean times. Like [Band.Stationary] it never subtracts.
func Visits(moves [][]float64, ending []float64) [][]float64 {
	n := len(moves)
	// Each row holds the moves, the ending, and the right side of Gauss and Jordan's elimination.
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = slices.Concat(moves[i], ending[i:i+1], make([]float64, n))
		rows[i][n+1+i] = 1
	}
	for k, pivot := range rows {
		rest := pivot[k+1:]
		floats.Scale(1/floats.Sum(pivot[k+1:n+1]), rest)
		for i, row := range rows {
			if i != k && row[k] > 0 {
				floats.AddScaled(row[k+1:], row[k], rest)
			}
		}
	}
	for i, row := range rows {
		rows[i] = row[n+1:]
	}
	return rows
}
