package pipeline

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The stand-ins are made by closed forms, and measured here by the controller's Markov chain.
func TestStandInWaitsAsLongAsItsStream(t *testing.T) {
	storm := dist.Must(dist.NewMMPP([]float64{4, 0.5}, [][]float64{{0, 0.02}, {0.005, 0}}))
	for name, a := range map[string]model.Arrivals{
		"storms":           {Process: storm},
		"storms of bursts": {Process: storm, Burst: dist.Must(dist.Zipf(20, 1))},
		"rough":            {Process: dist.Renewal{Gap: dist.Must(dist.Coxian(1, 5))}},
		"paced":            {Process: dist.Renewal{Gap: dist.Must(dist.Gamma(1, 0.6))}},
	} {
		s, err := sourceStream(t.Context(), a)
		if err != nil {
			t.Fatal(err)
		}
		for _, step := range []int{8, 20, 36} {
			load := loadAt(step)
			again, err := sourceStream(t.Context(), s.standIn(a, load, 1))
			if err != nil {
				t.Fatal(err)
			}
			got, want := 2*load+again.excessAt(load, 1), 2*load+s.excessAt(load, 1)
			if math.Abs(got/want-1) > 0.01 || math.Abs(again.companions-s.companions) > 1e-9 || math.Abs(again.rate/s.rate-1) > 1e-9 {
				t.Errorf("%s at load %.2f: wait %g for %g, companions %g for %g", name, load, got, want, again.companions, s.companions)
			}
		}
	}
}

func TestAStreamThatIsAllButPoissonHasAStandIn(t *testing.T) {
	for _, load := range []float64{0.05, 0.1, 0.5} {
		barely := func(at float64) float64 { return 1 + 0.011*load/at/at*load }
		if rate := fitStorms(barely, load, 0).process().Rate(); math.Abs(rate-1) > 1e-9 {
			t.Errorf("at load %g the rate is %g", load, rate)
		}
	}
}
