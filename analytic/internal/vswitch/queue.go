package vswitch

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
)

// gridGrowth is the gap between two lengths of the grid, relative to their distance from empty or full.
const gridGrowth = 0.3

// rxQueue stands for the RX queues of one core that have the same traffic and service. Its Markov chain
// follows the length that successive polls find.
type rxQueue struct {
	stream
	copies        float64
	service, call duration
	places        int
	batch         int
	together      bool // a visit's packets leave at its end

	saturated duration // see polling.saturatedWork
	tail      tailBound

	polls []poll // by increasing length
	*scratch
}

// scratch is the memory in which the queues of a core, one after another, build their chains.
type scratch struct {
	rows     []float64 // the transitions, as a square matrix
	arrivals counts
	next     series.Series
}

// poll is a state of that chain: a length, and the visit that follows from it.
type poll struct {
	length, taken int
	left          series.Series // the queue when the visit ends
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

// visitTime is how long a visit takes with so many packets. Below one packet, which stands for an average, it pays a
// part of the call.
func (q *rxQueue) visitTime(taken float64) duration {
	return q.service.times(taken).plus(q.call.times(min(1, taken)))
}

// meanVisit is the mean time of a visit, from its mean size and the probability that it finds packets.
func (q *rxQueue) meanVisit(taken, found float64) float64 {
	return taken*q.service.mean + found*q.call.mean
}

// work estimates the multiplications of prepare, and of solve with vacations up to this one.
func (q *rxQueue) work(longest duration) (prepare, solve float64) {
	const costlyStates = 30 // those below the batch, or near full
	width := func(s duration) float64 { return min(q.reach(s), float64(q.places)) + 1 }
	visit := width(q.visitTime(float64(q.batch)))
	perCount := 300 + 3*float64(q.bursts.End()) // making a law of arrivals costs this much more than using it
	if q.places != endlessQueue {
		prepare = costlyStates * float64(q.batch) * visit * width(q.service)
	}
	return prepare + perCount*costlyStates*visit, costlyStates * (visit + perCount) * width(longest)
}

// prepare works out the visits, which do not depend on the other queues.
func (q *rxQueue) prepare(ctx context.Context) error {
	first, later := newCounts(q.stream, q.visitTime(1), q.places), newCounts(q.stream, q.service, q.places)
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
			all = newCounts(q.stream, q.visitTime(float64(taken)), q.places)
		}
		switch p.clear = n+all.End() <= q.places; {
		case p.clear:
			q.serveAtOnce(&p, all)
		case q.together:
			q.serveTogether(&p, all)
		default:
			q.serveInTurn(&p, first, later)
		}
		p.meanLeft = float64(p.left.First) + p.left.Expect(func(k int) float64 { return float64(k - p.left.First) })
		q.polls = append(q.polls, p)
	}
	return nil
}

func (q *rxQueue) serveAtOnce(p *poll, arrivals *counts) {
	g := float64(p.taken)
	visit := q.visitTime(g)
	p.left = series.Series{First: p.length - p.taken + arrivals.First, P: arrivals.P}
	p.leftByWork = q.rate * visit.variance
	p.visit.area = float64(p.length)*visit.mean + q.rate*visit.secondMoment()/2
	if !q.together {
		p.visit.area -= q.service.mean * g * (g - 1) / 2
	}
}

// serveTogether frees no place until the visit ends.
func (q *rxQueue) serveTogether(p *poll, arrivals *counts) {
	start := series.Point(p.length, 1)
	p.visit = arrivals.outcome(start, q.places)
	p.left = trimmed(arrivals.admit(start, q.places, nil)).Shift(-p.taken)
	p.leftByWork = q.rate * q.visitTime(float64(p.taken)).variance * (1 - p.visit.full)
}

// serveInTurn follows a visit packet by packet, since each departure frees a place.
func (q *rxQueue) serveInTurn(p *poll, first, later *counts) {
	arrivals := first
	p.left = series.Point(p.length, 1)
	var buffers [2][]float64
	for k := range p.taken {
		o := arrivals.outcome(p.left, q.places)
		p.visit.add(1, o)
		p.leftByWork = (p.leftByWork + q.rate*q.service.variance) * (1 - o.full)
		end := arrivals.admit(p.left, q.places, buffers[k%2])
		buffers[k%2], p.left = end.P, trimmed(end).Shift(-1)
		arrivals = later
	}
}

// solve finds the steady state under this vacation.
func (q *rxQueue) solve(ctx context.Context, v vacation, turn duration) ([]float64, error) {
	q.rows = append(q.rows[:0], make([]float64, len(q.polls)*len(q.polls))...)
	arrivals := &q.arrivals
	for i := range q.polls {
		p := &q.polls[i]
		same := i > 0 && p.taken == q.polls[i-1].taken
		if !same {
			arrivals.reset(q.stream, v.after(turn, float64(p.taken)/float64(q.batch)), q.places)
		}
		p.vacation = arrivals.outcome(p.left, q.places)
		if same && p.clear && p.left.End()+arrivals.End()-2 < q.places {
			q.next.First += p.length - q.polls[i-1].length
		} else {
			q.next = arrivals.admit(p.left, q.places, q.next.P)
		}
		q.project(i, q.next, 1)
	}
	q.addIdleTurns(v.idle, turn)
	return q.band().Stationary(ctx)
}

// addIdleTurns lets an empty queue also receive packets while the whole core is idle.
func (q *rxQueue) addIdleTurns(idle float64, turn duration) {
	if turn.mean == 0 {
		q.polls[0].vacation.lost += q.burstRate() * idle * q.bursts.excess(q.places)
		q.project(0, q.bursts.Fold(q.places), q.burstRate()*idle)
		return
	}
	arrivals := &q.arrivals
	arrivals.reset(q.stream, turn, q.places)
	q.polls[0].vacation.add(idle/turn.mean, arrivals.outcome(series.Point(0, 1), q.places))
	q.project(0, arrivals.Series, idle/turn.mean)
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
func (q *rxQueue) project(from int, next series.Series, weight float64) {
	n := len(q.polls)
	row := q.rows[from*n : (from+1)*n]
	j, added := min(from, n-2), 0.0
	for j > 0 && q.polls[j].length > next.First {
		j--
	}
	for k := 0; k < len(next.P); j++ {
		low, high := q.polls[j].length, q.polls[j+1].length
		end := min(len(next.P), high-next.First+1)
		gap := float64(high - low)
		var below, above, spread float64
		for ; k < end; k++ {
			p, d := next.P[k], float64(next.First+k-low)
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
