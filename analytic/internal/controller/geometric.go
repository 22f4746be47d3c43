package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/solver"
)

// maxGeometricWidth keeps the dense matrices of one level to seconds.
const maxGeometricWidth = 600

// matrixGeometric solves the unlimited queue without bursts, a quasi-birth-death process. Above the level,
// each level's probabilities are the previous one's times a matrix R.
func (q *queue) matrixGeometric(ctx context.Context) (means, error) {
	level, l := q.level(), q.layout()
	up, local, down := q.blocks()
	descent, err := firstDescent(ctx, up, local, down)
	if err != nil {
		return means{}, err
	}
	returns := product(up, descent)

	// The levels up to this one, with each trip above them cut out.
	below := view{queue: q, capacity: level + 1}
	steady, err := q.stationary(ctx, level, func(s state, emit func(state, float64)) {
		below.moves(s, func(to state, rate float64) {
			if to.present <= level {
				emit(to, rate)
			}
		})
		if s.present == level {
			row := returns.RawRowView(l.index(s) - l.first(level))
			l.each(level, func(to state) { emit(to, max(0, row[l.index(to)-l.first(level)])) })
		}
	})
	if err != nil {
		return means{}, err
	}

	// With R = up·(−local − returns)⁻¹, the sum R + R² + … is up·(−local − returns − up)⁻¹.
	stay := sum(local, returns, up)
	stay.Scale(-1, stay)
	powers := product(up, inverse(stay))
	above := product(mat.NewDense(1, l.width, steady.withPresent(level)), powers)
	result := q.withTail(steady, mat.Sum(above), mat.Sum(above)+mat.Sum(product(above, powers)))

	// The servers must do just the work that is offered, which shows whether rounding has taken over.
	done := q.serviceRate(level) * mat.Sum(above)
	for n := range level + 1 {
		done += q.serviceRate(n) * floats.Sum(steady.withPresent(n))
	}
	spare, load := 1-done/(1+mat.Sum(above))/q.serviceRate(level), q.system.Load()
	if !(math.Abs(spare-(1-load)) < 1e-6*(1-load)) {
		return means{}, solver.Unsupported("loses its accuracy at a load of %.12g with phases: lower the load or set capacity", load)
	}
	return result, nil
}

// blocks returns the rates from a level where all servers are busy to the one above, itself and the one below.
func (q *queue) blocks() (up, local, down *mat.Dense) {
	l, present := q.layout(), q.level()+1
	var blocks [3]*mat.Dense
	for i := range blocks {
		blocks[i] = mat.NewDense(l.width, l.width, nil)
	}
	l.each(present, func(s state) {
		from := l.index(s) - l.first(present)
		view{queue: q, capacity: present + 1}.moves(s, func(to state, rate float64) {
			blocks[1+to.present-present].RawRowView(from)[l.index(to)-l.first(to.present)] += rate
			blocks[1].RawRowView(from)[from] -= rate
		})
	})
	return blocks[2], blocks[1], blocks[0]
}

// firstDescent returns G, the law of the state in which the level below is first reached. Each round doubles
// the levels that it spans (Latouche and Ramaswami's logarithmic reduction).
func firstDescent(ctx context.Context, up, local, down *mat.Dense) (*mat.Dense, error) {
	rise, fall := leave(local, up, down)
	descent, risen := mat.DenseCopyOf(fall), rise
	for round := 0; round < 100 && mat.Norm(risen, math.Inf(1)) > 1e-18; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rise, fall = leave(sum(product(rise, fall), product(fall, rise)), product(rise, rise), product(fall, fall))
		descent.Add(descent, product(risen, fall))
		risen = product(risen, rise)
	}
	return descent, nil
}

// leave returns the laws of the first move up and down, given the weights of staying, rising and falling.
// It takes the diagonal from the other entries, so that no probability leaks away by rounding.
func leave(stay, up, down *mat.Dense) (rise, fall *mat.Dense) {
	var outflow mat.Dense
	outflow.Scale(-1, stay)
	n, _ := stay.Dims()
	for i := range n {
		row := outflow.RawRowView(i)
		row[i] = 0
		row[i] = floats.Sum(up.RawRowView(i)) + floats.Sum(down.RawRowView(i)) - floats.Sum(row)
	}
	spent := inverse(&outflow)
	return product(spent, up), product(spent, down)
}

func product(a, b *mat.Dense) *mat.Dense {
	var m mat.Dense
	m.Mul(a, b)
	return &m
}

func sum(first *mat.Dense, others ...*mat.Dense) *mat.Dense {
	m := mat.DenseCopyOf(first)
	for _, other := range others {
		m.Add(m, other)
	}
	return m
}

func inverse(a *mat.Dense) *mat.Dense {
	var m mat.Dense
	_ = m.Inverse(a) // a poor condition is normal near load 1; matrixGeometric checks the outcome
	return &m
}
