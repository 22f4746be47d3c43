package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Critical is the half-width, in standard errors, of a Student-t interval that misses with the given probability.
func Critical(risk float64, freedom int) float64 {
	nu := float64(freedom)
	x := mathext.InvRegIncBeta(nu/2, 0.5, risk)
	return math.Sqrt(nu * (1 - x) / x)
}

// CountUpperBound is the mean of a Poisson count above which so small a count, which need not be whole, has
// less than the given probability.
func CountUpperBound(count, risk float64) float64 {
	if count == 0 {
		return -math.Log(risk)
	}
	return distuv.Gamma{Alpha: count + 1, Beta: 1}.Quantile(1 - risk)
}

// Uncertainty describes the sampling distribution of an estimate.
type Uncertainty struct {
	StandardError float64
	// Skew is that of the estimate, not of one replication: near 1 if a single one holds most of the variance.
	Skew float64
}

// Reach is how far below and above the estimate an interval goes, given the multiple that would suit a normal
// estimate. The side of the long tail gets the first Cornish–Fisher term (Johnson, "Modified t Tests and Confidence
// Intervals for Asymmetrical Populations"). The other side is not shortened: a few replications tell skew too poorly.
func (u Uncertainty) Reach(multiple float64) (below, above float64) {
	correction := u.Skew * (2*multiple*multiple + 1) / 6 * min(1, multiple)
	return u.StandardError * (multiple + max(0, -correction)), u.StandardError * (multiple + max(0, correction))
}
