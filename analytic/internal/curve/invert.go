package curve

import (
	"math"
	"math/cmplx"

	"github.com/pktq/pktq/analytic/internal/solver"
)

// Transform is the Laplace transform E[e^(−s·X)] of a time X. It may leave out times beyond the horizon.
type Transform func(s complex128, horizon float64) (complex128, error)

// Invert returns the survival function of a time with a smooth density, to about 1e-9, and a function that
// tells whether any of its values so far has failed. They are not for concurrent use.
func Invert(transform Transform) (survival func(x float64) float64, failure func() error) {
	octaves := map[int]series{}
	var err error
	return func(x float64) float64 {
		if x <= 0 {
			return 1
		}
		_, octave := math.Frexp(x)
		if _, known := octaves[octave]; !known && err == nil {
			octaves[octave], err = newSeries(transform, math.Ldexp(2, octave))
		}
		if err != nil {
			return 0
		}
		return min(1, max(0, octaves[octave].at(x)))
	}, func() error { return err }
}

// series is the Fourier series of the damped survival function. It serves from a quarter to half of its period.
type series struct {
	period float64
	terms  []complex128
}

// damping makes the next period weigh e^−24, and magnifies rounding by e^12 at most.
const damping = 24

func newSeries(transform Transform, period float64) (series, error) {
	const fewest, most = 64, 1 << 15
	s := series{period: period}
	for n := fewest; n <= most; n *= 2 {
		coarse := s
		for k := len(s.terms); k < n; k++ {
			z := complex(damping, 2*math.Pi*float64(k))
			value, err := transform(z/complex(period, 0), period)
			if err != nil {
				return s, err
			}
			s.terms = append(s.terms, (1-value)/z)
		}
		change := 0.0
		for i := range 16 {
			x := period * (0.25 + float64(i)/61)
			change = max(change, math.Abs(s.at(x)-coarse.at(x)))
		}
		if n > fewest && change < 1e-7 {
			return s, nil
		}
	}
	return s, solver.Unsupported("finds the latency distribution too sharp to resolve")
}

// at fades the last terms out, which keeps the jump at 0 from ringing through the whole period.
func (s series) at(x float64) float64 {
	sum := 0.0
	for k, term := range s.terms {
		wave := real(term * cmplx.Rect(1, 2*math.Pi*float64(k)*x/s.period))
		if k > 0 {
			wave *= 2 * math.Exp(-36*math.Pow(float64(k)/float64(len(s.terms)), 8))
		}
		sum += wave
	}
	return sum * math.Exp(damping*x/s.period)
}
