package controller

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// queue is the system as a Markov chain. Its rates are per mean service time.
type queue struct {
	system  *model.Controller
	servers int  // those that can ever be busy
	fitted  bool // its phases stand in for other laws, so the last digits do not matter
	source  source
	pool    *pool
	sizes   []float64 // sizes[k] is P(burst = k)
	beyond  []float64 // beyond[k] is P(burst > k)
	excess  []float64 // excess[k] is E[(burst − k)⁺]
}

func newQueue(c *model.Controller) (*queue, error) {
	q := &queue{system: c, servers: c.Servers, sizes: count.BurstSizes(c.Arrivals)}
	if !c.Lossless() {
		q.servers = min(c.Servers, c.Capacity)
	}
	q.beyond = sumsFrom(q.sizes[1:])
	q.excess = sumsFrom(q.beyond)
	var err error
	if q.source, err = newSource(c.Arrivals, c.Service.Mean()); err != nil {
		return nil, err
	}
	q.pool, err = newPool(dist.Scale(c.Service, 1/c.Service.Mean()).(dist.Phased), q.servers)
	return q, err
}

// sumsFrom returns the sum of values[k:] for each k.
func sumsFrom(values []float64) []float64 {
	sums := slices.Clone(values)
	for k := len(sums) - 2; k >= 0; k-- {
		sums[k] += sums[k+1]
	}
	return sums
}

// memoryless reports whether the number of requests is the whole state.
func (q *queue) memoryless() bool { return q.width() == 1 }

// width is the number of states with the same number of requests, once all servers are busy.
func (q *queue) width() int { return q.source.phases() * q.pool.count(q.servers) }

func (q *queue) speed(present int) float64 {
	if q.system.SlowsDown() && present >= q.system.Slowdown.At {
		return q.system.Slowdown.Factor
	}
	return 1
}

// level is the number of requests from which neither the busy servers nor their speed change.
func (q *queue) level() int {
	if q.system.SlowsDown() {
		return max(q.servers, q.system.Slowdown.At)
	}
	return q.servers
}

// steadyState is the law of the queue with a finite capacity.
type steadyState struct {
	means
	capacity    int
	probability []float64 // by [layout.index]
	layout
}

// solveFinite solves the queue with its capacity, or with one that it never fills.
func (q *queue) solveFinite(ctx context.Context) (*steadyState, error) {
	solve := q.solveChain
	if q.memoryless() {
		solve = q.cross
	}
	search := buffer.Search{
		Size: q.system.Capacity, First: q.level() + 16*len(q.beyond), Load: q.system.Load(),
		Tolerance: 1e-11, LeastLoss: count.LeastLoss(q.system.Arrivals.Burst),
	}
	if !q.system.Lossless() {
		search.First += 512
	}
	if q.fitted {
		search.First, search.Tolerance, search.LeastLoss = q.level()+max(32, 4*len(q.beyond)), 1e-5, leastFittedLoss
		search.Slow = func(capacity int) bool { return q.band(capacity).Work() > buffer.Second/2 }
	}
	var steady *steadyState
	result, err := search.Run(func(capacity int) (buffer.Means, error) {
		var err error
		if steady, err = solve(ctx, capacity); err != nil {
			return buffer.Means{}, err
		}
		return steady.Means, nil
	})
	if err != nil {
		return nil, err
	}
	steady.Means = result
	return steady, nil
}

// measure fills in the means of a steady state.
func (q *queue) measure(capacity int, probability []float64) *steadyState {
	s := &steadyState{capacity: capacity, probability: probability, layout: q.layout()}
	var accepted, lost, busy float64
	admitted := floats.CumSum(make([]float64, len(q.beyond)), q.beyond) // admitted[k] is E[min(burst, k+1)]
	for n := range capacity + 1 {
		p, bursts, free := floats.Sum(s.withPresent(n)), q.burstsFinding(s, n), capacity-n
		s.Occupancy += p * float64(n)
		busy += p * float64(min(n, q.servers))
		if free > 0 {
			accepted += bursts * admitted[min(free, len(admitted))-1]
		}
		if free < len(q.excess) {
			lost += bursts * q.excess[free]
		}
	}
	s.Throughput, s.Loss = accepted/q.system.Service.Mean(), lost/(lost+accepted)
	s.utilization, s.idle = busy/float64(q.system.Servers), floats.Sum(s.withPresent(0))
	return s
}

func (s *steadyState) withPresent(n int) []float64 { return s.probability[s.first(n):s.first(n+1)] }

// burstsFinding is the rate of bursts that find n requests.
func (q *queue) burstsFinding(s *steadyState, n int) float64 {
	rate := 0.0
	for i, p := range s.withPresent(n) {
		rate += p * q.source.rates[i%q.source.phases()]
	}
	return rate
}

// source is a Markovian arrival process of bursts.
type source struct {
	silent, arriving [][]step  // from each phase: the changes without a burst, and with one
	rates            []float64 // of bursts, in each phase
}

func (s source) phases() int { return len(s.rates) }

// newSource has its rates per unit of time.
func newSource(a model.Arrivals, unit float64) (source, error) {
	phases := 0
	if gap := traffic.Gap(a.Process); gap != nil {
		if phases = phasetype.Count(gap); phases == 0 {
			return source{}, solver.Unsupported("needs an mmpp or an arrivals.gap that is %s", phaseTypes)
		}
	}
	described, err := traffic.WithPhases(a, phases)
	if err != nil {
		return source{}, err
	}
	s := source{rates: described.BurstRates()}
	floats.Scale(unit, s.rates)
	d0, d1 := described.Generators()
	for i := range d0 {
		s.silent, s.arriving = append(s.silent, positive(d0[i], unit)), append(s.arriving, positive(d1[i], unit))
	}
	return s, nil
}

// step is a transition, with its rate or probability.
type step struct {
	to     int
	weight float64
}

// positive lists the entries of factor × row that are above 0.
func positive(row []float64, factor float64) []step {
	var steps []step
	for to, w := range row {
		if w*factor > 0 {
			steps = append(steps, step{to, w * factor})
		}
	}
	return steps
}
