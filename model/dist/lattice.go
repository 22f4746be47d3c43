package dist

import (
	"math"
	"sync"
)

// Lattice is the support of a counting distribution: Min, Min+1, Min+2… times Step.
// The zero value is the whole numbers from 0.
type Lattice struct {
	Step float64 // 0 means 1
	Min  int     // shifts the support; the mean stays as given
}

const (
	negligibleAtom = 1e-45
	maxAtoms       = 1 << 21 // a wider support is not listed
	maxAliasAtoms  = 1 << 14 // a wider table would fall out of the cache
	maxMeanSteps   = 1e13    // leaves the tail whole in a float64
)

// counts is a law on 0, 1, 2…
type counts interface {
	sample(r *Rand) float64
	cumulants() (mean, variance, third float64)
	logPMF(k float64) float64
	survival(k float64) float64 // P(K > k) for a whole k ≥ 0
}

// steps returns the mean that the unshifted count must have.
func (l *Lattice) steps(mean float64) (float64, error) {
	if l.Step == 0 {
		l.Step = 1
	}
	if err := checkPositive("step", l.Step); err != nil {
		return 0, err
	}
	if err := checkPositive("mean", mean); err != nil {
		return 0, err
	}
	steps := mean/l.Step - float64(l.Min)
	switch {
	case l.Min < 0:
		return 0, invalid("min", "must be 0 or more, not %d", l.Min)
	case steps < -1e-9:
		return 0, invalid("mean", "is %g steps, below min (%d); raise the mean or lower min", mean/l.Step, l.Min)
	case steps > maxMeanSteps:
		return 0, invalid("step", "the mean is %g steps, over the limit of %g; use a larger step", steps, maxMeanSteps)
	}
	return max(steps, 0), nil
}

// place puts a count on the lattice. The result is Discrete unless its support is too wide to list.
func (l Lattice) place(law counts) (Distribution, error) {
	mean, _, _ := law.cumulants()
	if mean < 1e-9 && l.Min > 0 {
		return Deterministic(float64(l.Min) * l.Step)
	}
	wide := onLattice{l, law}
	mode := math.Floor(mean)
	first, last := mode-reach(law, mode, -1), mode+reach(law, mode, 1)
	if last-first >= maxAtoms {
		return wide, nil
	}
	return listedLattice{wide, first, last, new(lazyTable)}, nil
}

// reach is how far from the centre, in the given direction, the probabilities stay worth listing.
func reach(law counts, centre, direction float64) float64 {
	distance := 0.0
	for stride := float64(maxAtoms); stride >= 1; stride /= 2 {
		if k := centre + direction*(distance+stride); k >= 0 && law.logPMF(k) > math.Log(negligibleAtom) {
			distance += stride
		}
	}
	return distance
}

type onLattice struct {
	Lattice
	law counts
}

func (d onLattice) at(k float64) float64   { return (k + float64(d.Min)) * d.Step }
func (d onLattice) Sample(r *Rand) float64 { return d.at(d.law.sample(r)) }
func (d onLattice) CDF(x float64) float64  { return 1 - d.Survival(x) }

func (d onLattice) Mean() float64 {
	mean, _, _ := d.law.cumulants()
	return d.at(mean)
}

func (d onLattice) Variance() float64 {
	_, variance, _ := d.law.cumulants()
	return variance * d.Step * d.Step
}

func (d onLattice) ThirdMoment() float64 {
	_, _, third := d.law.cumulants()
	return third*cube(d.Step) + 3*d.Mean()*d.Variance() + cube(d.Mean())
}

func (d onLattice) Survival(x float64) float64 {
	switch k := math.Floor(nudgeUp(x)/d.Step) - float64(d.Min); {
	case k < 0:
		return 1
	case math.IsInf(k, 1):
		return 0
	default:
		return d.law.survival(k)
	}
}

type listedLattice struct {
	onLattice
	first, last float64
	lazy        *lazyTable
}

// lazyTable waits for its first use, since sweeps build many distributions only to check them. It is no
// closure, which would make a distribution differ from itself under reflect.DeepEqual.
type lazyTable struct {
	once  sync.Once
	table *finite
}

func (d listedLattice) table() *finite {
	d.lazy.once.Do(func() {
		var values, weights []float64
		for k := d.first; k <= d.last; k++ {
			values, weights = append(values, d.at(k)), append(weights, math.Exp(d.law.logPMF(k)))
		}
		d.lazy.table = newFinite(values, weights)
	})
	return d.lazy.table
}

func (d listedLattice) compact() bool { return d.last-d.first < maxAliasAtoms }

func (d listedLattice) Atoms() ([]float64, []float64) { return d.table().Atoms() }

func (d listedLattice) Sample(r *Rand) float64 {
	if d.compact() {
		return d.table().Sample(r)
	}
	return d.onLattice.Sample(r)
}

func (d listedLattice) fill(r *Rand, dst []float64) {
	if d.compact() {
		d.table().fill(r, dst)
		return
	}
	for i := range dst {
		dst[i] = d.onLattice.Sample(r)
	}
}
