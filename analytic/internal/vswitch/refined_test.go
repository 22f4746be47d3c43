package vswitch_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func secondMoment(d dist.Distribution) float64 { return d.Variance() + d.Mean()*d.Mean() }

func TestRefinedWithOnePortIsMG1(t *testing.T) {
	for _, service := range []dist.Distribution{constant(us), exponential(us), dist.Must(dist.Lognormal(us, 2))} {
		for _, load := range []float64{1e-6, 0.5, 0.999} {
			s := solve(t, newSwitch(load, []float64{1}, model.Unlimited, 1, service), "refined")
			expect(t, s, "port1", model.LatencyMean, us+load/us*secondMoment(service)/(2*(1-load)), 1e-3)
		}
	}
}

// With no switch-over and no loss, Σ ρᵢ·waitᵢ is that of M/G/1 whatever the order of service (Kleinrock).
func TestRefinedConservesWork(t *testing.T) {
	services := []dist.Distribution{constant(us), exponential(3 * us), dist.Must(dist.Coxian(us/2, 3))}
	shares := []float64{5, 1, 3, 2, 4.5}
	// The balances are exact for two ports, but the grid of lengths costs up to 0.2% (under 0.1% if it is three
	// times finer). With five, averaging over their order costs up to 1.3%, on either grid.
	for ports, tolerance := range map[int]float64{2: 0.003, 5: 0.02} {
		for _, batch := range []int{1, 4, 32} {
			for _, load := range []float64{0.1, 0.7, 0.98} {
				v := newSwitch(1, shares[:ports], model.Unlimited, batch, services...)
				v.Arrivals = v.Arrivals.AtRate(v.Arrivals.Rate() * load / v.Load())
				s := solve(t, v, "refined")
				var got, want float64
				for p, rate := range v.QueueRates()[0] {
					service := v.Ports[p].Service
					got += rate * service.Mean() * (value(t, s, model.PortScope(p), model.LatencyMean) - service.Mean())
					want += load * rate * secondMoment(service) / (2 * (1 - load))
				}
				if math.Abs(got/want-1) > tolerance {
					t.Errorf("%d ports, batch %d, load %g: waiting work %g, want %g", ports, batch, load, got, want)
				}
			}
		}
	}
}

// Symmetric polling has closed forms for 1-limited and for gated service (Takagi, "Analysis of Polling Systems").
func TestRefinedMatchesSymmetricPolling(t *testing.T) {
	const load = 0.6
	for _, ports := range []int{2, 8, 1024} {
		n := float64(ports)
		for _, move := range []dist.Distribution{constant(0.25 * us), exponential(0.25 * us)} {
			for _, service := range []dist.Distribution{constant(us), exponential(us)} {
				r, rate, shares := move.Mean(), load/us, slices.Repeat([]float64{1}, ports)
				top := rate*secondMoment(service) + r*(n+load)
				limited := move.Variance()/(2*r) + (top+rate*move.Variance())/(2*(1-load-rate*r))
				gated := move.Variance()/(2*r) + top/(2*(1-load))
				for batch, wait := range map[int]float64{1: limited, 64: gated} {
					s := solve(t, switching(newSwitch(load, shares, model.Unlimited, batch, service), move), "refined")
					expect(t, s, "port1", model.LatencyMean, wait+us, 0.01)
				}
			}
		}
	}
}

// The latencies, in µs, come from long runs of a simulator written apart from package sim.
func TestRefinedMatchesSimulatedExamples(t *testing.T) {
	var sum, count float64
	for _, c := range []struct {
		v         *model.VSwitch
		latencies []float64
	}{
		{newSwitch(0.8, paperShares, 128, 1), []float64{3.250, 3.708, 4.279, 6.758}},
		{newSwitch(0.95, paperShares, 128, 1), []float64{4.731, 6.164, 8.589, 39.80}},
		{newSwitch(1, paperShares, 128, 1), []float64{5.419, 7.561, 11.84, 163.3}},
		{newSwitch(1.3, paperShares, 128, 1), []float64{11.64, 88.08, 454.7, 466.4}},
		{newSwitch(0.95, paperShares, 128, 8), []float64{10.09, 10.79, 12.09, 33.23}},
		{newSwitch(1.2, paperShares, 128, 8), []float64{19.98, 31.96, 341.8, 434.0}},
		{newSwitch(0.8, []float64{1, 3, 6}, 64, 4, exponential(4*us), exponential(us), exponential(us/4)), []float64{8.227, 5.497, 7.359}},
	} {
		s := solve(t, c.v, "refined")
		for p, want := range c.latencies {
			expect(t, s, model.PortScope(p), model.LatencyMean, want*us, 0.2)
			sum, count = sum+math.Abs(value(t, s, model.PortScope(p), model.LatencyMean)/(want*us)-1), count+1
		}
	}
	if sum/count > 0.05 {
		t.Errorf("the mean error is %.3f", sum/count)
	}
}

// Near capacity the backlog belongs to the busier port: these cases miss the target without the bound on the tail.
func TestRefinedLeavesTheBacklogToTheBusierPort(t *testing.T) {
	for _, v := range []*model.VSwitch{
		newSwitch(0.97, []float64{5, 6}, 64, 8),
		newSwitch(1, []float64{5, 6}, 64, 8),
	} {
		exact, s := solve(t, v, "exact"), solve(t, v, "refined")
		for p := range v.Ports {
			expect(t, s, model.PortScope(p), model.LatencyMean, value(t, exact, model.PortScope(p), model.LatencyMean), 0.2)
		}
	}
}

