package dist

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// Poisson has P(K = k) = m^k e^−m / k! on the lattice. It is a law of counts or of times on a grid;
// for Poisson arrivals, give a [Renewal] process [Exponential] gaps. Like the other lattice laws it is
// [Discrete] unless its support spans millions of steps.
func Poisson(mean float64, on Lattice) (Distribution, error) {
	steps, err := on.steps(mean)
	if err != nil {
		return nil, err
	}
	return on.place(poisson{steps})
}

type poisson struct{ mean float64 }

func (d poisson) sample(r *Rand) float64                 { return distuv.Poisson{Lambda: d.mean, Src: r}.Rand() }
func (d poisson) cumulants() (float64, float64, float64) { return d.mean, d.mean, d.mean }
func (d poisson) survival(k float64) float64             { return mathext.GammaIncReg(k+1, d.mean) }

func (d poisson) logPMF(k float64) float64 { return k*math.Log(d.mean) - d.mean - logGamma(k+1) }
