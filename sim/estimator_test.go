package sim

import (
	"math"
	"testing"
)

// Replications that all missed the long busy periods show no skew. Two errors of half the value are a factor of e.
func TestAnUpperEndIsAtLeastThatOfTheLogarithmicScale(t *testing.T) {
	low, high := mean{value: 3, StandardError: 1.5}.bounds(level{multiple: 2})
	if low != 0 || math.Abs(high-3*math.E) > 1e-12 {
		t.Errorf("got %g to %g, want 0 to %g", low, high, 3*math.E)
	}
}
