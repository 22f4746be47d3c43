package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
)

const (
	negligible = 1e-13   // the share of requests that is not followed to its end
	maxTicks   = 1 << 25 // 8 bytes each
)

var errLongQueue = solver.Unsupported("would take too long to follow a request through this queue")

// latency returns the latency distribution. The steady state is nil if the means came without it.
func (q *queue) latency(ctx context.Context, m means, steady *steadyState) (curve.Latency, error) {
	if steady == nil {
		if !q.canFollow(m.Occupancy - m.utilization*float64(q.servers)) {
			return curve.Latency{}, errLongQueue
		}
		var err error
		if steady, err = q.solveFinite(ctx); err != nil {
			return curve.Latency{}, err
		}
	}
	unit := q.system.Service.Mean()
	if q.pool.exponential() && !q.system.SlowsDown() {
		t, err := q.countDepartures(ctx, steady)
		return t.latency(unit), err
	}
	f := q.newFollower(steady.capacity)
	if err := f.admit(ctx, steady); err != nil {
		return curve.Latency{}, err
	}
	// Following costs a step for each state and tick; a transform costs one for each state and mix, some
	// hundred times over.
	meanTicks, mixes := f.rate*m.Latency()/unit, q.pool.count(q.servers)
	if !f.slows && meanTicks > 20*float64(mixes) {
		if latency, ok := f.transformed(ctx); ok {
			return latency, nil
		}
	}
	t, err := f.follow(ctx, meanTicks)
	return t.latency(unit), err
}

// canFollow spares the work of listing the states of a queue whose mean length alone rules it out.
func (q *queue) canFollow(waiting float64) bool {
	states := waiting * float64(q.width())
	switch {
	case q.system.SlowsDown():
		return states < 1000
	case q.pool.exponential():
		return states < 5e5
	}
	return states < 2e4
}

// ticks is a time that ends at some tick of a Poisson clock.
type ticks struct {
	rate   float64
	beyond []float64 // beyond[k] is the probability that it lasts past tick k, where 0 is the start
}

func (t ticks) latency(unit float64) curve.Latency {
	mean, spread := floats.SumCompensated(t.beyond), 0.0
	for k, p := range t.beyond {
		if k+1 < len(t.beyond) {
			p -= t.beyond[k+1]
		}
		spread += p * (float64(k+1) - mean) * (float64(k+1) - mean)
	}
	tick, space := unit/t.rate, count.Space{Limit: len(t.beyond), Floor: 1e-20}
	return curve.Latency{
		Survival: func(x float64) float64 {
			passed := space.Poisson(x / tick)
			return floats.Dot(passed.P, t.beyond[passed.First:passed.End()])
		},
		Mean:         mean * tick,
		Stddev:       math.Sqrt(mean+spread) * tick,
		Method:       model.Exact,
		StddevMethod: model.Exact,
	}
}

// countDepartures covers exponential service at a constant speed. The clock is the departures of m busy
// servers: a request waits for one for each place it is from a server, and then each is its own with
// probability 1/m.
func (q *queue) countDepartures(ctx context.Context, s *steadyState) (ticks, error) {
	places := make([]float64, s.capacity+len(q.beyond)) // places[i]: accepted with i requests ahead
	for n := range s.capacity {
		if n%1024 == 0 && ctx.Err() != nil {
			return ticks{}, ctx.Err()
		}
		if rate := q.burstsFinding(s, n); rate > count.Tiny {
			floats.AddScaled(places[n:n+len(q.beyond)], rate, q.beyond)
		}
	}
	places = places[:s.capacity]
	floats.Scale(1/floats.Sum(places), places)
	m := float64(q.servers)
	serving, starting := floats.Sum(places[:q.servers]), places[q.servers:]
	beyond := sumsFrom(starting)
	for k := 0; k < len(starting) || serving > negligible; k++ {
		if k == len(beyond) {
			beyond = append(beyond, 0)
		}
		beyond[k] += serving
		serving -= serving / m
		if k < len(starting) {
			serving += starting[k]
		}
		if k > maxTicks {
			return ticks{}, errLongQueue
		}
	}
	return ticks{m, beyond}, nil
}
