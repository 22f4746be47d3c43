package roots

import (
	"math"
	"testing"
)

func TestFindsKnownRoots(t *testing.T) {
	for name, c := range map[string]struct {
		f         func(float64) float64
		root      float64
		mostCalls int
	}{
		"cube":     {func(x float64) float64 { return x*x*x - 2 }, math.Cbrt(2), 30},
		"steep":    {func(x float64) float64 { return math.Exp(8*x) - 3 }, math.Log(3) / 8, 50},
		"step":     {func(x float64) float64 { return math.Floor(x) - 2.5 }, 3, 80},
		"flat":     {func(x float64) float64 { return min(0, x-0.7) }, 0.7, 80},
		"infinite": {func(x float64) float64 { return math.Log(max(0, x-1)) }, 2, 30},
	} {
		calls := 0
		got := Between(func(x float64) float64 { calls++; return c.f(x) }, 0, 10, 1e-12)
		if math.Abs(got/c.root-1) > 2e-12 || c.f(got) < 0 || calls > c.mostCalls {
			t.Errorf("%s: Between gives %.15g in %d calls, want %.15g in %d", name, got, calls, c.root, c.mostCalls)
		}
		for _, guess := range []float64{1e-9, c.root * 1.0001, 50} {
			if got := Near(c.f, guess, math.Inf(1), 1e-12); math.Abs(got/c.root-1) > 2e-12 {
				t.Errorf("%s: Near(%g) gives %.15g, want %.15g", name, guess, got, c.root)
			}
		}
	}
}

func TestGivesTheNearestEndWithoutARoot(t *testing.T) {
	line := func(x float64) float64 { return x - 5 }
	got := [4]float64{Between(line, 6, 9, 0), Between(line, 1, 2, 0), Near(line, 1, 2, 0), Near(line, 40, 2, 0)}
	if want := [4]float64{6, 2, 2, 20}; got != want {
		t.Errorf("got %v, want %v", got, want)
	}
}
