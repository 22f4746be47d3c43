package markovian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
)

// grid is the values of the unfinished work at which functions of it are known. Between them they are
// interpolated by cubics, so that a coarse grid changes neither the mean nor the variance of a step. The
// nodes are closest at 0 and at max_wait, where functions bend and jump.
type grid struct {
	nodes []float64
	// accepting is the number of nodes at which a packet is accepted. The last of them lies just below max_wait,
	// and the next at it. No cubic spans the two.
	accepting int
	// tie is the share of work of exactly max_wait that counts as less. It is ½ where nodes stand for the values around them.
	tie  float64
	work series.Convolver
}

// shape is what a grid must cover.
type shape struct {
	finest  float64 // the distance of the closest nodes; the others lie on its multiples
	maxWait float64 // may be +Inf
	reach   float64 // beyond max_wait, or from 0 without one
}

// offsets lists distances from an edge up to at least span. Each step is about growth times the distance.
func (s shape) offsets(span, growth float64) []float64 {
	list := []float64{0}
	for steps := 0.0; steps*s.finest < span*(1-1e-9); {
		steps += math.Round(max(1, 0.5+growth*steps))
		list = append(list, steps*s.finest)
	}
	return list
}

func (s shape) grid(growth float64) *grid {
	if math.IsInf(s.maxWait, 1) {
		nodes := s.offsets(s.reach, growth)
		return &grid{nodes: nodes, accepting: len(nodes)}
	}
	rising, base := s.offsets(s.maxWait/2, growth), math.Round(s.maxWait/s.finest)*s.finest
	g := &grid{nodes: slices.Clone(rising[:len(rising)-1])}
	for i, offset := range slices.Backward(rising) {
		if i > 0 && base-offset > g.nodes[len(g.nodes)-1]+0.4*(offset-rising[i-1]) {
			g.nodes = append(g.nodes, base-offset)
		}
	}
	g.nodes = append(g.nodes, s.maxWait, s.maxWait)
	g.accepting = len(g.nodes) - 1
	// Above max_wait the work mostly just drains, which few nodes describe.
	for _, offset := range s.offsets(s.reach, min(3*growth, max(growth, 0.25)))[1:] {
		g.nodes = append(g.nodes, base+offset)
	}
	return g
}

// fit returns the finest grid of at most so many nodes.
func (s shape) fit(nodes int) *grid {
	growth := 0.002
	for growth < 1 && len(s.grid(growth).nodes) > nodes {
		growth *= 1.03
	}
	return s.grid(growth)
}

// place adds weight × the interpolation of a value to a row over the nodes.
func (g *grid) place(row []float64, value, weight float64) {
	nodes := g.nodes[:g.accepting]
	if g.accepting < len(g.nodes) {
		switch limit := g.nodes[g.accepting]; {
		case math.Abs(value-limit) < 1e-11*limit:
			row[g.accepting-1] += weight * g.tie
			row[g.accepting] += weight * (1 - g.tie)
			return
		case value > limit:
			nodes, row = g.nodes[g.accepting:], row[g.accepting:]
		}
	}
	above, _ := slices.BinarySearch(nodes, value)
	if above == 0 || above == len(nodes) {
		row[min(above, len(nodes)-1)] += weight
		return
	}
	for _, near := range [2]int{above - 1, above} {
		if math.Abs(value-nodes[near]) < 1e-9*(nodes[above]-nodes[above-1]) {
			row[near] += weight
			return
		}
	}
	first := max(0, min(above-2, len(nodes)-4))
	stencil := nodes[first:min(first+4, len(nodes))]
	for i, node := range stencil {
		share := weight
		for j, other := range stencil {
			if j != i {
				share *= (value - other) / (node - other)
			}
		}
		row[first+i] += share
	}
}

// move is a random change of the work: for each node, where it goes, and the mean packets lost on the way.
type move struct {
	rows []series.Series
	lost []float64
}

func (g *grid) newMove() move {
	return move{make([]series.Series, len(g.nodes)), make([]float64, len(g.nodes))}
}

// shift adds a random amount, of either sign, to the work at the first nodes. At the others a packet is lost.
func (g *grid) shift(amounts, weights []float64, nodes int) move {
	m, row := g.newMove(), make([]float64, len(g.nodes))
	g.work.Spend(float64(nodes * (4*levels.CallCost*len(amounts) + 2*len(row))))
	for i, node := range g.nodes {
		if i >= nodes {
			m.rows[i], m.lost[i] = series.Point(i, 1), 1
			continue
		}
		for j, amount := range amounts {
			if amount == 0 {
				row[i] += weights[j]
			} else {
				g.place(row, node+amount, weights[j])
			}
		}
		m.rows[i].Add(1, series.Series{P: row}.Trim(negligible))
		clear(row)
	}
	return m
}

// drain lets a time pass.
func (g *grid) drain(seconds float64) move {
	return g.shift([]float64{-seconds}, []float64{1}, len(g.nodes))
}

// after is a measure on the nodes behind a move.
func (g *grid) after(x series.Series, m move) series.Series {
	first, end, cost := len(g.nodes), 0, 0
	for _, row := range m.rows[x.First:x.End()] {
		if !row.Empty() {
			first, end, cost = min(first, row.First), max(end, row.End()), cost+len(row.P)+levels.CallCost
		}
	}
	if first >= end || !g.work.Spend(float64(cost)) {
		return series.Series{}
	}
	y := series.Series{First: first, P: make([]float64, end-first)}
	for i, mass := range x.P {
		if row := m.rows[x.First+i]; mass != 0 && !row.Empty() {
			floats.AddScaled(y.P[row.First-first:][:len(row.P)], mass, row.P)
		}
	}
	return y.Trim(negligible * negligible)
}

// then is one move, of probability 1, after another.
func (g *grid) then(first, second move) move {
	m := g.newMove()
	for i, row := range first.rows {
		m.rows[i] = g.after(row, second).Trim(negligible)
		m.lost[i] = first.lost[i] + row.Dot(series.Series{P: second.lost})
	}
	return m
}

// add adds weight × other to a move.
func (g *grid) add(m move, weight float64, other move) {
	if math.Abs(weight) < negligible {
		return
	}
	cost := 0
	for i, row := range other.rows {
		m.rows[i].Add(weight, row)
		cost += len(row.P) + levels.CallCost
	}
	g.work.Spend(float64(cost))
	floats.AddScaled(m.lost, weight, other.lost)
}

// drains mixes the moves of a list of times, which it makes once.
type drains struct {
	*grid
	times []float64
	moves map[int]move
}

func (g *grid) drains(times []float64) drains { return drains{g, times, map[int]move{}} }

// over is the move of a law over the times.
func (d drains) over(law series.Series) move {
	m := d.newMove()
	for i, weight := range law.P {
		if _, made := d.moves[law.First+i]; !made && weight >= negligible {
			d.moves[law.First+i] = d.drain(d.times[law.First+i])
		}
		d.add(m, weight, d.moves[law.First+i])
	}
	return m
}
