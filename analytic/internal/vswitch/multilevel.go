package vswitch

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/markov"
)

const (
	leastProbability = 1e-100 // keeps logarithms and weights defined
	leastResolved    = 1e-50  // smaller probabilities need not converge
	leastLoss        = 1e-40  // smaller losses are given as 0
	chainTolerance   = 1e-10  // on the relative change of every state
	maxCycles        = 600
	directWork       = 2e8 // multiplications for which elimination beats iterating
	coarsestWork     = 2e4
)

// sparseChain is a continuous-time Markov chain, as a list of transitions.
type sparseChain struct {
	states   int
	from, to []int32
	rates    []float64
}

func (c *sparseChain) add(from, to int, rate float64) {
	if from != to && rate > 0 {
		c.from, c.to, c.rates = append(c.from, int32(from)), append(c.to, int32(to)), append(c.rates, rate)
	}
}

// lattice places each state at a point of a cube.
type lattice struct {
	side, dimensions int
	points           []int32
}

// merge groups the states that share a point or, if none do, those in each cube of side 2. It returns
// the group of each state and the lattice of the groups.
func (l lattice) merge() ([]int32, lattice) {
	groups, coarse := l.points, lattice{side: l.side, dimensions: l.dimensions}
	if int(slices.Max(l.points))+1 == len(l.points) {
		groups, coarse.side = make([]int32, len(l.points)), (l.side+1)/2
		for state := range groups {
			for rest, stride := state, 1; rest > 0; rest, stride = rest/l.side, stride*coarse.side {
				groups[state] += int32(rest % l.side / 2 * stride)
			}
		}
	}
	for point := range slices.Max(groups) + 1 {
		coarse.points = append(coarse.points, point)
	}
	return groups, coarse
}

// level is a chain and the ever coarser chains of its groups of states (Horton and Leutenegger, "A
// Multi-Level Solution Algorithm for Steady-State Markov Chains"). Sweeps settle neighbouring states, and
// the coarser chains move probability over long distances. Nothing is subtracted, so that small
// probabilities keep their relative accuracy.
type level struct {
	start    []int32 // the transitions into state s are start[s] to start[s+1]
	from     []int32
	rates    []float64
	leaving  []float64
	down, up int // the longest transitions
	pi       []float64

	coarse *level
	group  []int32   // of each state
	merged []int32   // the coarse transition that each one is part of, or -1
	share  []float64 // of each state in its group
}

// newLevel also returns where each of the chain's transitions went; parallel ones are added up.
func newLevel(c *sparseChain) (*level, []int32) {
	l := &level{start: make([]int32, c.states+1), leaving: make([]float64, c.states), pi: make([]float64, c.states)}
	head, next := slices.Repeat([]int32{-1}, c.states), make([]int32, len(c.to))
	for t, to := range c.to {
		next[t], head[to] = head[to], int32(t)
	}
	places, latest := make([]int32, len(c.to)), slices.Repeat([]int32{-1}, c.states)
	for to := range c.states {
		for t := head[to]; t >= 0; t = next[t] {
			from := c.from[t]
			if latest[from] < l.start[to] {
				latest[from] = int32(len(l.from))
				l.from, l.rates = append(l.from, from), append(l.rates, 0)
			}
			places[t] = latest[from]
			l.rates[places[t]] += c.rates[t]
			l.leaving[from] += c.rates[t]
			l.down, l.up = max(l.down, int(from)-to), max(l.up, to-int(from))
		}
		l.start[to+1] = int32(len(l.from))
	}
	return l, places
}

func (l *level) eliminationWork() float64 {
	return float64(len(l.pi)) * float64(l.down+1) * float64(l.up+1)
}

