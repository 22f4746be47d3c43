package stats

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

func student(replications int) distuv.StudentsT {
	return distuv.StudentsT{Sigma: 1, Nu: float64(replications - 1)}
}

// Multiple is the half-width of a two-sided Student-t interval, in standard errors.
func Multiple(confidence float64, replications int) float64 {
	return student(replications).Quantile((1 + confidence) / 2)
}

// PValue is the two-sided probability of a Student-t score at least this large.
func PValue(score float64, replications int) float64 {
	if math.IsInf(score, 0) {
		return 0
	}
	return 2 * student(replications).Survival(math.Abs(score))
}

// CountUpperBound is the one-sided upper confidence limit for the mean of a Poisson count, which need not be whole.
func CountUpperBound(count, confidence float64) float64 {
	return distuv.Gamma{Alpha: count + 1, Beta: 1}.Quantile(confidence)
}
