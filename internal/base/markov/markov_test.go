package markov

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// birthDeath is M/M/1/(n−1), whose probabilities go as load^k.
func birthDeath(n int, load float64) Band {
	chain := NewBand(n, 1, 1)
	for k := 1; k < n; k++ {
		chain.Add(k-1, k, load)
		chain.Add(k, k-1, 1)
	}
	return chain
}

func TestBandKeepsRelativeAccuracy(t *testing.T) {
	const n = 3000 // in overload the ratio of the last state to the first is out of range
	for _, load := range []float64{0.5, 2} {
		pi, err := birthDeath(n, load).Stationary(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for distance := range 900 {
			k := distance
			if load > 1 {
				k = n - 1 - distance
			}
			if want := math.Ldexp(0.5, -distance); math.Abs(pi[k]-want) > 1e-12*want {
				t.Fatalf("load %g: state %d has %g, want %g", load, k, pi[k], want)
			}
		}
	}
}

// randomChain returns a banded transition matrix and its steady state, by LU decomposition.
func randomChain(t *testing.T, n, down, up int) (*mat.Dense, []float64) {
	r := rand.New(rand.NewPCG(1, 2))
	p, balance := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		row := p.RawRowView(i)
		for j := max(0, i-down); j < min(n, i+up+1); j++ {
			row[j] = r.Float64()
		}
		floats.Scale(1/floats.Sum(row), row)
	}
	balance.Apply(func(i, j int, v float64) float64 {
		if i == j {
			return v
		}
		return v + 1
	}, p.T())
	ones := make([]float64, n)
	floats.AddConst(1, ones)
	var pi mat.VecDense
	if err := pi.SolveVec(balance, mat.NewVecDense(n, ones)); err != nil {
		t.Fatal(err)
	}
	return p, pi.RawVector().Data
}

func TestBandAgreesWithLU(t *testing.T) {
	const n, down, up = 40, 5, 3
	p, want := randomChain(t, n, down, up)
	chain := NewBand(n, down, up)
	for i := range n {
		first, row := chain.Row(i)
		copy(row, p.RawRowView(i)[first:])
	}
	if got, err := chain.Stationary(t.Context()); err != nil || !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func implicit(p *mat.Dense) Implicit {
	n, _ := p.Dims()
	scale := make([]float64, n)
	floats.AddConst(1, scale)
	return Implicit{Scale: scale, Precondition: func([]float64) {}, Step: func(dst, src []float64) error {
		mat.NewVecDense(n, dst).MulVec(p.T(), mat.NewVecDense(n, src))
		return nil
	}}
}

func TestImplicitAgreesWithLU(t *testing.T) {
	p, want := randomChain(t, 40, 5, 3)
	if got, err := implicit(p).Stationary(); err != nil || !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestImplicitGivesUp(t *testing.T) {
	// Mass moves up one state a step, so that no fewer iterations than states can find where it ends.
	const n = 600
	scale := make([]float64, n)
	floats.AddConst(1, scale)
	chain := Implicit{Scale: scale, Precondition: func([]float64) {}, Step: func(dst, src []float64) error {
		copy(dst[1:], src)
		dst[0], dst[n-1] = 0, src[n-2]+src[n-1]
		return nil
	}}
	if _, err := chain.Stationary(); !errors.Is(err, ErrNoConvergence) {
		t.Errorf("got %v", err)
	}
}

func TestTransientStatesGetNothing(t *testing.T) {
	got, err := Stationary([][]float64{{0, 1, 0}, {0, 0, 1}, {0, 3, 0}})
	if err != nil || !floats.EqualApprox(got, []float64{0, 0.75, 0.25}, 1e-15) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTwoClosedClassesAreAnError(t *testing.T) {
	if _, err := Stationary([][]float64{{1, 0, 0}, {0.5, 0, 0.5}, {0, 0, 1}}); !errors.Is(err, ErrReducible) {
		t.Errorf("got %v", err)
	}
}

func TestBandHonoursCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := birthDeath(1000, 1).Stationary(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
