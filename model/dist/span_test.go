package dist_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

func TestSpan(t *testing.T) {
	// Two independent sources, on half the time, whose chains relax in 1/2 and 500 seconds.
	const fast, slow = 1, 1e-3
	twoScales := dist.Must(dist.NewMMPP([]float64{0, 10, 10, 20}, [][]float64{{0, fast, slow, 0}, {fast, 0, 0, slow}, {slow, 0, 0, fast}, {0, slow, fast, 0}}))
	rareStorm := dist.Must(dist.NewMMPP([]float64{1, 1000}, [][]float64{{0, 1e-4}, {1, 0}}))
	for name, c := range map[string]struct {
		process dist.Process
		want    float64
	}{
		"renewal":    {dist.Renewal{Gap: dist.Must(dist.Exponential(1))}, 0},
		"one state":  {dist.Must(dist.NewMMPP([]float64{5}, [][]float64{{0}})), 0},
		"trace":      {dist.Must(dist.NewTrace([]float64{1, 2, 3})), 3},
		"two scales": {twoScales, 10 * 10 * 4 * (0.5 + 500 + 1/2.002)},
		"rare storm": {rareStorm, 10 * (10_000 + 1000)},
		"stretched":  {dist.Stretch(rareStorm, 7), 10 * (10_000 + 1000)},
	} {
		if got := dist.Span(c.process); !(math.Abs(got-c.want) <= 1e-9*c.want) {
			t.Errorf("%s: got %g, want %g", name, got, c.want)
		}
	}
}
