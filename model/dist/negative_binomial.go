package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// NegativeBinomial has P(K = k) = Γ(k+r) / (k! Γ(r)) · p^r (1−p)^k on the lattice, with the r and p
// that give the mean and the coefficient of variation cv. r need not be whole. Counted in steps, the
// variance must exceed the mean.
func NegativeBinomial(mean, cv float64, on Lattice) (Distribution, error) {
	if err := checkMeanAndCV(mean, cv); err != nil {
		return nil, err
	}
	steps, err := on.steps(mean)
	if err != nil {
		return nil, err
	}
	if steps == 0 {
		return nil, invalid("mean", "must be above min for a negative binomial")
	}
	stddev := cv * mean / on.Step
	variance := stddev * stddev
	if variance <= steps*(1+1e-9) {
		return nil, invalid("cv", "a negative binomial needs variance > mean, in steps, and has %.4g ≤ %.4g; "+
			"raise cv above %.4g, use a smaller step, or use poisson", variance, steps, math.Sqrt(steps)*on.Step/mean)
	}
	return on.place(negativeBinomial{r: steps * steps / (variance - steps), odds: variance/steps - 1})
}

// Geometric has P(K = k) = p (1−p)^k on the lattice: the negative binomial with r = 1.
func Geometric(mean float64, on Lattice) (Distribution, error) {
	steps, err := on.steps(mean)
	if err != nil {
		return nil, err
	}
	return on.place(negativeBinomial{r: 1, odds: steps})
}

type negativeBinomial struct{ r, odds float64 } // odds is (1−p)/p

// sample uses the law's other face: a Poisson count whose mean is gamma distributed.
func (d negativeBinomial) sample(r *Rand) float64 {
	return poisson{gamma{d.r, d.odds}.Sample(r)}.sample(r)
}

func (d negativeBinomial) cumulants() (float64, float64, float64) {
	mean := d.r * d.odds
	return mean, mean * (1 + d.odds), mean * (1 + d.odds) * (1 + 2*d.odds)
}

func (d negativeBinomial) logPMF(k float64) float64 {
	return logGamma(k+d.r) - logGamma(k+1) - logGamma(d.r) - d.r*math.Log1p(d.odds) - k*math.Log1p(1/d.odds)
}

func (d negativeBinomial) survival(k float64) float64 {
	return mathext.RegIncBeta(k+1, d.r, d.odds/(1+d.odds))
}
