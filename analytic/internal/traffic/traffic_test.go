package traffic

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

func gaps(d dist.Distribution, err error) dist.Process { return dist.Renewal{Gap: dist.Must(d, err)} }

var twoStates = dist.Must(dist.NewMMPP([]float64{9, 1}, [][]float64{{0, 0.7}, {0.2, 0}}))

// With Erlang-3 gaps from phase 0, k bursts and phase j mean 3k+j Poisson events.
func TestErlangCountsKeepTheirRelativeAccuracy(t *testing.T) {
	s := dist.Must(New(model.Arrivals{Process: gaps(dist.Erlang(1, 3))}, 8))
	in := count.Space{Limit: 100, Floor: count.Tiny}
	counts := dist.Must(s.During(t.Context(), in, s.Fixed(in, 2).End))[0]
	for _, k := range []int{0, 2, 10, 35} {
		near(t, "a probability", counts[0][1].At(k), distuv.Poisson{Lambda: 6}.Prob(float64(3*k+1)), 1e-11)
	}
}

func TestMMPPCountsMatchTheMatrixExponential(t *testing.T) {
	const z, time = 0.8, 1.5
	s := dist.Must(New(model.Arrivals{Process: twoStates, Burst: dist.Must(dist.Empirical([]float64{1, 3}, nil))}, 1))
	in := count.Space{Limit: 400, Floor: count.Tiny}
	counts := dist.Must(s.During(t.Context(), in, s.Fixed(in, time).End))[0]
	lost := 1 - (z+z*z*z)/2
	var want mat.Dense
	want.Exp(mat.NewDense(2, 2, []float64{time * (-0.7 - 9*lost), time * 0.7, time * 0.2, time * (-0.2 - lost)}))
	for from, row := range counts {
		for to, l := range row {
			near(t, "E[z^N]", l.Expect(func(k int) float64 { return math.Pow(z, float64(k)) }), want.At(from, to), 1e-12)
		}
	}
}

// From its steady state every source brings rate × time, however few counts are listed.
func TestEverySourceKeepsItsRate(t *testing.T) {
	for name, process := range map[string]dist.Process{
		"poisson": gaps(dist.Exponential(0.3)), "mmpp": twoStates, "constant": gaps(dist.Deterministic(0.3)),
		"uniform": gaps(dist.Uniform(0.2, 0.4)), "lognormal": gaps(dist.Lognormal(0.3, 2)),
		"thinned": Thin(gaps(dist.Deterministic(0.1)), 0.3), "markovian": Markovian{[][]float64{{0, 2}, {1, 0}}, [][]float64{{0, 5}, {0, 1}}},
	} {
		a := model.Arrivals{Process: process, Burst: dist.Must(dist.Zipf(4, 1))}
		s, in := dist.Must(New(a, 9)), count.Space{Limit: 40, Floor: count.Tiny}
		for _, d := range []dist.Distribution{dist.Must(dist.Exponential(2)), dist.Must(dist.Lognormal(2, 0.7)), dist.Must(dist.Deterministic(2))} {
			time := s.Random(in, d)(0.5, 1)
			counts := dist.Must(s.During(t.Context(), in, time.End, time.Spent))
			var packets, seconds float64
			for phase, p := range s.Stationary {
				packets += p * in.Mean(counts[0][phase].AnyPhase())
				seconds += p * counts[1][phase].AnyPhase().Total()
			}
			near(t, name+": packets", packets, 2.5*a.Rate(), 1e-5)
			near(t, name+": seconds", seconds, 2.5, 1e-9)
		}
		drawn := make([]float64, 200000)
		process.Start(dist.NewRand(1, 0, name)).Fill(drawn)
		near(t, name+": the sampled rate", float64(len(drawn))/floats.Sum(drawn), s.BurstRate(), 0.03)
	}
}

func TestAnIdleSpellLastsUntilTheFirstBurst(t *testing.T) {
	in := count.Space{Limit: 10, Floor: count.Tiny}
	erlang := dist.Must(New(model.Arrivals{Process: gaps(dist.Erlang(3, 3))}, 8))
	near(t, "two of three phases", dist.Must(erlang.Idle(t.Context(), in, 0)).Seconds[1], 2, 1e-12)
	near(t, "with half a look", dist.Must(erlang.Idle(t.Context(), in, 1e-3)).Seconds[1], 2.0005, 1e-9)
	paced := dist.Must(New(model.Arrivals{Process: gaps(dist.Deterministic(8))}, 9))
	near(t, "from between ticks 2 and 3 of 8", dist.Must(paced.Idle(t.Context(), in, 0)).Seconds[2], 5.5, 1e-12)
}
