package analytic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The values come from a separately written dense solver.
func TestPollWithPhasesReferenceValues(t *testing.T) {
	modulated := func(high, low, leave, enter float64) dist.Process {
		return dist.Must(dist.NewMMPP([]float64{high, low}, [][]float64{{0, leave}, {enter, 0}}))
	}
	for name, c := range map[string]struct {
		arrivals    model.Arrivals
		ring, batch int
		want        values
	}{
		"coxian": {traffic(8.5e6, coxian(5), nil), 128, 32, values{
			model.Loss: 5.756990977e-05, model.LatencyMean: 2.731668711e-06, model.Utilization: 0.8901506832, model.BatchMean: 6.770444716}},
		"erlang": {traffic(8e6, erlang(4), zipfBursts), 128, 8, values{model.Loss: 0.0001539453602, model.LatencyMean: 2.500013426e-06}},
		"mmpp": {model.Arrivals{Process: modulated(1.5e6, 0.4e6, 3e4, 2e4), Burst: zipfBursts}, 256, 32, values{
			model.Loss: 0.003777377079, model.LatencyMean: 6.861018076e-06, model.BatchMean: 14.35059461}},
		"rare": {model.Arrivals{Process: modulated(12e6, 3e6, 1e5, 1e5)}, 512, 32, values{model.Loss: 1.377512912e-07}},
	} {
		t.Run(name, func(t *testing.T) {
			system := model.WithArrivals(dpdk(1, c.ring, c.batch, 2.4e9, constant(200)), c.arrivals)
			expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-7, c.want)
		})
	}
}

// continuousPoll solves a poll whose only cost is an exponential task as a chain in continuous time. Its
// state is the packets in the ring, the batch's size and the tasks left of it, and the phase of the MMPP.
func continuousPoll(t *testing.T, p *model.Poll) values {
	rates, switching := p.Arrivals.Process.(*dist.MMPP).Parameters()
	type state struct{ waiting, size, left, phase int }
	var states []state
	numbers := map[state]int{}
	for waiting := range p.Ring + 1 {
		for size := min(waiting, 1); size <= p.Batch; size++ {
			for left := min(size, 1); left <= size; left++ {
				for phase := range rates {
					numbers[state{waiting, size, left, phase}] = len(states)
					states = append(states, state{waiting, size, left, phase})
				}
			}
		}
	}
	generator, overflow, present := square(len(states)), make([]float64, len(states)), make([]float64, len(states))
	for i, s := range states {
		move := func(to state, rate float64) {
			if to.left == 0 {
				to.size = min(to.waiting, p.Batch)
				to.waiting, to.left = to.waiting-to.size, to.size
			}
			generator[i][numbers[to]] += rate
		}
		for phase, rate := range switching[s.phase] {
			move(state{s.waiting, s.size, s.left, phase}, rate)
		}
		move(state{min(s.waiting+1, p.Ring), s.size, s.left, s.phase}, rates[s.phase])
		if s.left > 0 {
			move(state{s.waiting, s.size, s.left - 1, s.phase}, p.Frequency/p.Cycles.Task.Mean())
		}
		if present[i] = float64(s.waiting + s.size); s.waiting == p.Ring {
			overflow[i] = rates[s.phase] / p.Arrivals.Rate()
		}
	}
	steady, err := markov.Stationary(generator)
	if err != nil {
		t.Fatal(err)
	}
	return values{model.Loss: floats.Dot(steady, overflow), model.OccupancyMean: floats.Dot(steady, present)}
}

// The losses run from 0.5 down to 1e-90.
func TestPollWithMMPPAgreesWithAContinuousChain(t *testing.T) {
	for _, rate := range []float64{0.01, 0.2, 0.7, 2} {
		for _, ring := range []int{2, 50} {
			p := &model.Poll{Arrivals: mmpp(nil).AtRate(rate), Ring: ring, Batch: 3, Frequency: 1, Cycles: model.Cycles{Task: exponential(1)}}
			expect(t, solve(t, p, analytic.Options{MeansOnly: true}), 1e-8, continuousPoll(t, p))
		}
	}
}

// In G/M/1 the latency is exponential with the mean 1/(1 − σ), where σ = E[e^(−(1−σ)·gap)].
func TestGM1(t *testing.T) {
	for name, c := range map[string]struct {
		gap       dist.Distribution
		transform func(s float64) float64
		method    string
	}{
		"constant": {constant(1), func(s float64) float64 { return math.Exp(-s) }, "grid"},
		"uniform":  {dist.Must(dist.Uniform(0.7, 1.3)), func(s float64) float64 { return math.Exp(-s) * math.Sinh(0.3*s) / (0.3 * s) }, "grid"},
		"gamma":    {dist.Must(dist.Gamma(1, 2)), func(s float64) float64 { return math.Pow(1+4*s, -0.25) }, "phase_fit"},
	} {
		for _, load := range []float64{0.3, 0.9} {
			t.Run(name, func(t *testing.T) {
				sigma := roots.Between(func(sigma float64) float64 { return sigma - c.transform((1-sigma)/load) }, 0, 0.999, 1e-12)
				solution := solve(t, controller(traffic(load, c.gap, nil), 1, 0, exponential(1)), analytic.Options{})
				expect(t, solution, 0.02, exponentialLatency(1/(1-sigma)))
				if f, _ := solution.Find(model.SystemScope, model.LatencyMean); f.Method != c.method {
					t.Errorf("the method is %q, want %q", f.Method, c.method)
				}
			})
		}
	}
}

func TestConstantGapsAndService(t *testing.T) {
	expect(t, solve(t, controller(traffic(1000, constant(1), nil), 1, 0, constant(1e-3)), analytic.Options{}), 1e-9,
		values{model.LatencyMean: 1e-3, model.LatencyP999: 1e-3, model.Utilization: 1, model.Loss: 0})
	// Bursts of 3 every 1.5 s on two servers: from the second on they end after 1, 1.5 and 2 s.
	expect(t, solve(t, controller(traffic(2, constant(1), constant(3)), 2, 0, constant(1)), analytic.Options{}), 1e-9,
		values{model.LatencyMean: 1.5, model.LatencyP99: 2, model.IdleProbability: 0})
	// No packet meets another, so each waits for half an empty poll and takes its own.
	paced := model.WithArrivals(settingB(1), traffic(math.Pi*1e6, constant(1), nil))
	expect(t, solve(t, paced, analytic.Options{}), 1e-3, values{model.LatencyMean: 300 / 2.4e9, model.BatchMean: 1, model.Throughput: math.Pi * 1e6})
}
