package bulk

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/markov"
)

// chain is the number of packets that each poll finds (Eq. 8–9).
type chain struct {
	Queue
	space           count.Space
	size            count.Law   // of a burst
	bursts, packets []count.Law // arriving during a batch of each size; at 0, during an idle spell
}

func (q Queue) solve(ctx context.Context) (*State, error) {
	c, err := q.newChain(ctx)
	if err != nil {
		return nil, err
	}
	found, err := c.transitions().Stationary(ctx)
	if err != nil {
		return nil, err
	}
	slices.Reverse(found)
	return c.averages(ctx, found)
}

func (q Queue) newChain(ctx context.Context) (*chain, error) {
	if err := buffer.CheckBand(q.Slots+1, q.Batch, q.Batch, q.Mend); err != nil {
		return nil, err
	}
	whole, sizes := count.Space{Limit: q.Slots, Floor: count.Tiny}, count.BurstSizes(q.Arrivals)
	bursts, err := q.burstsPerPoll(ctx, whole)
	if err != nil {
		return nil, err
	}
	c := &chain{Queue: q, bursts: bursts, space: count.Space{Limit: q.reach(bursts[0], bursts[q.Batch], sizes), Floor: count.Tiny}}
	if err := buffer.CheckBand(q.Slots+1, q.Batch, c.space.Limit, q.Mend); err != nil {
		return nil, err
	}
	for j, l := range bursts {
		bursts[j] = c.space.Narrow(l, whole)
	}
	c.size = c.space.Fit(0, sizes)
	if most := bursts[q.Batch].End(); float64(most)*float64(c.space.Limit)*float64(len(c.size.P)) > 5e10 {
		return nil, solver.Unsupported("would need over a minute for %d bursts of up to %d packets in one batch: %s",
			most, len(sizes)-1, q.Mend)
	}
	c.packets, err = c.space.Packets(ctx, bursts, c.size)
	return c, err
}

// transitions numbers the states by their free slots. That lays the band's long side, the arrivals, along
// the rows that the elimination adds up, so its vector operations are few and long.
func (c *chain) transitions() markov.Band {
	band := markov.NewBand(c.Slots+1, c.space.Limit, c.Batch)
	var arriving, beyond count.Law
	for n := range c.Slots + 1 {
		j := min(n, c.Batch)
		if n == j {
			arriving, beyond = c.packets[j], c.packets[j].Beyond(c.space)
		}
		first, row := band.Row(c.Slots - n)
		none, most := c.Slots-(n-j)-first, min(c.room(j)-(n-j), c.space.Limit)
		for k := arriving.First; k < min(most, arriving.End()); k++ {
			row[none-k] = arriving.P[k-arriving.First]
		}
		row[none-most] = 1
		if most > 0 {
			row[none-most] = beyond.At(most - 1)
		}
	}
	return band
}

// averages weights each poll by its length (Eq. 12–20).
func (c *chain) averages(ctx context.Context, found []float64) (*State, error) {
	rate := c.burstRate()
	// A poll spends P(N > m)/rate with m bursts in, N being all its bursts. The groups are the idle spell,
	// the batches that leave nothing behind, and the full ones.
	var partial count.Law
	for j := 1; j < c.Batch; j++ {
		partial.Add(found[j], c.bursts[j])
	}
	spent, err := c.space.Packets(ctx,
		[]count.Law{c.bursts[0].Beyond(c.space), partial.Beyond(c.space), c.bursts[c.Batch].Beyond(c.space)}, c.size)
	if err != nil {
		return nil, err
	}
	waiting := found[0]*c.capped(spent[0]).below(c.room(0)) + c.capped(spent[1]).below(c.room(1))
	inFull := c.capped(spent[2])

	var busy, served, serving, lost float64
	var arriving cappedMeans
	for n, p := range found {
		j := min(n, c.Batch)
		if n == j {
			arriving = c.capped(c.packets[j])
		}
		free := c.room(j) - (n - j)
		lost += p * arriving.above(free)
		if n == 0 {
			continue
		}
		busy += p * c.duration(j)
		served += p * float64(j)
		serving += p * float64(j) * c.duration(j)
		if j == c.Batch {
			waiting += p * (float64(n-j)*c.duration(j)*rate + inFull.below(free))
		}
	}
	idle := found[0] * c.space.Mean(c.bursts[0]) / rate
	cycle := busy + idle
	return &State{
		Means: buffer.Means{
			Throughput: served / cycle,
			Loss:       lost / (lost + served),
			Occupancy:  (waiting/rate + serving) / cycle,
		},
		Utilization: busy / cycle,
		Idle:        idle / cycle,
		BatchMean:   served / floats.Sum(found[1:]),
		queue:       c.Queue,
		found:       found,
	}, nil
}

// cappedMeans splits the mean of a count X at any k.
type cappedMeans struct{ upTo, from []float64 }

func (c *chain) capped(l count.Law) cappedMeans {
	beyond := make([]float64, c.space.Limit+2) // beyond[k] is the weight of X ≥ k, but for the two ends
	copy(beyond[1:], l.Beyond(c.space).P)
	upTo := floats.CumSum(make([]float64, len(beyond)), beyond)
	from := beyond[1:]
	from[c.space.Limit] = l.Excess
	slices.Reverse(from)
	slices.Reverse(floats.CumSum(from, from))
	return cappedMeans{upTo, from}
}

// below is E[min(X, k)].
func (m cappedMeans) below(k int) float64 { return m.upTo[min(k, len(m.upTo)-1)] }

// above is E[(X − k)⁺].
func (m cappedMeans) above(k int) float64 {
	if k >= len(m.from) {
		return 0
	}
	return m.from[k]
}
