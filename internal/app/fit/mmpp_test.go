package fit

import (
	"math"
	"testing"

	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model/dist"
)

var testLayers = []layer{{share: 0.2, high: 3, low: 0.5, speed: 0.5}, {share: 0.5, high: 1.5, low: 0.5, speed: 0.01}}

// wholeChain writes out every state of the queue of halves.
func wholeChain(t *testing.T, m modulated, load float64, capacity int) outcome {
	rates, switching := expand(m.layers)
	n, top, burst := len(rates), halves*capacity, 2*m.burst-1
	chain := markov.NewBand(n*(top+1), n, n*(top+1))
	for state := range n * (top + 1) {
		length, phase := state/n, state%n
		for other, rate := range switching[phase] {
			chain.Add(state, length*n+other, rate*load/halves)
		}
		left := rates[phase] * load / burst
		for to := length + 1; to < top; to++ {
			chain.Add(state, to*n+phase, left/burst)
			left -= left / burst
		}
		if length < top {
			chain.Add(state, top*n+phase, left)
		}
		if length > 0 {
			chain.Add(state, state-n, 1)
		}
	}
	pi, err := chain.Stationary(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	held, busy := 0.0, 0.0
	for state, p := range pi[n:] {
		held, busy = held+p*float64(state/n+1), busy+p
	}
	return outcome{(held/busy + 1) / halves, 1 - busy/load}
}

func TestDoublingAgreesWithTheWholeChain(t *testing.T) {
	for _, m := range []modulated{{testLayers, 1}, {testLayers, 3}} {
		for i, got := range tuningGrid.approximate(m) {
			load, capacity := tuningGrid.at(i)
			if capacity > 64 {
				continue
			}
			if want := wholeChain(t, m, load, capacity); !near(got.latency, want.latency, 1e-9) || math.Abs(got.loss-want.loss) > 1e-11 {
				t.Errorf("bursts of %g, load %g, capacity %d: got %g, want %g", m.burst, load, capacity, got, want)
			}
		}
	}
}

func TestHalvesGiveTheMeanLatencyOfPoissonBursts(t *testing.T) {
	const burst = 4.0
	for i, got := range tuningGrid.approximate(modulated{[]layer{{share: 0.5, high: 1, low: 1, speed: 1}}, burst}) {
		// Pollaczek–Khinchine for whole bursts, whose second moment is 2·burst² − burst; then the packet's place in its own.
		if load, capacity := tuningGrid.at(i); capacity == 2048 && load < 0.9 && !near(got.latency, load*(burst-0.5)/(1-load)+burst, 1e-9) {
			t.Errorf("load %g: got %g", load, got.latency)
		}
	}
}

func TestMeasurementsOfAnMMPPAgreeWithItsFormulas(t *testing.T) {
	gaps := make([]float64, 400_000)
	dist.Must(dist.NewMMPP(expand(testLayers))).Start(dist.NewRand(1, 0, "arrivals")).Fill(gaps)
	for _, s := range measureScales(gaps, 1)[:10] {
		if want := (modulated{testLayers, 1}).dispersion(s.window); !near(s.dispersion, want, 0.02+4*math.Sqrt(2/float64(s.windows))) {
			t.Errorf("window %g: dispersion %g, want %g", s.window, s.dispersion, want)
		}
	}
}

func TestThreeMomentCoxian(t *testing.T) {
	gap := threeMomentCoxian(1, 5, 200)[0].arrivals.Process.(dist.Renewal).Gap
	if !near(gap.Mean(), 1, 2e-3) || !near(gap.Variance(), 5, 2e-3) || !near(dist.ThirdMoment(gap), 200, 2e-3) {
		t.Errorf("got %g, %g, %g", gap.Mean(), gap.Variance(), dist.ThirdMoment(gap))
	}
}
