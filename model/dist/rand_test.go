package dist_test

import (
	"crypto/sha256"
	"math/big"
	"math/bits"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

// TestStreamsArePinned holds the streams to the definition of PCG XSL RR 128/64 and of the seeding, written
// out again here. Every stored result depends on them.
func TestStreamsArePinned(t *testing.T) {
	multiplier, _ := new(big.Int).SetString("47026247687942121848144207491837523525", 10)
	increment, _ := new(big.Int).SetString("117397592171526113268558934119004209487", 10)
	word := new(big.Int).Lsh(big.NewInt(1), 64)
	seed := sha256.Sum256([]byte("\x00\x00\x00\x00\x00\x00\x00\x07" + "\x00\x00\x00\x00\x00\x00\x00\x03" + "service"))
	state, random := new(big.Int).SetBytes(seed[:16]), dist.NewRand(7, 3, "service")
	for i := range 100 {
		state.Mod(state.Add(state.Mul(state, multiplier), increment), new(big.Int).Mul(word, word))
		high, low := new(big.Int).DivMod(state, word, new(big.Int))
		if got, want := random.Uint64(), bits.RotateLeft64(high.Uint64()^low.Uint64(), -int(high.Uint64()>>58)); got != want {
			t.Fatalf("draw %d is %#x, want %#x", i, got, want)
		}
	}
}

func TestMMPPHasItsRateAndItsBurstiness(t *testing.T) {
	// Two states, with π = (0.6, 0.4): the counts' dispersion tends to 1 + 2·π1·π2·(λ1−λ2)² / (λ·(r1+r2)).
	const rate, window = 0.6*2 + 0.4*0.4, 200.0
	const dispersion = 1 + 2*0.6*0.4*1.6*1.6/(rate*0.75)
	process := dist.Must(dist.NewMMPP([]float64{2, 0.4}, [][]float64{{0, 0.3}, {0.45, 0}}))
	near(t, "declared rate", process.Rate(), rate, 1e-12)
	gaps := make([]float64, 1_000_000)
	process.Start(dist.NewRand(1, 0, "mmpp")).Fill(gaps)
	var now, count, windows, sum, squares float64
	for _, gap := range gaps {
		if now += gap; now >= window {
			now, windows, sum, squares, count = now-window, windows+1, sum+count, squares+count*count, 0
		}
		count++
	}
	mean := sum / windows
	near(t, "rate", mean/window, rate, 0.01*rate)
	near(t, "dispersion", (squares/windows-mean*mean)/mean, dispersion, 0.1*dispersion)
}
