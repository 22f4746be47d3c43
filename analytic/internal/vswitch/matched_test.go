package vswitch_test

import (
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// With one stream, one service time and no loss, the order of service does not change the mean latency.
func TestSharedStreamHasTheLatencyOfOneQueue(t *testing.T) {
	storm := dist.Must(dist.NewMMPP([]float64{1.3e6, 0.3e6}, [][]float64{{0, 8000}, {6000, 0}}))
	for name, a := range map[string]model.Arrivals{
		"mmpp":   {Process: storm},
		"bursts": {Process: dist.Renewal{Gap: exponential(10 * us)}, Burst: dist.Must(dist.Zipf(20, 0.7))},
		"erlang": {Process: dist.Renewal{Gap: dist.Must(dist.Erlang(1.25*us, 4))}},
		"coxian": {Process: dist.Renewal{Gap: dist.Must(dist.Coxian(1.25*us, 4))}},
	} {
		single := &model.Controller{Arrivals: a, Servers: 1, Service: exponential(us)}
		want := value(t, solve(t, single, "exact"), model.SystemScope, model.LatencyMean)
		for _, batch := range []int{1, 8} {
			t.Run(name, func(t *testing.T) {
				v := newSwitch(1, paperShares, model.Unlimited, batch)
				v.Arrivals = a
				v.Arrivals.Split = model.Shared
				expect(t, solve(t, v, ""), model.SystemScope, model.LatencyMean, want, 0.02)
			})
		}
	}
}

// The figures come from a simulator written apart from package sim.
func TestMatchedSharesOutAStorm(t *testing.T) {
	v := newSwitch(1, paperShares, 256, 8, constant(us))
	v.Arrivals.Process = dist.Must(dist.NewMMPP([]float64{1.3e6, 0.3e6}, [][]float64{{0, 8000}, {6000, 0}}))
	s := solve(t, v, "")
	expect(t, s, model.SystemScope, model.LatencyMean, 49.14*us, 0.05)
	expect(t, s, "port1", model.LatencyMean, 13.03*us, 0.1)
	expect(t, s, "port1", model.LatencyP99, 40.99*us, 0.2)
}

// So do these.
func TestRefinedTakesTheVisitsOfOVS(t *testing.T) {
	v := newSwitch(8.5, paperShares, 2048, 32, constant(0.1*us))
	v.Call, v.DepartTogether = 0.06*us, true
	s := solve(t, v, "")
	expect(t, s, "port1", model.LatencyMean, 1.391*us, 0.05)
	expect(t, s, "port4", model.LatencyMean, 1.802*us, 0.05)
	expect(t, s, "port4", model.LatencyP99, 5.319*us, 0.2)
}

func TestMatchedWarnsOfShortQueuesThatOverflow(t *testing.T) {
	for queue, warnings := range map[int]int{16: 1, 256: 0} {
		v := newSwitch(1.2, []float64{1, 1}, queue, 16)
		v.Arrivals.Process = dist.Renewal{Gap: constant(us / 1.2)}
		if got := solve(t, v, "").Warnings; len(got) != warnings {
			t.Errorf("a queue of %d: warnings %q", queue, got)
		}
	}
}
