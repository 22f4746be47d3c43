package analytic_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func TestTinyProbabilitiesAreRightOrBounds(t *testing.T) {
	// With geometric bursts of mean 2 at load 0.01, M/M/1 has p_n = 0.99·0.005·r^(n−1) for r = 0.505. The levels
	// of a finite queue keep these proportions, and it loses p_n·2^(n−K) from each, which sums to 0.99·r^K.
	pairs := poisson(0.01, dist.Must(dist.Geometric(2, dist.Lattice{Min: 1})))
	burstLoss := func(capacity float64) float64 { return 0.99 * math.Pow(0.505, capacity) }
	mm1 := func(load float64, capacity int) model.System {
		return controller(poisson(load, nil), 1, capacity, exponential(1))
	}
	polled := func(ring int) model.System {
		return &model.Poll{Arrivals: poisson(0.5, nil), Ring: ring, Batch: 1, Frequency: 1, Cycles: model.Cycles{Task: exponential(1)}}
	}
	for name, c := range map[string]struct {
		system model.System
		metric model.Metric
		truth  float64
		method string
	}{
		"endless bursts":            {controller(pairs, 1, 95, exponential(1)), model.Loss, burstLoss(95), model.Exact},
		"endless bursts, cut":       {controller(pairs, 1, 160, exponential(1)), model.Loss, burstLoss(160), "upper_bound"},
		"M/M/1/400":                 {mm1(0.5, 400), model.Loss, 0x1p-401, model.Exact},
		"M/M/1/600":                 {mm1(0.5, 600), model.Loss, 0x1p-601, "upper_bound"},
		"M/M/1":                     {mm1(0.5, model.Unlimited), model.Loss, 0, model.Exact},
		"poll":                      {polled(399), model.Loss, 0x1p-401, model.Exact},
		"poll, longer ring":         {polled(599), model.Loss, 0x1p-601, "upper_bound"},
		"idle in overload":          {mm1(2, 400), model.IdleProbability, 0x1p-401, model.Exact},
		"idle in longer overload":   {mm1(2, 600), model.IdleProbability, 0x1p-601, "upper_bound"},
		"idle with general service": {controller(poisson(2, nil), 1, 300, opaque{exponential(1)}), model.IdleProbability, 0x1p-301, "quadrature"},
	} {
		got, _ := solve(t, c.system, analytic.Options{MeansOnly: true}).Find(model.SystemScope, c.metric)
		holds := math.Abs(got.Value-c.truth) <= 1e-4*c.truth
		if c.method == "upper_bound" {
			holds = c.truth <= got.Value && got.Value <= 1e-30
		}
		if got.Method != c.method || !holds {
			t.Errorf("%s: got %g (%s); the truth is %g, and the method should be %s", name, got.Value, got.Method, c.truth, c.method)
		}
	}
}
