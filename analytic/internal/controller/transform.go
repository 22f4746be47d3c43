package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/model"
)

// countdown is the time until a number of busy servers have finished a number of services, at a constant
// speed. Its Laplace transform takes time linear in the queue, where following a request takes its square.
type countdown struct {
	change, finish *mat.Dense  // rates between mixes without a departure, and with one
	starts         [][]float64 // starts[a][mix] is the probability of waiting for a+1 departures
	none           float64     // and this for none
}

// transformed returns the latency at a constant speed: the wait for a server, plus an independent service.
// It reports false if that would take too long.
func (f *follower) transformed(ctx context.Context) (curve.Latency, bool) {
	const budget, fewestValues = 2e10, 600
	places, mixes := 0, float64(f.pool.count(f.servers))
	for _, t := range f.states {
		places = max(places, t.place)
	}
	cost := func(departures int) float64 { return (float64(departures) + 50*mixes) * 4 * mixes * (mixes + 20) }
	if fewestValues*cost(places) > budget/4 {
		return curve.Latency{}, false
	}
	wait, service := f.waiting(), f.countdown(1)
	service.starts = [][]float64{make([]float64, f.pool.count(1))}
	for _, first := range f.pool.start(0, 0, 1) {
		service.starts[0][first.to] = first.weight
	}
	unit := f.system.Service.Mean()
	mean, variance := wait.moments()
	if sharpness := mean / math.Sqrt(1+variance); 50*sharpness*cost(places) > budget/4 {
		return curve.Latency{}, false
	}
	work := 0.0
	survival, failure := curve.Invert(func(s complex128, horizon float64) (complex128, error) {
		ticks := f.rate * horizon
		most := int(min(float64(places), ticks+10*math.Sqrt(ticks)+30))
		if work += cost(most); work > budget {
			return 0, errLongQueue
		}
		return wait.transform(s, most) * service.transform(s, 1), ctx.Err()
	})
	return curve.Latency{
		Survival:     func(x float64) float64 { return survival(x / unit) },
		Failure:      failure,
		Mean:         (mean + 1) * unit,
		Stddev:       math.Sqrt(variance*unit*unit + f.system.Service.Variance()),
		Method:       model.Exact,
		StddevMethod: model.Exact,
	}, true
}

// waiting is the wait of the requests that were admitted.
func (f *follower) waiting() countdown {
	wait := f.countdown(f.servers)
	for number, t := range f.states {
		for len(wait.starts) < t.place {
			wait.starts = append(wait.starts, make([]float64, f.pool.count(f.servers)))
		}
		if t.place == 0 {
			wait.none += f.weights[number]
		} else {
			wait.starts[t.place-1][t.mix] += f.weights[number]
		}
	}
	return wait
}

func (q *queue) countdown(busy int) countdown {
	n := q.pool.count(busy)
	c := countdown{change: mat.NewDense(n, n, nil), finish: mat.NewDense(n, n, nil)}
	for from := range n {
		mix, change, finish := q.pool.mix(busy, from), c.change.RawRowView(from), c.finish.RawRowView(from)
		for _, next := range mix.change {
			change[next.to] += next.weight
		}
		for _, done := range mix.finish {
			for _, next := range q.pool.start(busy-1, done.to, 1) {
				finish[next.to] += done.weight * next.weight
			}
		}
		change[from] -= floats.Sum(change) + floats.Sum(finish)
	}
	return c
}

// transform is E[e^(−s·time)], leaving out waits for more than most departures.
func (c countdown) transform(s complex128, most int) complex128 {
	parts := c.at(mat.NewDense(2, 2, []float64{real(s), imag(s), -imag(s), real(s)}), most)
	return complex(parts[0], parts[1])
}

func (c countdown) moments() (mean, variance float64) {
	taylor := c.at(mat.NewDense(3, 3, []float64{0, 1, 0, 0, 0, 1, 0, 0, 0}), len(c.starts))
	return -taylor[1], 2*taylor[2] - taylor[1]*taylor[1]
}

// at evaluates none + Σ starts[a]·M^(a+1)·1 with M = (s − change)⁻¹·finish by Horner's rule, and returns
// its first row. Here s is a small matrix, which can stand for a complex number or for a power series.
func (c countdown) at(s *mat.Dense, most int) []float64 {
	parts, _ := s.Dims()
	n, _ := c.change.Dims()
	var shift, change, finish mat.Dense
	shift.Kronecker(s, identity(n))
	change.Kronecker(identity(parts), c.change)
	finish.Kronecker(identity(parts), c.finish)
	shift.Sub(&shift, &change)
	columns := mat.DenseCopyOf(product(inverse(&shift), &finish).T())

	vector, next := make([]float64, parts*n), make([]float64, parts*n)
	for a := min(most, len(c.starts)) - 1; a >= 0; a-- {
		floats.Add(vector[:n], c.starts[a])
		for i := range next {
			next[i] = floats.Dot(vector, columns.RawRowView(i))
		}
		vector, next = next, vector
	}
	sums := make([]float64, parts)
	for i := range sums {
		sums[i] = floats.Sum(vector[i*n : (i+1)*n])
	}
	sums[0] += c.none
	return sums
}

func identity(n int) *mat.DiagDense {
	ones := make([]float64, n)
	floats.AddConst(1, ones)
	return mat.NewDiagDense(n, ones)
}
