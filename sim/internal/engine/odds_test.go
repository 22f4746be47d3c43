package engine

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

// A step usually makes one draw, and this one makes 32. Side branches must still find a long value in any place.
func TestForcingReachesEveryDrawOfABatch(t *testing.T) {
	const batch, steps, long = 32, 100_000, 15
	law, odds, random := dist.Must(dist.Exponential(1)), &Odds{Forcing: true}, dist.NewRand(1, 0, "")
	w := &Watched{Distribution: law, Tail: NewTail(law, 0.7, 0.005, 1e-9), odds: odds}
	var chances [2]float64 // in the first half of the batch, and in the second
	for range steps {
		odds.BeginStep(0)
		var found [2]float64
		for i := range batch {
			if w.Sample(random) > long {
				found[2*i/batch]++
			}
		}
		for half, n := range found {
			chances[half] += n * odds.Ratio / steps
		}
	}
	for half, got := range chances {
		if want := batch / 2 * math.Exp(-long); math.Abs(got/want-1) > 0.2 {
			t.Errorf("half %d: a long value has the chance %g, want %g", half+1, got, want)
		}
	}
}
