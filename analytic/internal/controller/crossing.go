package controller

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
)

// cross solves the memoryless queue with a finite capacity.
func (q *queue) cross(ctx context.Context, capacity int) (*steadyState, error) {
	p, err := q.crossings(ctx, capacity)
	if err != nil {
		return nil, err
	}
	return q.measure(capacity, p), nil
}

// crossings returns the law of 0..last requests. The queue falls past a level as often as it rises past it:
// μ_n·p_n = λ·Σ_{i<n} p_i·P(burst ≥ n−i), which holds Eq. 3, 6, 12 and 17 as special cases.
func (q *queue) crossings(ctx context.Context, last int) ([]float64, error) {
	if last > 1<<25 || float64(last)*float64(min(last, len(q.beyond))) > 1e11 {
		return nil, solver.Unsupported("would need over 1 GB or a minute for %d requests and bursts of up to %d: "+
			"set a smaller capacity", last, len(q.beyond))
	}
	if err := solver.Reserve(ctx, 32*float64(last), "set a smaller capacity"); err != nil {
		return nil, err
	}
	reaching := slices.Clone(q.beyond)
	slices.Reverse(reaching)
	// With thousands of servers the terms pass 1e308, so each is p[n]·2^exponent[n].
	p, exponent := make([]float64, last+1), make([]int, last+1)
	p[0] = 1
	for n := 1; n <= last; n++ {
		if n%1024 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		from := max(0, n-len(reaching))
		p[n] = q.source.rates[0] * floats.Dot(p[from:n], reaching[len(reaching)-(n-from):]) / q.serviceRate(n)
		exponent[n] = exponent[n-1]
		if p[n] > 1e100 || p[n] < 1e-100 {
			_, shift := math.Frexp(floats.Max(p[from : n+1]))
			for i := from; i <= n; i++ {
				p[i], exponent[i] = math.Ldexp(p[i], -shift), exponent[i]+shift
			}
		}
	}
	top := math.MinInt
	for n := range p {
		if _, own := math.Frexp(p[n]); p[n] > 0 {
			top = max(top, own+exponent[n])
		}
	}
	for n := range p {
		p[n] = math.Ldexp(p[n], exponent[n]-top)
	}
	floats.Scale(1/floats.Sum(p), p)
	return p, nil
}

func (q *queue) serviceRate(present int) float64 {
	return float64(min(present, q.servers)) * q.speed(present)
}

// crossUnlimited sums the crossing equations above the level in closed form, so any load below 1 costs the same.
func (q *queue) crossUnlimited(ctx context.Context) (means, error) {
	level := q.level()
	p, err := q.crossings(ctx, level)
	if err != nil {
		return means{}, err
	}
	// A burst that lands k above the level adds k to the first sum, and 1+…+k to the second.
	heights := sumsFrom(q.excess)
	var entering, height float64
	for below := range min(len(q.excess), level+1) {
		entering += p[level-below] * q.excess[below]
		height += p[level-below] * heights[below]
	}
	scale := q.source.rates[0] / q.serviceRate(level) / (1 - q.system.Load())
	above := scale * entering
	return q.withTail(q.measure(level, p), above, scale*(height+above*heights[0])), nil
}

// withTail adds to the states up to the level those above it, given their weight relative to the former,
// and that weight times the requests above the level.
func (q *queue) withTail(s *steadyState, above, extra float64) means {
	total := 1 + above
	return means{
		Throughput:  q.system.Arrivals.Rate(),
		Occupancy:   (s.Occupancy + above*float64(s.capacity) + extra) / total,
		utilization: (s.utilization + above) / total,
		idle:        s.idle / total,
	}
}
