package irq_test

import (
	"context"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// plainLaw hides every method that a user's own distribution may lack.
type plainLaw struct{ dist.Distribution }

func TestClosedForms(t *testing.T) {
	mm1 := values{ // at load 0.8 the latency is exponential, of mean 50 µs
		model.LatencyMean: 50 * us, model.LatencyStddev: 50 * us, model.LatencyP50: 50 * us * math.Ln2,
		model.LatencyP999: 50 * us * math.Log(1000), model.OccupancyMean: 4, model.Utilization: 0.8,
	}
	// M/M/1 that refuses a packet when the work is L or more.
	impatientLoss := func(load, limit float64) values {
		rare := math.Exp(-(1 - load) * limit / 10)
		return values{model.Loss: (1 - load) * load * rare / (1 - load*load*rare)}
	}
	markovian := func(gap, maxWait float64) *model.IRQ {
		return system(exponential(gap), 0, maxWait, service(exponential(10)), overhead(nil))
	}
	for _, c := range []struct {
		name      string
		system    *model.IRQ
		want      values
		tolerance float64
	}{
		{"M/M/1", markovian(12.5, model.Unlimited), mm1, 1e-4},
		{"M/M/1 from a user's laws", system(plainLaw{exponential(12.5)}, 0, 0, service(plainLaw{exponential(10)}), overhead(nil)), mm1, 1e-4},
		{"M/D/1, part of it overhead", system(exponential(12.5), 0, 0, service(constant(6))), values{model.LatencyMean: 30 * us}, 1e-4},
		{"loss of 5%", markovian(12.5, 60), impatientLoss(0.8, 60), 1e-3},
		{"loss of 1e-14", markovian(12.5, 1500), impatientLoss(0.8, 1500), 1e-3},
		{"load 1", markovian(10, 500), values{model.Loss: 1.0 / 52}, 1e-4},
		{"load 1000", markovian(0.01, 500), values{model.Throughput: 1e5, model.LatencyMean: 510 * us}, 2e-3},
		{"load 1e-6", system(exponential(1e7), 50, 5200, service(constant(10))), values{model.LatencyMean: 64 * us, model.LatencyP99: 64 * us}, 1e-5},
		// The first packet waits for the whole timer, the others for half of it and for those ahead.
		{"batches that never meet", system(exponential(1), 500, 5200, service(constant(0.1)), overhead(nil)),
			values{model.LatencyMean: (500+500*250)/501.0*us + 0.1*us*(500+501*502)/(2*501), model.BatchMean: 501}, 1e-5},
		{"constants at load 1", system(constant(10), 50, 5200, service(constant(10)), overhead(nil)),
			values{model.LatencyMean: 60 * us, model.LatencyStddev: 0}, 1e-9},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && c.system.Load() > 100 {
				t.Skip("slow")
			}
			expect(t, solve(t, c.system, ""), c.want, c.tolerance)
		})
	}
}

func TestUnresolvedLossIsABound(t *testing.T) {
	// A timer T over 2 ms loses at least (T − 2 ms)/20 µs packets. That is 8e-4 a batch of two packets.
	longTimers := system(exponential(20), 0, 1000, service(constant(10)), timer(dist.Must(dist.Pareto(20*us, 2.2))))
	for name, c := range map[string]struct {
		system      *model.IRQ
		method      string
		least, most float64
	}{
		"M/M/1, losing 1e-24": {system(exponential(20), 0, 1080, service(exponential(10)), overhead(nil)), "upper_bound", 0.25 * math.Exp(-54), 1e-20},
		"heavy-tailed timer":  {longTimers, "upper_bound", 4e-4, 1e-2},
		"unlimited":           {system(poisson(20), 50, model.Unlimited), model.Exact, 0, 0},
		"constants":           {system(constant(20), 50, 100, service(constant(10))), model.Exact, 0, 0},
	} {
		got, _ := solve(t, c.system, "").Find(model.SystemScope, model.Loss)
		if got.Method != c.method || got.Value < c.least || got.Value > c.most {
			t.Errorf("%s: got %g (%s), want %g to %g (%s)", name, got.Value, got.Method, c.least, c.most, c.method)
		}
	}
}

func TestKSDistance(t *testing.T) {
	for name, c := range map[string]struct {
		system          *model.IRQ
		want, tolerance float64
	}{
		"memoryless": {system(geometric(20), 50, 500), 0, 0},
		// Φ is 10 for certain, and the recurrence time is uniform on 0..11.
		"constant": {system(constant(12), 50, 500), 10.0 / 12, 1e-9},
		// Φ is uniform on 10..30. The recurrence time is under 10 with probability 1/3.
		"uniform":         {system(dist.Must(dist.Uniform(20*us, 40*us)), 10, 500), 1.0 / 3, 5e-3},
		"beyond the grid": {system(dist.Must(dist.Uniform(2, 4)), 10, 500), 2.0 / 3, 5e-3},
	} {
		t.Run(name, func(t *testing.T) {
			expect(t, solve(t, c.system, ""), values{model.KSDistance: c.want}, c.tolerance)
		})
	}
}

