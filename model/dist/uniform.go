package dist

// Uniform has a constant density between low and high.
func Uniform(low, high float64) (Distribution, error) {
	if err := checkNonNegative("min", low); err != nil {
		return nil, err
	}
	if err := checkNonNegative("max", high); err != nil {
		return nil, err
	}
	switch {
	case high < low:
		return nil, invalid("max", "must not be below min")
	case high == low:
		return Deterministic(low)
	}
	return uniform{low, high}, nil
}

type uniform struct{ low, high float64 }

func (d uniform) Sample(r *Rand) float64     { return d.low + r.Float64()*(d.high-d.low) }
func (d uniform) Mean() float64              { return (d.low + d.high) / 2 }
func (d uniform) Variance() float64          { return (d.high - d.low) * (d.high - d.low) / 12 }
func (d uniform) ThirdMoment() float64       { return d.Mean() * (d.low*d.low + d.high*d.high) / 2 }
func (d uniform) CDF(x float64) float64      { return min(1, max(0, (x-d.low)/(d.high-d.low))) }
func (d uniform) Survival(x float64) float64 { return min(1, max(0, (d.high-x)/(d.high-d.low))) }
