package vswitch

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model/dist"
)

// singleQueue is one FIFO queue with Markovian arrivals. Its chain holds the packets present and the phase, at
// each start of a service and at each tick of the source while it is empty.
type singleQueue struct {
	source  traffic.Source
	service dist.Distribution
	budget  *budget
}

// backlog is the steady state of a singleQueue at a random instant.
type backlog struct {
	law  [][]float64 // [phase][packets present]
	lost []float64   // packets per unit of time, by phase
}

// law is the gamma distribution that the duration stands for.
func (d duration) law() dist.Distribution {
	if cv := math.Sqrt(d.variance) / d.mean; cv > 0.01 {
		return dist.Must(dist.Gamma(d.mean, min(cv, 1000)))
	}
	return dist.Must(dist.Deterministic(d.mean))
}

// solve follows the queue only as far as it gets, if that is short of its places.
func (q singleQueue) solve(ctx context.Context, places int) (backlog, error) {
	for levels := min(places, 64+8*len(q.source.Sizes)); ; {
		b, err := q.solveWith(ctx, levels)
		if err != nil || levels == places {
			return b, err
		}
		top, middle := b.atLeast(levels*3/4), b.atLeast(levels/2)
		if top < 1e-7 {
			// The tail is geometric from here on.
			floats.Scale(math.Pow(min(1, ratio(top, middle)), float64(places-levels)/float64(levels/4)), b.lost)
			return b, nil
		}
		growth := 8.0
		if top < middle/2 { // go as far as a geometric tail would need
			growth = max(1.5, min(growth, 1.1+math.Log(1e-7/top)/math.Log(top/middle)/2.5))
		}
		levels = min(places, int(growth*float64(levels)))
	}
}

func (q singleQueue) solveWith(ctx context.Context, places int) (backlog, error) {
	in := count.Space{Limit: places, Floor: 1e-13}
	service := q.source.Random(in, q.service)(0, 1)
	counts, err := q.source.During(ctx, in, service.End, service.Spent)
	if err != nil {
		return backlog{}, err
	}
	chain, err := q.chain(ctx, counts[0], places)
	if err != nil {
		return backlog{}, err
	}
	pi, err := chain.Stationary(ctx)
	if err != nil {
		return backlog{}, err
	}
	return q.overTime(pi, counts[1], places), nil
}

func (q singleQueue) chain(ctx context.Context, arrivals traffic.Counts, places int) (markov.Band, error) {
	const mend = "lower queue, or give the mmpp fewer states"
	phases, rise := q.source.Phases(), min(places, len(q.source.Sizes))
	for _, row := range arrivals {
		if all := row.AnyPhase(); all.Over > 0 {
			rise = places
		} else {
			rise = max(rise, all.End())
		}
	}
	states, down, up := (places+1)*phases, 2*phases, (rise+1)*phases
	if !q.budget.spend(float64(states) * float64(down+20) * float64(up)) {
		return markov.Band{}, solver.Unsupported("would take too long for a backlog of %d packets in %d states of the source; %s", places, phases, mend)
	}
	if err := solver.Reserve(ctx, 8*float64(states)*float64(down+up+4), mend); err != nil {
		return markov.Band{}, err
	}
	chain := markov.NewBand(states, down, up)
	for from, row := range arrivals {
		for to, law := range row {
			chain.Add(from, to, q.source.Silent[from][to])
			for size, p := range q.source.Sizes {
				chain.Add(from, min(size, places)*phases+to, p*q.source.Arriving[from][to])
			}
			for n := 1; n <= places; n++ {
				first, cells := chain.Row(n*phases + from)
				for k, p := range law.P {
					cells[(min(n+law.First+k, places)-1)*phases+to-first] += p
				}
				if law.Over > 0 {
					cells[(places-1)*phases+to-first] += law.Over
				}
			}
		}
	}
	return chain, nil
}

func (q singleQueue) overTime(pi []float64, spent traffic.Counts, places int) backlog {
	phases, total := q.source.Phases(), 0.0
	b := backlog{lost: make([]float64, phases)}
	for to := range phases {
		law := make([]float64, places+1)
		law[0] = pi[to] / q.source.TickRate
		for from := range phases {
			during := spent[from][to]
			for n := 1; n <= places; n++ {
				for k, t := range during.P {
					law[min(n+during.First+k, places)] += pi[n*phases+from] * t
				}
				law[places] += pi[n*phases+from] * during.Over
			}
		}
		b.law, total = append(b.law, law), total+floats.Sum(law)
	}
	for phase, rate := range q.source.BurstRates() {
		floats.Scale(1/total, b.law[phase])
		var beyond, excess float64 // of a burst, over the room
		for room := len(q.source.Sizes) - 2; room >= 0; room-- {
			beyond += q.source.Sizes[room+1]
			if excess += beyond; room <= places {
				b.lost[phase] += b.law[phase][places-room] * rate * excess
			}
		}
	}
	return b
}

func (b backlog) atLeast(n int) (p float64) {
	for _, law := range b.law {
		p += floats.Sum(law[min(n, len(law)):])
	}
	return p
}

// waiting is the mean number of packets that wait, counting only the time in a phase.
func (b backlog) waiting(phase int) (sum float64) {
	for n, p := range b.law[phase][1:] {
		sum += float64(n) * p
	}
	return sum
}

// riseInTail is how many times as much waits in the fullest part of the time in a phase as on average.
func (b backlog) riseInTail(phase int, part float64) float64 {
	law, part := b.law[phase], max(part, 1e-7)
	left, sum := part*floats.Sum(law), 0.0
	for n := len(law) - 1; n > 0 && left > 0; n-- {
		p := min(left, law[n])
		left, sum = left-p, sum+p*float64(n-1)
	}
	return ratio(sum/part, b.waiting(phase))
}
