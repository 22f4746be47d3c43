package vswitch

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/markov"
)

// gridGrowth is the gap between two lengths of the grid, relative to their distance from empty or full.
const gridGrowth = 0.3

// rxQueue stands for the RX queues of one core that have the same traffic and service. Its Markov chain
// follows the length that successive polls find.
type rxQueue struct {
	copies  float64
	rate    float64
	service span
	places  int
	batch   int

	saturated span // see polling.saturatedWork
	tail      tailBound

	polls []poll // by increasing length
	*scratch
}

// scratch is the memory in which the queues of a core, one after another, build their chains.
type scratch struct {
	rows     []float64 // the transitions, as a square matrix
	arrivals counts
	next     lengths
}

// poll is a state of that chain: a length, and the visit that follows from it.
type poll struct {
	length, taken int
	left          lengths // the queue when the visit ends
	meanLeft      float64
	leftByWork    float64 // its covariance with the visit's duration
	clear         bool    // the visit cannot fill the queue
	visit         outcome
	vacation      outcome
}

// grid lists the lengths that the chain keeps: all of those near empty and full, ever fewer in between.
func grid(places, batch int) []int {
	kept := []int{batch}
	for n := 0; n <= places/2; n += max(1, int(gridGrowth*float64(n))) {
		kept = append(kept, n)
		if places != endlessQueue {
			kept = append(kept, places-n)
		}
	}
	kept = append(kept, places/2, places)
	slices.Sort(kept)
	return slices.Compact(kept)
}

// work estimates the multiplications of prepare, and of solve with vacations up to this one.
func (q *rxQueue) work(longest span) (prepare, solve float64) {
	const costlyStates = 30 // those below the batch, or near full
	width := func(s span) float64 { return min(s.reach(q.rate), float64(q.places)) + 1 }
	visit := width(q.service.times(float64(q.batch)))
	if q.places != endlessQueue {
		prepare = costlyStates * float64(q.batch) * visit * width(q.service)
	}
	// Making a law of arrivals costs some hundreds of times more, for each count, than using it.
	return prepare + 300*costlyStates*visit, costlyStates * (visit + 300) * width(longest)
}

// prepare works out the visits, which do not depend on the other queues.
func (q *rxQueue) prepare(ctx context.Context) error {
	one := newCounts(q.rate, q.service, q.places)
	var all *counts
	taken := -1
	kept := grid(q.places, q.batch)
	q.polls = make([]poll, 0, len(kept))
	for _, n := range kept {
		if err := ctx.Err(); err != nil {
			return err
		}
		p := poll{length: n, taken: min(n, q.batch)}
		if p.taken != taken {
			taken = p.taken
			all = newCounts(q.rate, q.service.times(float64(taken)), q.places)
		}
		if p.clear = n+all.last() < q.places; p.clear {
			q.serveAtOnce(&p, all)
		} else {
			q.serveInTurn(&p, one)
		}
		p.meanLeft = float64(p.left.first) + p.left.meanAbove()
		q.polls = append(q.polls, p)
	}
	return nil
}

func (q *rxQueue) serveAtOnce(p *poll, arrivals *counts) {
	g, b := float64(p.taken), q.service.mean
	p.left = lengths{p.length - p.taken + arrivals.first, arrivals.p}
	p.leftByWork = g * q.rate * q.service.variance
	p.visit.area = g*b*(float64(p.length)-(g-1)/2) + q.rate*g*(g*b*b+q.service.variance)/2
}

// serveInTurn follows a visit packet by packet, since each departure frees a place.
func (q *rxQueue) serveInTurn(p *poll, arrivals *counts) {
	p.left = exactly(p.length)
	var buffers [2][]float64
	for k := range p.taken {
		o := arrivals.outcome(p.left, q.places)
		p.visit.add(1, o)
		p.leftByWork = (p.leftByWork + q.rate*q.service.variance) * (1 - o.full)
		end := arrivals.admit(p.left, q.places, buffers[k%2])
		buffers[k%2], p.left = end.p, end.trimmed()
		p.left.first--
	}
}

