package analytic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// denseSteadyState solves the balance equations by LU decomposition. It ignores the diagonal.
func denseSteadyState(transitions [][]float64) ([]float64, error) {
	n := len(transitions)
	balance, one := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for from, row := range transitions {
		balance.SetCol(from, row)
		balance.Set(from, from, row[from]-floats.Sum(row))
		balance.Set(n-1, from, 1)
	}
	one.SetVec(n-1, 1)
	var steady mat.VecDense
	err := steady.SolveVec(balance, one)
	return steady.RawVector().Data, err
}

func square(n int) [][]float64 {
	rows := make([][]float64, n)
	for i := range rows {
		rows[i] = make([]float64, n)
	}
	return rows
}

// densePoll is the paper's method as it stands, for a constant task: every empty poll is a step, the
// arrivals come from Panjer's recursion, and the matrix is full.
func densePoll(t testing.TB, p *model.Poll, steadyState func([][]float64) ([]float64, error)) values {
	sizes, probabilities := p.Arrivals.Burst.(dist.Discrete).Atoms()
	durations, arrivals := make([]float64, p.Batch+1), make([][]float64, p.Batch+1)
	for j := range arrivals {
		durations[j] = (p.Cycles.Call + float64(j)*(p.Cycles.IO+p.Cycles.Task.Mean())) / p.Frequency
		if j == 0 {
			durations[j] = p.Cycles.EmptyPoll / p.Frequency
		}
		bursts, law := p.Arrivals.Process.Rate()*durations[j], make([]float64, p.Ring+500)
		law[0] = math.Exp(-bursts)
		for k := range law {
			for i, size := range sizes {
				if int(size) <= k {
					law[k] += bursts * size * probabilities[i] * law[k-int(size)] / float64(k)
				}
			}
		}
		arrivals[j] = law
	}
	transitions, overflow := square(p.Ring+1), make([]float64, p.Ring+1)
	for n, row := range transitions {
		j := min(n, p.Batch)
		for k, probability := range arrivals[j] {
			row[min(p.Ring, n-j+k)] += probability
			overflow[n] += probability * float64(max(0, n-j+k-p.Ring))
		}
	}
	found, err := steadyState(transitions)
	if err != nil {
		t.Fatal(err)
	}
	var cycle, served float64
	for n, probability := range found {
		cycle += probability * durations[min(n, p.Batch)]
		served += probability * float64(min(n, p.Batch))
	}
	return values{
		model.Throughput:  served / cycle,
		model.Loss:        floats.Dot(found, overflow) / (cycle * p.Arrivals.Rate()),
		model.Utilization: 1 - found[0]*durations[0]/cycle,
	}
}

// denseController builds the whole generator, for MMPP arrivals and exponential service.
func denseController(t testing.TB, c *model.Controller) values {
	rates, switching := c.Arrivals.Process.(*dist.MMPP).Parameters()
	sizes, probabilities := c.Arrivals.Burst.(dist.Discrete).Atoms()
	phases := len(rates)
	generator := square(phases * (c.Capacity + 1))
	for from, row := range generator {
		n, phase := from/phases, from%phases
		copy(row[n*phases:], switching[phase])
		for i, size := range sizes {
			row[min(c.Capacity, n+int(size))*phases+phase] += rates[phase] * probabilities[i]
		}
		if n > 0 {
			row[from-phases] = float64(min(n, c.Servers)) / c.Service.Mean()
		}
		if c.SlowsDown() && n >= c.Slowdown.At {
			row[from-phases] *= c.Slowdown.Factor
		}
	}
	steady, err := denseSteadyState(generator)
	if err != nil {
		t.Fatal(err)
	}
	want := values{model.IdleProbability: floats.Sum(steady[:phases])}
	for from := phases; from < len(steady); from++ {
		want[model.OccupancyMean] += steady[from] * float64(from/phases)
		want[model.Throughput] += steady[from] * generator[from][from-phases]
	}
	return want
}

func modulatedController(capacity int) *model.Controller {
	return slowed(controller(mmpp(dist.Must(dist.Zipf(4, 1))), 4, capacity, exponential(1)), 10, 0.7)
}

func TestControllerAgreesWithDenseSolver(t *testing.T) {
	for _, capacity := range []int{1, 3, 10, 100} {
		system := modulatedController(capacity)
		expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-9, denseController(t, system))
	}
}

// The losses run from 0.7 down to 1e-100, so the band must be wide enough for each of them.
func TestPollAgreesWithFullMatrix(t *testing.T) {
	for _, burst := range []dist.Distribution{zipfBursts, constant(1), constant(8)} {
		for _, rate := range []float64{1e5, 3e6, 7e6, 9.7e6, 14e6, 30e6} {
			system := dpdk(rate, 300, 16, 2.4e9, constant(200))
			system.Arrivals = poisson(rate, burst)
			want := densePoll(t, system, markov.Stationary)
			want[model.Loss] = max(want[model.Loss], 1e-140) // the bound that stands for any smaller loss
			expect(t, solve(t, system, analytic.Options{MeansOnly: true}), 1e-8, want)
		}
	}
}

func BenchmarkAgainstBaseline(b *testing.B) {
	poll512, poll2048, modulated := settingB(7.44e6), dpdk(7.44e6, 2048, 32, 2.4e9, constant(200)), modulatedController(500)
	for _, c := range []struct {
		name     string
		system   model.System
		baseline func()
	}{
		{"poll-ring-512", poll512, func() { densePoll(b, poll512, denseSteadyState) }},
		{"poll-ring-2048", poll2048, func() { densePoll(b, poll2048, denseSteadyState) }},
		{"controller-mmpp-500", modulated, func() { denseController(b, modulated) }},
	} {
		b.Run(c.name+"/solver", func(b *testing.B) {
			for b.Loop() {
				solve(b, c.system, analytic.Options{MeansOnly: true})
			}
		})
		b.Run(c.name+"/baseline", func(b *testing.B) {
			for b.Loop() {
				c.baseline()
			}
		})
	}
}