func TestTail(t *testing.T) {
	tail := solve(t, system(exponential(12.5), 0, 0, service(exponential(10)), overhead(nil)), "").Tail
	if len(tail) < 100 || len(tail) > 300 || tail[len(tail)-1].Probability > 1e-6 {
		t.Fatalf("%d points, down to %g", len(tail), tail[len(tail)-1].Probability)
	}
	for _, point := range tail {
		if want := math.Exp(-point.Latency / (50 * us)); math.Abs(point.Probability-want) > 1e-3*want {
			t.Errorf("P(latency > %g) = %g, want %g", point.Latency, point.Probability, want)
		}
	}
}

func TestApproximationsAgreeOnAContinuousPoissonStream(t *testing.T) {
	q := system(exponential(12), 50, 200, step(0.5))
	loss, _ := solve(t, q, "").Find(model.SystemScope, model.Loss)
	for _, method := range []string{"published", "recurrence"} {
		expect(t, solve(t, q, method), values{model.Loss: loss.Value}, 1e-3)
	}
}

func TestInstability(t *testing.T) {
	for want, q := range map[string]*model.IRQ{
		"livelock":                system(exponential(1), 2, 100),
		"with interrupt overhead": system(geometric(10.5), 20, model.Unlimited),
	} {
		_, err := analytic.Solve(t.Context(), q, analytic.Options{})
		if _, ok := errors.AsType[*model.UnstableError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	correlated := system(nil, 50, 500)
	correlated.Arrivals.Process = dist.Must(dist.NewMMPP([]float64{1e4, 1e3}, [][]float64{{0, 1}, {1, 0}}))
	pairs := burst(dist.Must(dist.Deterministic(2)))
	for _, c := range []struct {
		method, want string
		system       *model.IRQ
	}{
		{"exact", "independent gaps", correlated},
		{"exact", "memoryless", system(poisson(20), 50, 500, lastInterrupt)},
		{"exact", "multiple of 1us", system(geometric(5), 2.5, 500, lastInterrupt)},
		{"exact", "arrivals.burst", system(poisson(40), 50, 500, pairs, frames(3))},
		{"", "finite variance", system(poisson(20), 50, 500, service(dist.Must(dist.Pareto(10*us, 1.5))))},
		{"", "lower timer", system(exponential(1), 1e6, 500, service(constant(0.5)))},
		{"", "lower step", system(exponential(15), 50, 500, step(1e6))},
		{"", "raise max_wait", system(poisson(15), 50, 3)},
		{"published", "frames", system(poisson(20), 50, 500, frames(3))},
		{"published", "constant timer", system(poisson(20), 0, 500)},
		{"recurrence", "first_packet", system(geometric(20), 50, 500, lastInterrupt)},
		{"recurrence", "arrivals.burst", system(poisson(40), 50, 500, pairs)},
	} {
		_, err := analytic.Solve(t.Context(), c.system, analytic.Options{Method: c.method})
		if _, ok := errors.AsType[*analytic.UnsupportedError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want a refusal with %q", err, c.want)
		}
	}
}

func TestTooFineAGridGetsAStepThatWorks(t *testing.T) {
	q := system(exponential(15), 50, 5200, service(exponential(10)), step(0.001))
	_, err := analytic.Solve(t.Context(), q, analytic.Options{})
	if err == nil {
		t.Fatal("no refusal")
	}
	match := regexp.MustCompile(`set step: ([0-9.]+)ns`).FindStringSubmatch(err.Error())
	if match == nil {
		t.Fatal(err)
	}
	nanoseconds, _ := strconv.ParseFloat(match[1], 64)
	q.Step = nanoseconds * 1e-9
	if warnings := solve(t, q, "").Warnings; len(warnings) > 0 {
		t.Error(warnings)
	}
}

func TestTooCoarseAGridGetsAWarning(t *testing.T) {
	for _, q := range []*model.IRQ{
		system(exponential(15), 50, 5200, service(exponential(10)), step(20)),
		system(exponential(1), 50, 5200, service(constant(0.5)), step(1)),
		system(dist.Must(dist.Gamma(20*us, 2)), 0.3, 200, step(1)),
	} {
		if warnings := solve(t, q, "").Warnings; len(warnings) != 1 || !strings.Contains(warnings[0], "too coarse") {
			t.Errorf("warnings: %q", warnings)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := analytic.Solve(ctx, system(poisson(11), 50, 5200), analytic.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
