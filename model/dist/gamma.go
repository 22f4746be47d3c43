package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// maxErlangPhases is the largest k whose k × k phase matrix is still of use to a solver.
const maxErlangPhases = 256

// Gamma has the density x^(k−1) e^(−x/θ) / (Γ(k) θ^k), with shape k = 1/cv² and scale θ = mean·cv².
// With a whole k it is the same as [Erlang].
func Gamma(mean, cv float64) (Distribution, error) {
	if err := checkMeanAndCV(mean, cv); err != nil {
		return nil, err
	}
	if cv < minCV {
		return Deterministic(mean)
	}
	shape := 1 / (cv * cv)
	if k := math.Round(shape); k <= maxErlangPhases && math.Abs(shape-k) < 1e-12*k {
		return Erlang(mean, int(k))
	}
	return gamma{shape, mean / shape}, nil
}

// minCV is the spread below which a law is a constant for every purpose, and its shape parameter overflows.
const minCV = 1e-7

// Erlang is the sum of k exponential phases, each of mean mean/k. It is [Phased] up to k = 256.
func Erlang(mean float64, k int) (Distribution, error) {
	if err := checkPositive("mean", mean); err != nil {
		return nil, err
	}
	law := gamma{float64(k), mean / float64(k)}
	switch {
	case k < 1:
		return nil, invalid("k", "must be at least 1, not %d", k)
	case k == 1:
		return Exponential(mean)
	case k > maxErlangPhases:
		return law, nil
	}
	return erlang{law}, nil
}

type gamma struct{ shape, scale float64 }

func (d gamma) Mean() float64     { return d.shape * d.scale }
func (d gamma) Variance() float64 { return d.shape * d.scale * d.scale }

func (d gamma) Sample(r *Rand) float64 {
	return distuv.Gamma{Alpha: d.shape, Beta: 1, Src: r}.Rand() * d.scale
}

func (d gamma) ThirdMoment() float64 {
	return d.shape * (d.shape + 1) * (d.shape + 2) * d.scale * d.scale * d.scale
}

func (d gamma) CDF(x float64) float64 { return mathext.GammaIncReg(d.shape, max(x, 0)/d.scale) }

func (d gamma) Survival(x float64) float64 {
	return mathext.GammaIncRegComp(d.shape, max(x, 0)/d.scale)
}

type erlang struct{ gamma }

func (d erlang) Phases() ([]float64, [][]float64) {
	k := int(d.shape)
	rates, onward := make([]float64, k), make([]float64, k-1)
	for i := range rates {
		rates[i] = 1 / d.scale
	}
	for i := range onward {
		onward[i] = 1
	}
	return coxian{rates, onward}.Phases()
}
