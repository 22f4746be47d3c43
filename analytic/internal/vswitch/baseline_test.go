package vswitch_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// plainState is a state of a switch with up to three ports, exponential service and no switch-over.
type plainState struct {
	lengths     [3]int
	queue, rest int // rest is 0 when the core is idle
}

// polled is the state in which the core, looking from this queue on, has started its next batch.
func (s plainState) polled(v *model.VSwitch, from int) plainState {
	for k := range v.Ports {
		if queue := (from + k) % len(v.Ports); s.lengths[queue] > 0 {
			return plainState{s.lengths, queue, min(s.lengths[queue], v.Batch)}
		}
	}
	return plainState{}
}

func (s plainState) transitions(v *model.VSwitch, rates []float64, add func(plainState, float64)) {
	for p, rate := range rates {
		if next := s; s.lengths[p] < v.Queue {
			if next.lengths[p]++; s.rest == 0 {
				next = next.polled(v, p)
			}
			add(next, rate)
		}
	}
	if next := s; s.rest > 0 {
		next.lengths[s.queue]--
		if next.rest--; next.rest == 0 {
			next = next.polled(v, s.queue+1)
		}
		add(next, 1/v.Ports[s.queue].Service.Mean())
	}
}

// gaussSeidel is the plain method: it finds the states by search, and sweeps until none changes by 1e-11.
func gaussSeidel(v *model.VSwitch) (occupancy, loss [3]float64) {
	type inflow struct {
		from int
		rate float64
	}
	states, index, rates := []plainState{{}}, map[plainState]int{{}: 0}, v.QueueRates()[0]
	inflows, leaving := [][]inflow{nil}, []float64{0}
	for from := 0; from < len(states); from++ {
		states[from].transitions(v, rates, func(to plainState, rate float64) {
			if _, seen := index[to]; !seen {
				index[to] = len(states)
				states, inflows, leaving = append(states, to), append(inflows, nil), append(leaving, 0)
			}
			inflows[index[to]] = append(inflows[index[to]], inflow{from, rate})
			leaving[from] += rate
		})
	}
	pi := make([]float64, len(states))
	floats.AddConst(1, pi)
	for change := 1.0; change > 1e-11; {
		change = 0
		for to := range pi {
			sum := 0.0
			for _, in := range inflows[to] {
				sum += pi[in.from] * in.rate
			}
			// Under-relaxed, because a chain of steps up and down is periodic.
			step := 0.95 * (sum/leaving[to] - pi[to])
			pi[to] += step
			change = max(change, math.Abs(step)/pi[to])
		}
	}
	floats.Scale(1/floats.Sum(pi), pi)
	for i, s := range states {
		for p, n := range s.lengths {
			occupancy[p] += pi[i] * float64(n)
			if n == v.Queue {
				loss[p] += pi[i]
			}
		}
	}
	return occupancy, loss
}

func BenchmarkAgainstBaseline(b *testing.B) {
	chain := newSwitch(1, []float64{1, 1.2}, 80, 1)
	b.Run("vswitch-exact/solver", func(b *testing.B) {
		for b.Loop() {
			solve(b, chain, "exact")
		}
	})
	b.Run("vswitch-exact/baseline", func(b *testing.B) {
		for b.Loop() {
			gaussSeidel(chain)
		}
	})
	paper := newSwitch(0.9, paperShares, 128, 8)
	b.Run("vswitch-refined/solver", func(b *testing.B) {
		for b.Loop() {
			solve(b, paper, "refined")
		}
	})
	b.Run("vswitch-refined/baseline", func(b *testing.B) { // simulating to 1%
		for b.Loop() {
			if _, err := sim.Run(b.Context(), paper, sim.Settings{Seed: 1, Workers: 1}); err != nil {
				b.Fatal(err)
			}
		}
	})
}
