package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/markov"
)

// A fit tries thousands of MMPPs on every probe, which no solver for a fixed service time can afford. It uses a
// queue of half packets with exponential service instead. A burst brings a geometric number of halves, chosen so
// that the work has the mean and the variance of the real one over every length of time. With Poisson bursts and
// no loss, that makes the mean latency exact.
const halves = 2 // to a packet

// slab is a range of queue lengths, seen from outside. Two slabs make one of twice the height, so a capacity
// takes its logarithm in steps (the doubling method of van de Hulst, for light in a layer of cloud).
type slab struct {
	height   int
	up, down passage // entered from below and from above
}

// passage is what follows an entry into a slab, by the phase at entry.
type passage struct {
	through, back matrix // the chances of leaving on the far and on the near side, by the phase then
	stay          matrix // in two columns: the time inside, and its integral of the height above the slab's base
}

// halfQueue is the queue at one load. Time is in the service times of a half.
type halfQueue struct {
	burst     float64 // the mean halves in a burst
	bursts    matrix  // their rate in each phase
	switching matrix  // with no diagonal
}

func newHalfQueue(m modulated, load float64) halfQueue {
	rates, switching := expand(m.layers)
	n, burst := len(rates), halves*m.burst-1
	return halfQueue{
		burst, diagonal(n, func(i int) float64 { return rates[i] * load / burst }),
		newMatrix(n, n, func(i, j int) float64 { return switching[i][j] * load / halves }),
	}
}

// sojourn is the time spent in each phase at one queue length, which is left by a burst or at the rate of service.
func (q halfQueue) sojourn(service float64) matrix {
	return diagonal(q.bursts.rows, func(i int) float64 { return service + q.bursts.row(i)[i] + floats.Sum(q.switching.row(i)) }).plus(-1, q.switching).invert()
}

// level is the slab of one queue length. A burst that enters from below may go straight on.
func (q halfQueue) level() slab {
	time, ends := q.sojourn(1), 1/q.burst
	rises, stay := time.times(q.bursts), newMatrix(time.rows, 2, func(i, _ int) float64 { return floats.Sum(time.row(i)) })
	goesOn := diagonal(time.rows, func(int) float64 { return 1 - ends })
	return slab{1, passage{goesOn.plus(ends, rises), time.scaled(ends), stay.scaled(ends)}, passage{time, rises, stay}}
}

func (s slab) double() slab {
	raise := matrix{2, 2, []float64{1, float64(s.height), 0, 1}}
	upperUp, upperDown := s.up, s.down
	upperUp.stay, upperDown.stay = s.up.stay.times(raise), s.down.stay.times(raise)
	return slab{2 * s.height, chain(s.up, upperUp, s.down), chain(upperDown, s.down, upperUp)}
}

// chain passes through the first slab into the second, which may send the queue back into the first any number of times.
func chain(first, second, returned passage) passage {
	bounces := diagonal(first.back.rows, func(int) float64 { return 1 }).plus(-1, second.back.times(returned.back)).invert()
	entries := first.through.times(bounces)
	returns := entries.times(second.back)
	return passage{
		entries.times(second.through), first.back.plus(1, returns.times(returned.through)),
		first.stay.plus(1, entries.times(second.stay)).plus(1, returns.times(returned.stay)),
	}
}

// outcome closes the slab with an empty queue below it and a full one on top, where the rest of a burst is lost.
func (q halfQueue) outcome(s slab) outcome {
	n, restart := q.bursts.rows, q.sojourn(0).times(q.bursts)
	emptied, drained := s.up.back.times(restart), s.down.through.times(restart)
	entries := make([][]float64, 2*n) // from below, then from above
	for i := range n {
		entries[i], entries[n+i] = slices.Concat(emptied.row(i), s.up.through.row(i)), slices.Concat(drained.row(i), s.down.back.row(i))
	}
	shares, err := markov.Stationary(entries)
	if err != nil {
		return outcome{math.NaN(), math.NaN()}
	}
	stay := matrix{1, 2 * n, shares}.times(matrix{2 * n, 2, slices.Concat(s.up.stay.data, s.down.stay.data)}).data
	served, lost := stay[0], q.burst*floats.Sum(shares[n:])
	// Little's law gives a half's time in the queue. A packet leaves with its second half.
	return outcome{(stay[1]/served + 1) / halves, lost / (lost + served)}
}

// approximate gives an MMPP's outcomes on a grid. They are NaN where they cannot be found.
func (g grid) approximate(m modulated) (p profile) {
	for l, load := range g.loads {
		q := newHalfQueue(m, load)
		s := q.level()
		for c, capacity := range g.capacities {
			for s.height < halves*capacity {
				s = s.double()
			}
			p[l*len(g.capacities)+c] = q.outcome(s)
		}
	}
	return p
}
