package dist

// Deterministic always takes the given value, which may be 0. It is [Discrete].
func Deterministic(value float64) (Distribution, error) {
	if err := checkNonNegative("mean", value); err != nil {
		return nil, err
	}
	return deterministic{value}, nil
}

type deterministic struct{ value float64 }

func (d deterministic) Sample(*Rand) float64       { return d.value }
func (d deterministic) Mean() float64              { return d.value }
func (d deterministic) Variance() float64          { return 0 }
func (d deterministic) ThirdMoment() float64       { return d.value * d.value * d.value }
func (d deterministic) Survival(x float64) float64 { return 1 - d.CDF(x) }

func (d deterministic) Atoms() ([]float64, []float64) { return []float64{d.value}, []float64{1} }

func (d deterministic) CDF(x float64) float64 {
	if nudgeUp(x) >= d.value {
		return 1
	}
	return 0
}

func (d deterministic) fill(_ *Rand, dst []float64) {
	for i := range dst {
		dst[i] = d.value
	}
}

// nudgeUp lets x reach an atom that it misses only by rounding, as 3 × 0.1 and 0.3 miss each other.
func nudgeUp(x float64) float64 { return x * (1 + 1e-14) }
