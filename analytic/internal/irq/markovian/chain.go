package markovian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
)

// cpu is what the batches do to the unfinished work.
type cpu struct {
	*grid
	nic           *nic
	packet        move // one is served or lost
	ahead, behind move // of each batch: the overhead, and nothing
	branches      []busyBranch
}

// busyBranch is a branch with its two moves. The first has the branch's probability.
type busyBranch struct {
	branch
	drain, batches move
}

func newCPU(q *model.IRQ, n *nic, g *grid) *cpu {
	c := &cpu{grid: g, nic: n, ahead: g.drain(0), behind: g.drain(0)}
	values, weights := quadrature.Nodes(q.Service)
	c.packet = g.shift(values, weights, g.accepting)
	if q.Overhead != nil && q.Overhead.Mean() > 0 {
		values, weights = quadrature.Nodes(q.Overhead)
		c.ahead = g.shift(values, weights, len(g.nodes))
	}
	if q.OverheadAfter {
		c.ahead, c.behind = c.behind, c.ahead
	}
	for _, t := range n.timers {
		drains := g.drains(t.instants)
		for _, b := range t.branches {
			c.branches = append(c.branches, busyBranch{b, drains.over(b.when), g.newMove()})
		}
	}
	c.mix(expired, c.ahead, c.packet, &c.behind)
	if c.counts(filled) > 0 || c.counts(alone) > 1 {
		full := c.batch(n.frames)
		c.mix(filled, full, full, nil)
		c.mix(alone, c.batch(1), full, nil)
	} else {
		c.mix(alone, c.batch(1), move{}, nil)
	}
	return c
}

// counts is one more than the highest count of the branches with a cause.
func (c *cpu) counts(why cause) (end int) {
	for _, b := range c.branches {
		if b.cause == why {
			end = max(end, b.count.End())
		}
	}
	return end
}

// batch is the move of so many packets and their overhead.
func (c *cpu) batch(packets int) move {
	m := c.ahead
	for i := 0; i < packets && c.work.Err() == nil; i++ {
		m = c.then(m, c.packet)
	}
	return c.then(m, c.behind)
}

// mix gives the branches of a cause their move: first, then each as often as they count, then last if there is one.
func (c *cpu) mix(why cause, first, each move, last *move) {
	for count, end := 0, c.counts(why); count < end && c.work.Err() == nil; count++ {
		if count > 0 {
			first = c.then(first, each)
		}
		whole := first
		if last != nil {
			whole = c.then(first, *last)
		}
		for _, b := range c.branches {
			if b.cause == why {
				c.add(b.batches, b.count.At(count), whole)
			}
		}
	}
}

// transitions is the matrix of the chain of the work and the start at the beginning of each cycle. A
// state has the index node·starts + start.
func (c *cpu) transitions() [][]float64 {
	n, starts := c.nic, len(c.nic.starts)
	matrix := levels.Square(len(c.nodes) * starts)
	add := func(from, to int, m move) {
		for node, row := range m.rows {
			for i, p := range row.P {
				matrix[node*starts+from][(row.First+i)*starts+to] += p
			}
		}
	}
	idle := make([][]move, n.Phases) // by the phase in which the NIC falls idle, and by the start before
	for _, b := range c.branches {
		m := c.then(b.drain, b.batches)
		if next, straight := n.startOf[b.end]; straight {
			add(b.start, next, m)
			continue
		}
		for len(idle[b.end]) < starts {
			idle[b.end] = append(idle[b.end], c.newMove())
		}
		c.add(idle[b.end][b.start], 1, m)
	}
	drains := c.drains(n.idle.instants(0))
	for phase, cycles := range idle {
		for next, s := range n.newBursts() {
			if law := n.idling[phase][s.end]; len(cycles) > 0 && law.Sum() > negligible {
				drain := drains.over(law)
				for from, m := range cycles {
					add(from, next, c.then(m, drain))
				}
			}
		}
	}
	return matrix
}

// steady is a solved chain.
type steady struct {
	*cpu
	starting []series.Series // the work at the beginning of a cycle, by start; cubics give some nodes a weight below 0
	loss     float64
}

func (c *cpu) settle() (steady, error) {
	weights, err := balance(c.transitions(), c.work)
	if err != nil {
		return steady{}, err
	}
	s := steady{cpu: c, starting: make([]series.Series, len(c.nic.starts))}
	for i, weight := range weights {
		s.starting[i%len(s.starting)].P = append(s.starting[i%len(s.starting)].P, weight)
	}
	var lost, offered float64
	for _, b := range c.branches {
		found := c.after(s.starting[b.start], b.drain)
		packets, _ := c.nic.batch(b.branch)
		lost, offered = lost+found.Dot(series.Series{P: b.batches.lost}), offered+found.Sum()*packets
	}
	s.loss = lost / offered
	return s, c.work.Err()
}

// balance is the steady state of a matrix whose rows add up to 1, which it uses up. It eliminates like
// [markov.Band.Stationary], but takes entries of either sign.
func balance(matrix [][]float64, work series.Convolver) ([]float64, error) {
	leaving := make([]float64, len(matrix))
	for k := len(matrix) - 1; k > 0 && work.Err() == nil; k-- {
		below, cost := series.Series{P: matrix[k][:k]}.Trim(count.Tiny), k
		// A state that is never left downwards lies above a range that is never reached.
		if leaving[k] = below.Sum(); math.Abs(leaving[k]) < 1e-100 {
			leaving[k] = 1e-100
		}
		for _, row := range matrix[:k] {
			if math.Abs(row[k]) > negligible*negligible {
				floats.AddScaled(row[below.First:below.End()], row[k]/leaving[k], below.P)
				cost += len(below.P)
			}
		}
		work.Spend(float64(cost))
	}
	if err := work.Err(); err != nil {
		return nil, err
	}
	weights := make([]float64, len(matrix))
	weights[0], leaving[0] = 1, 1
	for k, row := range matrix {
		if weights[k] /= leaving[k]; math.Abs(weights[k]) > 1e20 {
			floats.Scale(1/weights[k], weights)
		}
		floats.AddScaled(weights[k+1:], weights[k], row[k+1:])
	}
	floats.Scale(1/floats.Sum(weights), weights)
	if !(floats.Norm(weights, 1) < 4) {
		return nil, markov.ErrNoConvergence
	}
	return weights, nil
}

// beyond is the weight of the nodes from a value on, whatever its sign.
func (s steady) beyond(work float64) float64 {
	first, _ := slices.BinarySearch(s.nodes, work)
	weight := 0.0
	for _, law := range s.starting {
		weight += law.From(first).Sum()
	}
	return math.Abs(weight)
}