// solve finds the steady state under this vacation.
func (q *rxQueue) solve(ctx context.Context, v vacation, turn span) ([]float64, error) {
	q.rows = append(q.rows[:0], make([]float64, len(q.polls)*len(q.polls))...)
	arrivals := &q.arrivals
	for i := range q.polls {
		p := &q.polls[i]
		same := i > 0 && p.taken == q.polls[i-1].taken
		if !same {
			arrivals.reset(q.rate, v.span(turn, float64(p.taken)/float64(q.batch)), q.places)
		}
		p.vacation = arrivals.outcome(p.left, q.places)
		if same && p.clear && p.left.last()+arrivals.last() < q.places {
			q.next.first += p.length - q.polls[i-1].length
		} else {
			q.next = arrivals.admit(p.left, q.places, q.next.p)
		}
		q.project(i, q.next, 1)
	}
	q.addIdleTurns(v.idle, turn)
	return q.band().Stationary(ctx)
}

// addIdleTurns lets an empty queue also receive packets while the whole core is idle.
func (q *rxQueue) addIdleTurns(idle float64, turn span) {
	if turn.mean == 0 {
		q.project(0, exactly(1), q.rate*idle)
		return
	}
	arrivals := &q.arrivals
	arrivals.reset(q.rate, turn, q.places)
	q.polls[0].vacation.add(idle/turn.mean, arrivals.outcome(exactly(0), q.places))
	q.project(0, arrivals.lengths, idle/turn.mean)
}

func (q *rxQueue) band() markov.Band {
	n := len(q.polls)
	var down, up int
	for i := range n {
		for j, p := range q.rows[i*n : (i+1)*n] {
			if p > 0 {
				down, up = max(down, i-j), max(up, j-i)
			}
		}
	}
	band := markov.NewBand(n, down, up)
	for i := range n {
		first, row := band.Row(i)
		copy(row, q.rows[i*n+first:])
	}
	return band
}

// project adds the transitions from a state to the next poll. A length off the grid is shared between
// its neighbours so as to keep the mean; sharpen then takes back the variance that this adds.
func (q *rxQueue) project(from int, next lengths, weight float64) {
	n := len(q.polls)
	row := q.rows[from*n : (from+1)*n]
	j, added := min(from, n-2), 0.0
	for j > 0 && q.polls[j].length > next.first {
		j--
	}
	for k := 0; k < len(next.p); j++ {
		low, high := q.polls[j].length, q.polls[j+1].length
		end := min(len(next.p), high-next.first+1)
		gap := float64(high - low)
		var below, above, spread float64
		for ; k < end; k++ {
			p, d := next.p[k], float64(next.first+k-low)
			below, above, spread = below+p*(gap-d), above+p*d, spread+p*d*(gap-d)
		}
		row[j] += weight * below / gap
		row[j+1] += weight * above / gap
		added += weight * spread
	}
	if added > 0 && from > 0 {
		q.sharpen(from, row, added)
	}
}

// sharpen takes variance out of a row by thinning its moves up and down alike, which keeps the drift.
func (q *rxQueue) sharpen(from int, row []float64, variance float64) {
	var up, down, upSquared, downSquared float64
	for j, p := range row {
		if d := float64(q.polls[j].length - q.polls[from].length); d > 0 {
			up, upSquared = up+p*d, upSquared+p*d*d
		} else {
			down, downSquared = down-p*d, downSquared+p*d*d
		}
	}
	against, drift := min(up, down), math.Abs(up-down)
	if against == 0 {
		return
	}
	kept := against - variance/(upSquared/up+downSquared/down)
	// Far out in a tail the gaps are too wide for that, and the moves against the drift are kept at the
	// level that gives the tail's exponential decay across one gap.
	if decay := drift / (kept + drift/2); decay > 1 {
		kept = max(kept, min(against, drift/math.Expm1(decay)*min(1, decay*decay/16)))
	}
	kept = max(kept, 0)
	for j := range row {
		if j < from {
			row[j] *= (down - against + kept) / down
		} else {
			row[j] *= (up - against + kept) / up
		}
	}
}
