package fit

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model/dist"
)

var testLayers = []layer{{share: 0.2, high: 3, low: 0.5, speed: 0.5}, {share: 0.5, high: 1.5, low: 0.5, speed: 0.01}}

// wholeChainLatency writes out every state of MMPP/M/1/K.
func wholeChainLatency(t *testing.T, load float64, capacity int) float64 {
	rates, switching := expand(testLayers)
	n := len(rates)
	chain := markov.NewBand(n*(capacity+1), n, n)
	for state := range n * (capacity + 1) {
		length, phase := state/n, state%n
		for other, rate := range switching[phase] {
			chain.Add(state, length*n+other, rate*load)
		}
		if length < capacity {
			chain.Add(state, state+n, rates[phase]*load)
		}
		if length > 0 {
			chain.Add(state, state-n, 1)
		}
	}
	pi, err := chain.Stationary(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	packets, busy := 0.0, 0.0
	for state, p := range pi[n:] {
		packets, busy = packets+p*float64(state/n+1), busy+p
	}
	return packets / busy
}

func TestCyclicReductionAgreesWithTheWholeChain(t *testing.T) {
	for i, got := range mmppLatency(expand(testLayers)) {
		if load, capacity := probeAt(i); !near(got, wholeChainLatency(t, load, capacity), 1e-9) {
			t.Errorf("load %g, capacity %d: got %g, want %g", load, capacity, got, wholeChainLatency(t, load, capacity))
		}
	}
}

func TestMeasurementsOfAnMMPPAgreeWithItsFormulas(t *testing.T) {
	gaps := make([]float64, 400_000)
	dist.Must(dist.NewMMPP(expand(testLayers))).Start(dist.NewRand(1, 0, "arrivals")).Fill(gaps)
	for _, s := range measureScales(gaps, 1)[:10] {
		if want := dispersion(testLayers, s.window); !near(s.dispersion, want, 0.02+4*math.Sqrt(2/float64(s.windows))) {
			t.Errorf("window %g: dispersion %g, want %g", s.window, s.dispersion, want)
		}
	}
	if off := distance(replayExponential(gaps, 1/stat.Mean(gaps, nil)), mmppLatency(expand(testLayers)), probeWeights(len(gaps))); off > 0.05 {
		t.Errorf("replay and solution are %.3f apart", off)
	}
}

func TestThreeMomentCoxian(t *testing.T) {
	gap := threeMomentCoxian(1, 5, 200)[0].arrivals.Process.(dist.Renewal).Gap
	if !near(gap.Mean(), 1, 2e-3) || !near(gap.Variance(), 5, 2e-3) || !near(dist.ThirdMoment(gap), 200, 2e-3) {
		t.Errorf("got %g, %g, %g", gap.Mean(), gap.Variance(), dist.ThirdMoment(gap))
	}
}
