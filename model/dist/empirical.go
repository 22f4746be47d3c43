package dist

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Empirical takes each of the values with a probability in proportion to its weight, or with equal
// probability if weights is nil. It is [Discrete].
func Empirical(values, weights []float64) (Distribution, error) {
	if len(values) == 0 {
		return nil, invalid("values", "needs at least one value")
	}
	if weights != nil && len(weights) != len(values) {
		return nil, invalid("weights", "has %d entries for %d values; give one for each", len(weights), len(values))
	}
	type atom struct{ value, weight float64 }
	atoms := make([]atom, len(values))
	for i, v := range values {
		atoms[i] = atom{v, 1}
		if weights != nil {
			atoms[i].weight = weights[i]
		}
		if err := cmp.Or(checkNonNegative("values", v), checkNonNegative("weights", atoms[i].weight)); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(atoms, func(a, b atom) int { return cmp.Compare(a.value, b.value) })
	var distinct, mass []float64
	for _, a := range atoms {
		if last := len(distinct) - 1; last >= 0 && distinct[last] == a.value {
			mass[last] += a.weight
		} else if a.weight > 0 {
			distinct, mass = append(distinct, a.value), append(mass, a.weight)
		}
	}
	if len(distinct) == 0 || math.IsInf(floats.Sum(mass), 0) {
		return nil, invalid("weights", "must have a finite sum above 0")
	}
	if len(distinct) == 1 {
		return Deterministic(distinct[0])
	}
	return newFinite(distinct, mass), nil
}

// finite is a law on a list of values.
type finite struct {
	values, probabilities []float64
	beyond                []float64 // beyond[i] is P(X ≥ values[i]), summed from the small end of the tail
	mean, variance, third float64
	aliasTable
}

// newFinite takes over increasing values and their weights.
func newFinite(values, weights []float64) *finite {
	floats.Scale(1/floats.SumCompensated(weights), weights)
	d := &finite{values: values, probabilities: weights, beyond: make([]float64, len(values)+1)}
	d.mean = floats.Dot(values, weights)
	for i, v := range slices.Backward(values) {
		d.beyond[i] = min(1, d.beyond[i+1]+weights[i])
		d.variance += weights[i] * (v - d.mean) * (v - d.mean)
		d.third += weights[i] * v * v * v
	}
	d.beyond[0] = 1
	d.aliasTable = newAliasTable(values, weights)
	return d
}

func (d *finite) Sample(r *Rand) float64        { return d.pick(r.Uint64()) }
func (d *finite) Mean() float64                 { return d.mean }
func (d *finite) Variance() float64             { return d.variance }
func (d *finite) ThirdMoment() float64          { return d.third }
func (d *finite) CDF(x float64) float64         { return 1 - d.Survival(x) }
func (d *finite) Atoms() ([]float64, []float64) { return d.values, d.probabilities }

func (d *finite) Survival(x float64) float64 {
	return d.beyond[sort.Search(len(d.values), func(i int) bool { return d.values[i] > nudgeUp(x) })]
}
