package phasetype

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

func TestFitsKeepTheMomentsAndTheShape(t *testing.T) {
	for name, d := range map[string]dist.Distribution{
		"lognormal 0.5":  dist.Must(dist.Lognormal(3e-6, 0.5)),
		"lognormal 1.5":  dist.Must(dist.Lognormal(3e-6, 1.5)),
		"lognormal 4":    dist.Must(dist.Lognormal(3e-6, 4)),
		"gamma 0.2":      dist.Must(dist.Gamma(2, 0.21)),
		"gamma 2":        dist.Must(dist.Gamma(2, 2)),
		"uniform":        dist.Must(dist.Uniform(0, 5)),
		"weibull":        dist.Must(dist.Weibull(2, 0.7)),
		"lattice with 0": dist.Must(dist.NegativeBinomial(20, 1.5, dist.Lattice{})),
	} {
		fitted, misfit := Fit(d, 32)
		if math.Abs(fitted.Mean()/d.Mean()-1) > 1e-12 || math.Abs((1+SCV(fitted))/(1+SCV(d))-1) > 0.005 || misfit > 0.02 {
			t.Errorf("%s: mean %g for %g, scv %g for %g, misfit %g", name, fitted.Mean(), d.Mean(), SCV(fitted), SCV(d), misfit)
		}
	}
}

// hidden has phases, but does not tell.
type hidden struct{ dist.Distribution }

func TestFitRecoversALawWithPhases(t *testing.T) {
	d := dist.Must(dist.Hyperexponential(2, 6))
	fitted, _ := Fit(hidden{d}, 8)
	for _, x := range []float64{0.3, 2, 30} {
		if got, want := dist.Survival(fitted, x), dist.Survival(d, x); Count(fitted) != 2 || math.Abs(got/want-1) > 0.01 {
			t.Errorf("P(X > %g) is %g with %d phases, want %g with 2", x, got, Count(fitted), want)
		}
	}
}

// Phases cannot make atoms, so the fit must own up to its error.
func TestFitOfTwoValuesReportsItsMisfit(t *testing.T) {
	d := dist.Must(dist.Empirical([]float64{80, 1500}, []float64{9, 1}))
	fitted, misfit := Fit(d, 4)
	if inVariance := math.Abs((1+SCV(fitted))/(1+SCV(d)) - 1); misfit < 0.02 || inVariance > misfit {
		t.Errorf("the misfit is %g, and %g in the second moment", misfit, inVariance)
	}
}
