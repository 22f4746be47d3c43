package dist

import "math"

const maxZipf = 1 << 20

// Zipf has P(X = j) in proportion to j^−exponent on 1..largest, for any exponent from 0 up (Li, Ren
// and Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O", Eq. 1). It is [Discrete].
func Zipf(largest int, exponent float64) (Distribution, error) {
	if largest < 1 || largest > maxZipf {
		return nil, invalid("max", "must be between 1 and %d, not %d", maxZipf, largest)
	}
	if err := checkNonNegative("exponent", exponent); err != nil {
		return nil, err
	}
	values, weights := make([]float64, largest), make([]float64, largest)
	for i := range values {
		values[i] = float64(i + 1)
		weights[i] = math.Pow(values[i], -exponent)
	}
	return Empirical(values, weights)
}
