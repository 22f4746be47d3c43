package sim_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// In M/M/1 the mean occupancy over a time T has the variance 2ρ(1 + ρ)/((1 − ρ)⁴·T) (Whitt, "Planning Queueing
// Simulations"). Its slopes by the two rates show that the luck in arrivals and work explains 1/(1 + ρ) of that.
func TestControlsTakeOutTheLuckOfTheDraws(t *testing.T) {
	const load, replications, packets = 0.8, 300, 10_000
	r := run(t, mm1(load), sim.Settings{Seed: 1, Replications: replications, Packets: packets})
	expect(t, r, model.SystemScope, map[model.Metric]float64{model.OccupancyMean: 4, model.LatencyMean: 5})
	plain := 2 * load * (1 + load) / math.Pow(1-load, 4) / (replications * packets / load)
	e, _ := r.Find(model.SystemScope, model.OccupancyMean)
	if left, want := (e.Value-e.Low)*(e.Value-e.Low)/(1.97*1.97*plain), load/(1+load); math.Abs(left-want) > 0.15 {
		t.Errorf("%.2f of the variance is left, want %.2f", left, want)
	}
}

// A burst's packets wait for one another, and those of M^X/D/1 for the work that they find (Pollaczek and Khinchine).
func TestControlsOnBurstsKeepTheMeanRight(t *testing.T) {
	burst := dist.Must(dist.Zipf(20, 0.7))
	mean, square := burst.Mean(), burst.Variance()+burst.Mean()*burst.Mean()
	const load = 0.3
	system := &model.Controller{Arrivals: model.Arrivals{Process: dist.Renewal{Gap: exponential(mean / load)}, Burst: burst}, Servers: 1, Service: constant(1)}
	r := run(t, system, sim.Settings{Seed: 1, Replications: 100, Packets: 30_000})
	expect(t, r, model.SystemScope, map[model.Metric]float64{model.LatencyMean: load*square/mean/(2*(1-load)) + (square/mean+1)/2})
}

func TestTheConfidenceSetsTheWidth(t *testing.T) {
	reach := func(confidence float64) float64 {
		e, _ := run(t, mm1(0.3), sim.Settings{Seed: 1, Packets: 10_000, Confidence: confidence}).Find(model.SystemScope, model.Throughput)
		return e.High - e.Low
	}
	if got, want := reach(0.99)/reach(0.8), 3.250/1.383; math.Abs(got/want-1) > 0.1 { // Student's t with 9 degrees of freedom
		t.Errorf("a 99%% interval is %.2f times as wide as one of 80%%, want %.2f", got, want)
	}
}
