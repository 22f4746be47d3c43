package markovian

import (
	"math"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Amounts of work, in multiplications: about 3e9 a second.
const (
	gridWork = 3e9  // aimed at for the finer of the two grids
	mostWork = 3e10 // for a whole solve
)

const (
	gapPhases              = 24 // for gaps that have none of their own
	fewestNodes, mostNodes = 48, 240
)

// timerCells is how finely a timer is followed from each of so many starts.
func timerCells(starts int) int {
	if starts > 4 {
		return 48
	}
	return 128
}

// leftoverLevels lists the numbers of packets up to most that a cycle may start with, in each of so many
// phases. It leaves some out if that would make too many starts.
func leftoverLevels(most, phases int) []int {
	const mostStarts = 20
	kept := min(most, max(2, mostStarts/phases-1))
	list := []int{0}
	for i := range kept {
		list = append(list, 1+i*(most-1)/max(kept-1, 1))
	}
	return list
}

// nodes is as many as gridWork allows. Moves and the chain are dense triangles at worst.
func (n *nic) nodes() int {
	starts := float64(len(n.starts))
	products, longest := starts*starts*starts/2+starts*float64(n.Phases*len(n.newBursts()))/2, 0
	for _, t := range n.timers {
		products += float64(len(t.branches)) / 2
		for _, b := range t.branches {
			longest = max(longest, b.count.End())
			if b.cause == filled {
				longest = max(longest, n.frames)
			}
		}
	}
	return min(max(int(math.Cbrt(gridWork/(products+float64(longest)/4))), fewestNodes), mostNodes)
}

// memory is about the most bytes that a grid of so many nodes takes.
func (n *nic) memory(nodes int) float64 {
	const garbage = 2
	moves := len(n.starts)*(len(n.starts)+n.Phases) + 8
	for _, t := range n.timers {
		moves += 2*len(t.branches) + 3*len(t.steps)/8
	}
	return garbage * 8 * float64(moves) * float64(nodes*(nodes+8))
}

// shapeOf is the first guess of what a grid of so many nodes must cover, if packets find so much work on average. Its finest step divides lattice, the
// unit of service and overhead, if that is not much finer. Only a step so short that it is no matter how a
// tie with max_wait ends takes ties as the model does.
func shapeOf(q *model.IRQ, lattice, batch, found float64, nodes int) (s shape, tie float64) {
	service := q.Service.Mean()
	s = shape{maxWait: q.MaxWait, reach: 64 * (service + meanOf(q.Overhead))}
	if q.Lossless() {
		s.maxWait, s.reach = math.Inf(1), (s.reach+8*batch*service)/(1-q.Load())
	}
	s.finest = min(40*service, 8*(service+found), 1.5*s.maxWait) / float64(nodes)
	if lattice > s.finest/1.5 {
		s.finest = lattice / math.Ceil(lattice/s.finest-0.3)
	}
	if s.finest > service/12 {
		tie = 0.5
	}
	return s, tie
}

func meanOf(d dist.Distribution) float64 {
	if d == nil {
		return 0
	}
	return d.Mean()
}
