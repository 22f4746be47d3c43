package bulk

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

// shortBatches follows the packets whose own batch may stay short, and takes them out of full.
func (t *tracker) shortBatches(ctx context.Context, instants []instant, full [][]float64, blocks int) error {
	lefts := make([]float64, len(instants))
	for i, at := range instants {
		lefts[i] = t.queue.Source.AfterBurst(at.left.Mean)
	}
	inPoll, err := t.arrivalsDuring(ctx, lefts)
	if err != nil {
		return err
	}
	var coming []traffic.Counts // during the batches ahead of this block and of some further ones
	for block := range blocks {
		ahead := t.batches.Of(block)
		if len(coming) == 0 {
			if coming, err = t.arrivalsAhead(ctx, block, min(blocks, block+1+min(block, 16))); err != nil {
				return err
			}
		}
		inAhead := coming[:len(ahead)]
		coming = coming[len(ahead):]
		short := 0.0
		for k, piece := range ahead {
			short += piece.Weight * staysShort(inAhead[k])
		}
		if short < 1e-7 {
			break
		}
		var groups []group
		for i, at := range instants {
			if block < len(full[i]) && full[i][block] > 1e-11 {
				var fills traffic.Row
				fills, full[i][block] = t.fills(at, block, full[i][block], inPoll[i])
				groups = join(groups, at.left, fills, ahead.Whole().Mean/spansPerLatency)
			}
		}
		if len(groups) == 0 && !slices.ContainsFunc(instants, func(at instant) bool { return (traffic.Counts{at.ahead}).End() > block*t.queue.Batch }) {
			break
		}
		for _, g := range groups {
			if err := t.spend(ctx, t.enlarge(g.fills, g.left.Whole(), ahead, inAhead)); err != nil {
				return err
			}
		}
	}
	return nil
}

// staysShort is the probability of less than a batch, from the phase that makes it most likely.
func staysShort(arriving traffic.Counts) (most float64) {
	for _, row := range arriving {
		most = max(most, row[0].Sum())
	}
	return most
}

// group is a run of instants. Behind full batches the latency is longer, so they need not be told apart.
type group struct {
	left  sketch.Law
	fills traffic.Row
}

func join(groups []group, left sketch.Piece, fills traffic.Row, width float64) []group {
	if left.Weight = fills.Total(); left.Weight == 0 {
		return groups
	}
	if len(groups) == 0 || math.Abs(left.Mean-groups[len(groups)-1].left[0].Mean) >= width {
		return append(groups, group{sketch.Law{left}, fills})
	}
	last := &groups[len(groups)-1]
	last.left = append(last.left, left)
	last.fills.Add(1, fills)
	return groups
}

// arrivalsDuring returns the packets that arrive during each time, up to a batch.
func (t *tracker) arrivalsDuring(ctx context.Context, times []float64) ([]traffic.Counts, error) {
	bursts, err := t.burstsDuring(ctx, times)
	if err != nil {
		return nil, err
	}
	return t.queue.Source.Packets(ctx, t.batch, bursts...)
}

func (t *tracker) burstsDuring(ctx context.Context, times []float64) ([]traffic.Counts, error) {
	source := t.queue.Source
	in, ticks := source.FillingTicks(t.batch), make([]traffic.Ticks, len(times))
	for i, time := range times {
		ticks[i] = t.sparse(traffic.Ticks{Law: source.TicksIn(in, time), In: in})
	}
	return source.Bursts(ctx, t.batch, ticks...)
}

// arrivalsAhead is for each piece of the batches ahead of some blocks, whatever the phase at the end.
func (t *tracker) arrivalsAhead(ctx context.Context, from, to int) ([]traffic.Counts, error) {
	var times []float64
	for block := from; block < to; block++ {
		for _, piece := range t.batches.Of(block) {
			times = append(times, piece.Mean)
		}
	}
	bursts, err := t.burstsDuring(ctx, times)
	if err != nil {
		return nil, err
	}
	for i, counts := range bursts {
		bursts[i] = counts.AnyEnd()
	}
	return t.queue.Source.Packets(ctx, t.batch, bursts...)
}

// fills returns an instant's packets in one block by how many the block holds when the poll ends, and by
// the phase then. Those whose block is full by then are given apart.
func (t *tracker) fills(at instant, block int, packets float64, later traffic.Counts) (short traffic.Row, full float64) {
	start := block * t.queue.Batch
	room := min(t.queue.Batch, at.room-start)
	short = make(traffic.Row, len(later))
	for phase, ahead := range at.ahead {
		if ahead.Empty() {
			continue
		}
		fills, stayed := t.withOwnBurst(ahead, start, room), 0.0
		for to, l := range later[phase] {
			grown := count.Law{Series: count.Space{Limit: room, Floor: t.batch.Floor}.Sum(fills, count.Law{Series: l.Series}).Series}
			short[to].Add(1, grown)
			stayed += grown.Sum()
			t.work += float64(len(fills.P) * len(l.P))
		}
		if room < t.queue.Batch { // the ring's last block, which stops at less than a batch
			if inBlock := t.perBlock(ahead, at.room); block < len(inBlock) {
				for to, l := range later[phase] {
					short[to].Add(max(0, inBlock[block]-stayed)*l.Total(), t.batch.Point(room))
				}
			}
		}
	}
	return short, max(0, packets-short.Total())
}

// withOwnBurst returns the packets in the block from start on by how many it holds after their burst.
func (t *tracker) withOwnBurst(ahead count.Law, start, room int) count.Law {
	fills := make([]float64, max(0, min(room, ahead.End()+t.size.End()-start)))
	for fill := 1; fill < len(fills); fill++ {
		for i, p := range t.size.P {
			size := t.size.First + i
			fills[fill] += ahead.At(start+fill-size) * p * float64(min(size, fill))
		}
	}
	t.work += float64(4 * len(fills) * len(t.size.P))
	return count.Listed(0, fills)
}

// enlarge adds the packets that arrive during the batches ahead, and returns the work that it took.
func (t *tracker) enlarge(fills traffic.Row, left sketch.Piece, ahead sketch.Law, inAhead []traffic.Counts) (work int) {
	total := fills.Total()
	for k, piece := range ahead {
		sizes := count.Law{Over: total}
		if total*piece.Weight*staysShort(inAhead[k]) > 1e-11 {
			sizes = fills.Then(t.batch, inAhead[k])[0]
			for phase, l := range fills {
				work += len(l.P) * len(inAhead[k][phase][0].P)
			}
			work += 50 * len(sizes.P)
		}
		wait := sketch.Piece{Weight: piece.Weight * sizes.Over, Mean: left.Mean + piece.Mean, Variance: left.Variance + piece.Variance}
		t.waitFor(t.queue.Batch).Add(wait)
		for i, p := range sizes.P {
			wait.Weight = piece.Weight * p
			t.waitFor(sizes.First + i).Add(wait)
		}
	}
	return work
}
