package series

import (
	"errors"
	"math"
	"testing"
)

func tabulate(first, n int, mass func(i float64) float64) Series {
	s := Series{first, make([]float64, n)}
	for i := range s.P {
		s.P[i] = mass(float64(i))
	}
	return s
}

func TestEveryWayToConvolveKeepsRelativeAccuracy(t *testing.T) {
	const rate = 0.02
	ragged := func(i float64) float64 { return (2 + math.Sin(i*i)) * math.Exp(-rate*i) }
	a := tabulate(-40, 2000, ragged)
	conv := NewConvolver(t.Context(), 1e9)
	for name, c := range map[string]struct {
		conv Convolver
		b    Series
	}{
		"termwise":                         {conv, tabulate(7, 1500, ragged)},
		"tilted FFT":                       {conv.Fast(rate), tabulate(7, 1500, ragged)},
		"geometric":                        {conv, tabulate(7, 900, func(i float64) float64 { return math.Exp(-0.1 * max(i, 2)) })},
		"geometric up to the window's end": {conv, tabulate(0, 3000, func(i float64) float64 { return math.Exp(-1e-4 * i) })},
	} {
		const lo, hi = 5, 2200
		got := c.conv.Within(a, c.b, lo, hi)
		if got.First != lo || got.End() != hi {
			t.Errorf("%s: covers %d to %d", name, got.First, got.End())
		}
		for k := lo; k < hi; k += 13 {
			want := a.Expect(func(j int) float64 { return c.b.At(k - j) })
			if math.Abs(got.At(k)-want) > 1e-10*want {
				t.Fatalf("%s: %g at %d, want %g", name, got.At(k), k, want)
			}
		}
	}
}

// A steady state can fall geometrically too, but it ends where it ends.
func TestFirstOperandIsNeverExtended(t *testing.T) {
	a := tabulate(0, 400, func(i float64) float64 { return math.Exp(-0.1 * i) })
	b := tabulate(0, 300, func(i float64) float64 { return 1 + math.Mod(i, 2) })
	got := NewConvolver(t.Context(), 1e9).Convolve(a, b)
	if want := a.At(399) * b.At(299); math.Abs(got.At(698)-want) > 1e-12*want {
		t.Errorf("the last mass is %g, want %g", got.At(698), want)
	}
}

func TestBudget(t *testing.T) {
	conv, s := NewConvolver(t.Context(), 1000), tabulate(0, 100, math.Cosh)
	if got := conv.Convolve(s, s); !got.Empty() || !errors.Is(conv.Err(), ErrBudget) {
		t.Errorf("got %d entries and %v", len(got.P), conv.Err())
	}
}

func TestSums(t *testing.T) {
	var s Series
	s.Add(0.25, Point(6, 1))
	s.Add(0.75, Point(-2, 1))
	mean, variance := s.Moments()
	for name, c := range map[string][2]float64{
		"mean":     {mean, 0},
		"variance": {variance, 12},
		"at most":  {s.AtMost()(5), 0.75},
		"at least": {s.AtLeast()(6), 0.25},
		"negated":  {s.Negate().At(-6), 0.25},
		"folded":   {s.Fold(1).At(1), 0.25},
		"span":     {float64(s.Span()), 2},
		"MGF":      {s.LogMGF(500), 3000 + math.Log(0.25)},
		"MGF down": {s.LogMGF(-1), math.Log(0.25*math.Exp(-6) + 0.75*math.Exp(2))},
	} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("%s is %g, want %g", name, c[0], c[1])
		}
	}
}