func (l *level) coarsen(cube lattice) {
	if l.eliminationWork() <= coarsestWork {
		return
	}
	l.group, cube = cube.merge()
	l.share, l.merged = make([]float64, len(l.pi)), slices.Repeat([]int32{-1}, len(l.from))
	groups := &sparseChain{states: len(cube.points)}
	var crossing []int32
	for to, group := range l.group {
		for t := l.start[to]; t < l.start[to+1]; t++ {
			if from := l.group[l.from[t]]; from != group {
				groups.add(int(from), int(group), 1)
				crossing = append(crossing, t)
			}
		}
	}
	var places []int32
	l.coarse, places = newLevel(groups)
	for k, t := range crossing {
		l.merged[t] = places[k]
	}
	l.coarse.coarsen(cube)
}

func (l *level) eliminate(ctx context.Context) (err error) {
	band := markov.NewBand(len(l.pi), l.down, l.up)
	for to := range l.pi {
		for t := l.start[to]; t < l.start[to+1]; t++ {
			band.Add(int(l.from[t]), to, l.rates[t])
		}
	}
	l.pi, err = band.Stationary(ctx)
	return err
}

// sweep balances each state in turn: upwards, as arrivals go, and then downwards, as departures do.
func (l *level) sweep() {
	balance := func(state int) {
		first, end := l.start[state], l.start[state+1]
		inflow, rates := 0.0, l.rates[first:end]
		for t, from := range l.from[first:end] {
			inflow += l.pi[from] * rates[t]
		}
		l.pi[state] = max(inflow/l.leaving[state], leastProbability)
	}
	for state := range l.pi {
		balance(state)
	}
	for state := len(l.pi) - 1; state >= 0; state-- {
		balance(state)
	}
}

// restrict sets up the coarser chain for the present shares of the states in their groups.
func (l *level) restrict() {
	coarse := l.coarse
	clear(coarse.pi)
	clear(coarse.rates)
	clear(coarse.leaving)
	for state, group := range l.group {
		coarse.pi[group] += l.pi[state]
	}
	for state, group := range l.group {
		l.share[state] = l.pi[state] / coarse.pi[group]
	}
	for t, merged := range l.merged {
		if merged >= 0 {
			coarse.rates[merged] += l.share[l.from[t]] * l.rates[t]
		}
	}
	for t, from := range coarse.from {
		coarse.leaving[from] += coarse.rates[t]
	}
}

func (l *level) cycle(ctx context.Context) error {
	if l.coarse == nil {
		return l.eliminate(ctx)
	}
	l.sweep()
	l.restrict()
	rounds := 1
	if l.coarse.coarse != nil && 3*len(l.coarse.from) < len(l.from) { // a second one is cheap
		rounds = 2
	}
	for range rounds {
		if err := l.coarse.cycle(ctx); err != nil {
			return err
		}
	}
	for state, group := range l.group {
		l.pi[state] = l.share[state] * l.coarse.pi[group]
	}
	l.sweep()
	floats.Scale(1/floats.Sum(l.pi), l.pi)
	return ctx.Err()
}

// stationary returns the steady state of a chain whose transitions are short on the lattice.
func stationary(ctx context.Context, c *sparseChain, cube lattice) ([]float64, error) {
	l, _ := newLevel(c)
	if l.eliminationWork() <= directWork {
		err := l.eliminate(ctx)
		return l.pi, err
	}
	l.coarsen(cube)
	logs, faster := make([]float64, c.states), accelerator{depth: 12}
	previous := math.Inf(1)
	for range maxCycles {
		for state, x := range logs {
			l.pi[state] = max(math.Exp(min(x, 0)), leastProbability)
		}
		if err := l.cycle(ctx); err != nil {
			return nil, err
		}
		image, residual, change := make([]float64, c.states), make([]float64, c.states), 0.0
		for state, p := range l.pi {
			image[state] = math.Log(p)
			residual[state] = (image[state] - logs[state]) * p / (p + leastResolved)
			change = max(change, math.Abs(residual[state]))
		}
		if change < chainTolerance {
			return l.pi, nil
		}
		if change > 1 || change > 10*previous { // too far out to extrapolate
			faster.forget()
		}
		logs, previous = faster.next(image, residual), change
	}
	return nil, solver.Unsupported("did not converge on this chain of %d states", c.states)
}
