package vswitch

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/markov"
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

	polls []poll // by increasing length
	pi    []float64
	rows  []float64 // memory for the chain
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

// vacation is the time from the end of a visit to the next poll: a turn of switch-overs, and the work done at
// other queues, whose mean is linear in the packets that the visit took.
type vacation struct {
	afterNone, afterBatch float64 // mean work
	dispersion            float64 // variance of the work over its mean
	idle                  float64 // mean time in turns that find nothing at all, after an empty poll
}

func (v vacation) span(turn span, taken, batch int) span {
	work := v.afterNone + (v.afterBatch-v.afterNone)*float64(taken)/float64(batch)
	return span{turn.mean + work, turn.variance + v.dispersion*work}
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

func (q *rxQueue) prepare() {
	one := newCounts(q.rate, q.service, q.places)
	var all counts
	taken := -1
	for _, n := range grid(q.places, q.batch) {
		p := poll{length: n, taken: min(n, q.batch)}
		if p.taken != taken {
			taken = p.taken
			all = newCounts(q.rate, span{float64(taken) * q.service.mean, float64(taken) * q.service.variance}, q.places)
		}
		if p.clear = n+all.last() < q.places; p.clear {
			q.serveAtOnce(&p, all)
		} else {
			q.serveInTurn(&p, one)
		}
		p.meanLeft = float64(p.left.first) + p.left.meanAbove()
		q.polls = append(q.polls, p)
	}
	q.rows = make([]float64, len(q.polls)*len(q.polls))
}

func (q *rxQueue) serveAtOnce(p *poll, arrivals counts) {
	g, b := float64(p.taken), q.service.mean
	p.left = lengths{p.length - p.taken + arrivals.first, arrivals.p}
	p.leftByWork = g * q.rate * q.service.variance
	p.visit.area = g*b*(float64(p.length)-(g-1)/2) + q.rate*g*(g*b*b+q.service.variance)/2
}

// serveInTurn follows a visit packet by packet, since each departure frees a place.
func (q *rxQueue) serveInTurn(p *poll, arrivals counts) {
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
func (q *rxQueue) solve(ctx context.Context, v vacation, turn span) (err error) {
	n := len(q.polls)
	clear(q.rows)
	var arrivals counts
	var next lengths
	for i := range q.polls {
		p := &q.polls[i]
		same := i > 0 && p.taken == q.polls[i-1].taken
		if !same {
			arrivals = newCounts(q.rate, v.span(turn, p.taken, q.batch), q.places)
		}
		p.vacation = arrivals.outcome(p.left, q.places)
		if same && p.clear && p.left.last()+arrivals.last() < q.places {
			next.first += p.length - q.polls[i-1].length
		} else {
			next = arrivals.admit(p.left, q.places, next.p)
		}
		q.project(i, next, 1)
	}
	q.addIdleTurns(v.idle, turn)
	q.pi, err = q.band(n).Stationary(ctx)
	return err
}

// addIdleTurns lets an empty queue also receive packets while the whole core is idle.
func (q *rxQueue) addIdleTurns(idle float64, turn span) {
	if turn.mean == 0 {
		q.project(0, exactly(1), q.rate*idle)
		return
	}
	arrivals := newCounts(q.rate, turn, q.places)
	q.polls[0].vacation.add(idle/turn.mean, arrivals.outcome(exactly(0), q.places))
	q.project(0, arrivals.lengths, idle/turn.mean)
}

func (q *rxQueue) band(n int) markov.Band {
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
		var mass, above, squared float64
		for ; k < end; k++ {
			p, d := next.p[k], float64(next.first+k-low)
			mass, above, squared = mass+p, above+p*d, squared+p*d*d
		}
		gap := float64(high - low)
		row[j] += weight * max(0, mass-above/gap)
		row[j+1] += weight * above / gap
		added += weight * (above*gap - squared)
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
