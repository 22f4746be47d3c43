package dist

import "math/bits"

// aliasTable draws from a finite law in constant time (Vose, "A Linear Algorithm for Generating Random
// Numbers with a Given Distribution"). gonum's Categorical takes logarithmic time and owns its source.
type aliasTable []aliasColumn

type aliasColumn struct {
	keep   uint64     // fractions below this take values[1]
	values [2]float64 // the alias, and the column's own value
}

func newAliasTable(values, probabilities []float64) aliasTable {
	table := make(aliasTable, len(values))
	mass := make([]float64, len(values))
	var light, heavy []int
	for i, v := range values {
		table[i].values = [2]float64{v, v}
		if mass[i] = probabilities[i] * float64(len(values)); mass[i] < 1 {
			light = append(light, i)
		} else {
			heavy = append(heavy, i)
		}
	}
	for len(light) > 0 && len(heavy) > 0 {
		small, large := light[len(light)-1], heavy[len(heavy)-1]
		light = light[:len(light)-1]
		table[small].keep = uint64(max(0, mass[small]) * (1 << 64))
		table[small].values[0] = values[large]
		if mass[large] -= 1 - mass[small]; mass[large] < 1 {
			light, heavy = append(light, large), heavy[:len(heavy)-1]
		}
	}
	return table
}

// pick maps 64 random bits to a value, without a branch for the processor to mispredict.
func (t aliasTable) pick(random uint64) float64 {
	i, fraction := bits.Mul64(random, uint64(len(t)))
	column := &t[i]
	_, own := bits.Sub64(fraction, column.keep, 0)
	return column.values[own&1]
}

// fill stays out of line so that the generator's state stays in registers.
//
//go:noinline
func (t aliasTable) fill(r *Rand, dst []float64) {
	state := r.state
	for i := range dst {
		state = state.next()
		dst[i] = t.pick(state.output())
	}
	r.state = state
}
