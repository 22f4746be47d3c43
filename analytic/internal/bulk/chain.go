package bulk

import (
	"context"
	"slices"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/markov"
)

// chain is the number of packets that each poll finds (Eq. 8–9), and the phase of the arrivals then.
type chain struct {
	Queue
	whole, space count.Space // up to the ring, and up to the reach
	levels       levels
	idle         traffic.Idle
	polls        polls
	packets      []traffic.Counts // arriving during a batch of each size; at 0, during an idle spell
}

func (q Queue) solve(ctx context.Context) (*State, error) {
	c, err := q.newChain(ctx)
	if err != nil {
		return nil, err
	}
	steady, err := c.transitions().Stationary(ctx)
	if err != nil {
		return nil, buffer.Refuse(err)
	}
	phases := q.Source.Phases()
	found := slices.Repeat([][]float64{make([]float64, phases)}, q.Slots+1)
	for level := range c.levels.count() {
		found[c.levels.packets(level)] = steady[len(steady)-(level+1)*phases:][:phases]
	}
	return c.averages(ctx, found)
}

func (q Queue) newChain(ctx context.Context) (*chain, error) {
	if err := q.band(q.levelsWithin(q.allowedWork(), q.Batch, 4*float64(q.Batch)), q.Batch).Check(q.Mend); err != nil {
		return nil, err
	}
	c := &chain{Queue: q, whole: count.Space{Limit: q.Slots, Floor: q.floor()}}
	var err error
	if c.idle, err = q.Source.Idle(ctx, c.whole, q.EmptyPoll); err != nil {
		return nil, err
	}
	if c.polls, err = c.newPolls(ctx); err != nil {
		return nil, err
	}
	full, err := c.polls.full(ctx)
	if err != nil {
		return nil, err
	}
	c.space = count.Space{Limit: q.reach(c.idle.Bursts, full), Floor: c.whole.Floor}
	c.levels = q.levelsWithin(q.allowedWork(), c.space.Limit, q.variance(full))
	if q.exact && q.work(q.allLevels(), c.space.Limit) > q.allowedWork() {
		return nil, errSlow
	}
	c.coarse = c.coarse || c.levels.step > 1
	if err := c.reserve(ctx, full); err != nil {
		return nil, err
	}
	bursts := []traffic.Counts{full}
	if q.Batch > 1 {
		if bursts, err = c.polls.each(ctx); err != nil {
			return nil, err
		}
	}
	bursts = append([]traffic.Counts{c.idle.Bursts}, bursts...)
	for j, counts := range bursts {
		bursts[j] = counts.Map(c.narrow)
	}
	c.packets, err = q.Source.Packets(ctx, c.space, bursts...)
	return c, err
}

// variance is that of the packets in so many bursts, from a random phase.
func (q Queue) variance(bursts traffic.Counts) float64 {
	var all count.Law
	for phase, row := range bursts {
		all.Add(q.Source.Stationary[phase], row.AnyPhase())
	}
	mean, variance := all.Moments()
	size, sizeVariance := count.Listed(0, q.Source.Sizes).Moments()
	return mean*sizeVariance + variance*size*size
}

func (c *chain) narrow(l count.Law) count.Law { return c.space.Narrow(l, c.whole) }

// reserve books the band and the counts of all batch sizes, none of which is longer than a full batch's.
func (c *chain) reserve(ctx context.Context, full traffic.Counts) error {
	entries, most := 0, 0
	for _, l := range slices.Concat(full...) {
		entries, most = entries+len(l.P), max(most, min(l.End(), c.space.Limit))
		if c.Source.MeanBurst() > 1 {
			entries += c.space.Limit
		}
	}
	if sizes := min(len(c.Source.Sizes), c.space.Limit); float64(most)*float64(c.space.Limit)*float64(sizes) > 5e10 {
		return solver.Unsupported("would need over a minute for %d bursts of up to %d packets in one batch: %s",
			most, len(c.Source.Sizes)-1, c.Mend)
	}
	return c.band(c.levels, c.space.Limit).Reserve(ctx, 8*float64(entries)*float64(c.Batch)+24*float64(c.Slots), c.Mend)
}

// transitions numbers the states by their free slots. That lays the band's long side, the arrivals, along
// the rows that the elimination adds up, so its vector operations are few and long.
func (c *chain) transitions() markov.Band {
	shape, phases, limit := c.band(c.levels, c.space.Limit), c.Source.Phases(), c.space.Limit
	band := markov.NewBand(shape.States, shape.Down, shape.Up)
	// For each phase at the start: the weights of k packets and of k or more, by falling k and then by phase.
	exactly, atLeast := make([][]float64, phases), make([][]float64, phases)
	top, listed := c.levels.count()-1, -1
	for level := range top + 1 {
		n := c.levels.packets(level)
		j := min(n, c.Batch)
		most := min(c.room(j)-(n-j), limit)
		for phase, arriving := range c.packets[j] {
			if j != listed {
				exactly[phase], atLeast[phase] = interleave(arriving, limit)
			}
			first, row := band.Row((top-level)*phases + phase)
			highest := c.levels.above(n - j + most)
			row = row[(top-highest)*phases-first:]
			weights := exactly[phase][(limit-most)*phases:]
			if c.levels.step == 1 {
				copy(row[phases:], weights[phases:])
			} else {
				for k := range most {
					c.levels.spread(row, highest, n-j+k, weights[(most-k)*phases:][:phases])
				}
			}
			c.levels.spread(row, highest, n-j+most, atLeast[phase][(limit-most)*phases:][:phases])
		}
		listed = j
	}
	return band
}

func interleave(arriving traffic.Row, limit int) (exactly, atLeast []float64) {
	phases := len(arriving)
	exactly, atLeast = make([]float64, (limit+1)*phases), make([]float64, (limit+1)*phases)
	for phase, l := range arriving {
		sum := l.Over
		for k := limit; k >= 0; k-- {
			sum += l.At(k)
			exactly[(limit-k)*phases+phase], atLeast[(limit-k)*phases+phase] = l.At(k), sum
		}
	}
	return exactly, atLeast
}
