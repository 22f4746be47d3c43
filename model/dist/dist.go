// Package dist holds the probability distributions and arrival processes that scenarios are made of.
//
// Times are in seconds and rates are per second. Constructors check their parameters, and every value
// they return is safe for concurrent use. To simulate a law that is not here, implement [Distribution]
// or [Process].
package dist

import (
	"fmt"
	"math"
)

// Distribution is the law of a non-negative random variable. Its methods are called from several
// goroutines at once, so all randomness must come from the [Rand] passed to Sample.
type Distribution interface {
	// Sample draws one value.
	Sample(r *Rand) float64
	// Mean must be finite.
	Mean() float64
	// Variance is +Inf for a heavy tail.
	Variance() float64
	// CDF is P(X ≤ x).
	CDF(x float64) float64
}

// Discrete is a distribution that lists its values. The simulator keeps such values exact on its
// clock, and solvers sum over them.
type Discrete interface {
	Distribution
	// Atoms returns the values in increasing order and their probabilities. An unbounded support is
	// cut where the probabilities fall below 1e-45. The caller must not change the slices.
	Atoms() (values, probabilities []float64)
}

// Phased is a distribution that is the time to absorption of a Markov chain, which lets solvers treat
// it exactly.
type Phased interface {
	Distribution
	// Phases returns the probabilities of the first phase, and the rates between phases: a
	// sub-generator, whose rows sum to minus the rate of finishing. The caller must not change them.
	Phases() (initial []float64, rates [][]float64)
}

// ParameterError says which parameter is wrong and how to mend it.
type ParameterError struct {
	Key     string // as in a scenario file, dotted if nested
	Problem string
}

func (e *ParameterError) Error() string { return e.Key + ": " + e.Problem }

// Must returns v and panics if err is not nil. It is for parameters that are constants in the program.
func Must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Fill draws len(dst) values from d, faster than calling Sample for each where d is built in.
func Fill(d Distribution, r *Rand, dst []float64) {
	if bulk, ok := d.(interface{ fill(r *Rand, dst []float64) }); ok {
		bulk.fill(r, dst)
		return
	}
	for i := range dst {
		dst[i] = d.Sample(r)
	}
}

// Survival is P(X > x). It keeps its relative accuracy far into the tail if d has a method
// Survival(x float64) float64, as those of this package do.
func Survival(d Distribution, x float64) float64 {
	if tail, ok := d.(interface{ Survival(x float64) float64 }); ok {
		return tail.Survival(x)
	}
	return 1 - d.CDF(x)
}

// ThirdMoment is E[X³], which may be +Inf. It is known if d has a method ThirdMoment() float64, as
// those of this package do, and NaN otherwise.
func ThirdMoment(d Distribution) float64 {
	if known, ok := d.(interface{ ThirdMoment() float64 }); ok {
		return known.ThirdMoment()
	}
	return math.NaN()
}

// maxCV bounds the coefficient of variation: beyond it no feasible run draws the values that make up the mean.
const maxCV = 1000

func invalid(key, format string, args ...any) error {
	return &ParameterError{Key: key, Problem: fmt.Sprintf(format, args...)}
}

func checkPositive(key string, v float64) error {
	if v > 0 && !math.IsInf(v, 0) {
		return nil
	}
	return invalid(key, "must be above 0 and finite, not %g", v)
}

func checkNonNegative(key string, v float64) error {
	if v >= 0 && !math.IsInf(v, 0) {
		return nil
	}
	return invalid(key, "must be 0 or more and finite, not %g", v)
}

func checkMeanAndCV(mean, cv float64) error {
	if !(cv >= 0 && cv <= maxCV) {
		return invalid("cv", "must be between 0 and %d, not %g", maxCV, cv)
	}
	return checkPositive("mean", mean)
}

func cube(x float64) float64 { return x * x * x }
