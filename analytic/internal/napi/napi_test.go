package napi_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// exponentialLatency is that of a GI/M/1 queue with 2 µs a packet, given the Laplace transform of its gaps.
func exponentialLatency(transform func(s float64) float64) values {
	root := 0.0
	for range 1000 {
		root = transform((1 - root) / 2)
	}
	mean := 2 * us / (1 - root)
	return values{model.LatencyMean: mean, model.LatencyStddev: mean, model.LatencyP50: mean * math.Ln2, model.LatencyP99: mean * math.Log(100)}
}

func TestClosedForms(t *testing.T) {
	const rate, endless = 0.3, model.Unlimited
	memoryless := []change{service(exponential(2)), overhead(nil)}
	mg1 := func(scv float64) float64 { return 2 + rate*4*(1+scv)/(2*(1-2*rate)) }
	// The CPU sleeps for a time behind the first packet, which adds to the wait of M/G/1 (Fuhrmann and Cooper).
	asleep := func(t float64) float64 { return (2*t + rate*t*t) / (2 * (1 + rate*t)) }
	for _, c := range []struct {
		name, label string
		system      *model.NAPI
		want        values
		tolerance   float64
	}{
		{"M/M/1", model.Exact, system(rate, endless, memoryless...), exponentialLatency(func(s float64) float64 { return rate / (rate + s) }), 5e-3},
		{"E3/M/1", model.Exact, system(rate, endless, append(memoryless, gaps(dist.Must(dist.Erlang(1, 3))))...),
			exponentialLatency(func(s float64) float64 { return math.Pow(1+s/(3*rate), -3) }), 5e-3},
		{"D/M/1", "grid", system(rate, endless, append(memoryless, gaps(constant(1)))...),
			exponentialLatency(func(s float64) float64 { return math.Exp(-s / rate) }), 1e-2},
		{"M/M/1/K, losing 1e-12", model.Exact, system(rate, 51, memoryless...),
			values{model.Loss: 0.4 * math.Pow(0.6, 52) / (1 - math.Pow(0.6, 53))}, 1e-9},
		{"M/M/1/K at load 1", model.Exact, system(0.5, 4096, memoryless...), values{model.Loss: 1.0 / 4098, model.OccupancyMean: 4097.0 / 2}, 1e-9},
		{"overload", "shared_calls", system(1, 4096, calls(32, 64)),
			values{model.Loss: 0.6, model.BatchMean: 64, model.Utilization: 1, model.LatencyP50: 4096 * 2.5 * us}, 5e-3},
		{"timer and overhead", model.Exact, system(rate, endless, timer(50, model.FromFirstPacket)),
			values{model.LatencyMean: (mg1(0) + asleep(53)) * us, model.InterruptRate: (1 - 2*rate) / (1/rate + 53) / us}, 1e-6},
		{"frames alone", "quadrature", system(rate, endless, frames(8), overhead(nil), service(dist.Must(dist.Lognormal(2*us, 0.5)))),
			values{model.LatencyMean: (mg1(0.25) + 7/(2*rate)) * us, model.InterruptRate: (1 - 2*rate) * rate / 8 / us}, 1e-5},
		// Each packet is alone, and waits for the whole silence.
		{"hardly any load", model.Exact, system(1e-8, 256, timer(40, model.FromLastPacket), calls(1, 64)),
			values{model.LatencyMean: 46 * us, model.LatencyP99: 46 * us, model.BatchMean: 1}, 1e-5},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := solve(t, c.system, analytic.Options{})
			if expect(t, got, c.want, c.tolerance); labelOfMean(got) != c.label {
				t.Errorf("the label is %q, want %q", labelOfMean(got), c.label)
			}
		})
	}
}

func TestPhasesThatChangeNothing(t *testing.T) {
	poisson := process(dist.Must(dist.NewMMPP([]float64{1, 1}, [][]float64{{0, 0.3}, {0.1, 0}})))
	for _, rule := range []model.TimerRule{model.FromFirstPacket, model.FromLastInterrupt, model.FromLastPacket} {
		changes, want := []change{timer(15, rule), frames(6), deferral(1, 4), calls(1, 4), bursts(1, 2)}, values{}
		for _, f := range solve(t, system(0.25, 16, changes...), analytic.Options{}).Figures {
			want[f.Metric] = f.Value
		}
		expect(t, solve(t, system(0.25, 16, append(changes, poisson)...), analytic.Options{}), want, 2e-3)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		method, want string
		system       *model.NAPI
	}{
		{"", "adaptive changes them", system(0.1, 256, func(n *model.NAPI) { n.Adaptive = model.AdaptiveEQE })},
		{"exact", "up to 24 phases", system(0.1, 256, gaps(constant(1)))},
		{"", "memory budget", system(1, 1<<24)},
	} {
		_, err := analytic.Solve(t.Context(), c.system, analytic.Options{Method: c.method})
		if _, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a refusal with %q", err, c.want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := analytic.Solve(ctx, system(0.3, 256), analytic.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