func TestRefinedMatchesExact(t *testing.T) {
	for _, batch := range []int{1, 8} {
		for _, mpps := range []float64{0.3, 1.2, 4} {
			v := switching(newSwitch(mpps, []float64{2, 3}, 16, batch, exponential(us), exponential(us/2)), exponential(us/10))
			s := solve(t, v, "refined")
			for _, f := range solve(t, v, "exact").Figures {
				if f.Metric != model.Loss {
					expect(t, s, f.Scope, f.Metric, f.Value, 0.2)
				} else if got := value(t, s, f.Scope, f.Metric); math.Abs(got-f.Value) > 0.01 {
					t.Errorf("batch %d, %g Mpps: %s loss = %g, want %g", batch, mpps, f.Scope, got, f.Value)
				}
			}
		}
	}
}

func TestRefinedGivesSmallLossesToAFactorOf3(t *testing.T) {
	for _, v := range []*model.VSwitch{
		newSwitch(0.85, []float64{1, 1}, 60, 1),
		newSwitch(0.6, []float64{1, 2}, 30, 4),
		newSwitch(0.9, []float64{1, 3}, 80, 1),
		newSwitch(0.5, []float64{1, 2, 3}, 12, 1),
	} {
		want := value(t, solve(t, v, "exact"), model.SystemScope, model.Loss)
		if got := value(t, solve(t, v, "refined"), model.SystemScope, model.Loss); !(got > want/3 && got < 3*want) {
			t.Errorf("%d ports, queue %d, load %g: loss %g, want %g", len(v.Ports), v.Queue, v.Load(), got, want)
		}
	}
}

func TestRefinedWarnsOnlyNearCapacity(t *testing.T) {
	for v, warnings := range map[*model.VSwitch]int{
		newSwitch(0.98, paperShares, model.Unlimited, 16):                                      1,
		newSwitch(0.05, []float64{1, 2}, model.Unlimited, 16, constant(50*us), constant(2*us)): 1,
		newSwitch(0.6, paperShares, 16, 1):                                                     0,
		newSwitch(1.1, paperShares, 4096, 1):                                                   0,
	} {
		if got := solve(t, v, "refined").Warnings; len(got) != warnings {
			t.Errorf("load %g: warnings %q", v.Load(), got)
		}
	}
}

// Queues that are always full share the core by whole batches, however long they are.
func TestRefinedInDeepOverload(t *testing.T) {
	for _, queue := range []int{64, 4096, 1 << 24} {
		s := solve(t, switching(newSwitch(5, paperShares, queue, 4), constant(us)), "refined")
		for p := range paperShares {
			expect(t, s, model.PortScope(p), model.Throughput, 4/(20*us), 1e-4)
			expect(t, s, model.PortScope(p), model.OccupancyMean, float64(queue), 0.05)
		}
	}
}

func TestRefinedIsFreeOfTimeScale(t *testing.T) {
	latency := func(unit float64) float64 {
		v := switching(newSwitch(0.7*us/unit, paperShares, 64, 4, exponential(unit)), constant(unit/4))
		return value(t, solve(t, v, "refined"), "port4", model.LatencyMean) / unit
	}
	if nanoseconds, hours := latency(1e-9), latency(3600); math.Abs(nanoseconds/hours-1) > 1e-4 {
		t.Errorf("latency is %g service times of a nanosecond, and %g of an hour", nanoseconds, hours)
	}
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// Whatever the parameters, the iteration converges, no packet leaves before its service is over, no queue holds
// more than its places, and the core does no more than a second of work in a second.
func TestRefinedObeysPhysicalLimits(t *testing.T) {
	r, count := rand.New(rand.NewPCG(1, 1)), 100
	if testing.Short() {
		count = 30
	}
	for range count {
		shape, unevenness := pick(r, constant, exponential), pick(r, 1, 1.1, 100)
		var shares []float64
		var services []dist.Distribution
		for range pick(r, 1, 2, 3, 9) {
			shares, services = append(shares, math.Pow(unevenness, r.Float64())), append(services, shape(us*(1+9*r.Float64())))
		}
		v := newSwitch(1, shares, pick(r, 1, 2, 8, 100, 4096), pick(r, 1, 3, 32), services...)
		v.SwitchOver = shape(pick(r, 1e-3, 1, 50) * us)
		if r.IntN(2) == 0 {
			v.SwitchOver = nil
		}
		v.Arrivals = v.Arrivals.AtRate(v.Arrivals.Rate() * pick(r, 1e-6, 0.5, 0.95, 1, 1.1, 2, 1000) / v.Load())
		s, work := solve(t, v, "refined"), 0.0
		for p, port := range v.Ports {
			scope := model.PortScope(p)
			work += value(t, s, scope, model.Throughput) * port.Service.Mean()
			latency, held := value(t, s, scope, model.LatencyMean), value(t, s, scope, model.OccupancyMean)
			if latency < port.Service.Mean()*(1-1e-4) || held > float64(v.Queue) || work > 1+1e-4 {
				t.Errorf("%+v, %s: latency %g, occupancy %g, work %g", v, scope, latency, held, work)
			}
		}
	}
}
