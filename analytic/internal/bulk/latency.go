package bulk

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model/dist"
)

// tracker follows a tagged packet through the rest of the current poll, the full batches ahead of it, and
// its own batch, which later arrivals enlarge. The ring is cut into blocks of one batch each: a packet in
// block f has f full batches ahead of it.
type tracker struct {
	*State
	ring, batch count.Space
	size        count.Law // of a burst
	floor       float64   // of the builders
	typical     float64   // a time that is short against most latencies and polls
	builder     *sketch.Builder
	task        sketch.Law
	tasks       *sketch.Repeats
	batches     *sketch.Repeats   // of full batches
	waits       []*sketch.Builder // until the packet's own batch starts, by that batch's size
	work        float64
}

// Resolution is the time below which a sketch of latencies with this service need not be exact.
func Resolution(service dist.Distribution) float64 {
	floor := service.Mean() / 4
	for range 24 { // the median of a skewed law lies far below its mean
		if service.CDF(floor) < 0.3 {
			break
		}
		floor /= 2
	}
	return floor
}

// Distribution returns the law of the latency.
func (s *State) Distribution(ctx context.Context) (curve.Latency, error) {
	t := s.newTracker()
	instants, err := t.instants(ctx)
	if err != nil {
		return curve.Latency{}, err
	}
	if err := t.wait(ctx, instants); err != nil {
		return curve.Latency{}, err
	}
	for size, wait := range t.waits {
		if wait != nil {
			t.builder.AddSum(wait.Take(), t.duration(size))
		}
	}
	law := t.builder.Take()
	if s.standing > 0 {
		law = t.builder.Sum(law, t.batches.Of(s.standing))
	}
	latency := law.Latency()
	if variance := s.queue.Task.Variance(); t.task.Whole().Variance < 0.99*variance {
		latency.NoStddev = "the work per packet has so heavy a tail that its variance is infinite, or nearly"
	}
	return latency, nil
}

func (s *State) newTracker() *tracker {
	const floor = 1e-15
	q := s.queue
	t := &tracker{
		State: s,
		ring:  count.Space{Limit: q.Slots, Floor: floor},
		batch: count.Space{Limit: q.Batch, Floor: floor},
		floor: Resolution(q.Task) + (q.Call+q.PerPacket)/4,
		waits: make([]*sketch.Builder, q.Batch+1),
	}
	t.typical = min(s.Latency()/2, q.Call+s.BatchMean*(q.PerPacket+4*Resolution(q.Task)))
	t.size, t.builder = t.ring.Fit(0, count.BurstSizes(q.Arrivals)), sketch.NewBuilder(t.floor)
	t.task = t.builder.Of(q.Task)
	t.tasks = t.builder.Repeats(t.task)
	t.batches = t.builder.Repeats(t.duration(q.Batch))
	return t
}

// duration is the law of S_j.
func (t *tracker) duration(j int) sketch.Law {
	fixed := t.queue.Call + float64(j)*t.queue.PerPacket
	if t.queue.TaskPerBatch {
		return t.task.Affine(float64(j), fixed)
	}
	return t.tasks.Of(j).Affine(1, fixed)
}

// spend counts multiplications, and gives up after about ten seconds' worth.
func (t *tracker) spend(ctx context.Context, work int) error {
	if t.work += float64(work); t.work > 3e10 {
		return solver.Unsupported("finds the queue or the batches too long to follow a packet through them")
	}
	return ctx.Err()
}

// wait fills in the waits.
func (t *tracker) wait(ctx context.Context, instants []instant) error {
	// full[i][f] is the packets of instant i and block f whose own batch is sure to be full.
	full, blocks := make([][]float64, len(instants)), 0
	for i, at := range instants {
		full[i] = t.perBlock(at)
		blocks = max(blocks, len(full[i]))
	}
	if err := t.spend(ctx, blocks*50*len(t.batches.Of(1))*len(t.batches.Of(1))/4); err != nil {
		return err
	}
	if t.queue.Batch > 1 {
		if err := t.shortBatches(ctx, instants, full, blocks); err != nil {
			return err
		}
	}
	wait, err := t.batches.Series(ctx, blocks, func(block int) sketch.Law {
		var left sketch.Law
		for i, at := range instants {
			if block < len(full[i]) && full[i][block] > sketch.Negligible {
				left = append(left, sketch.Piece{Weight: full[i][block], Mean: at.left.Mean, Variance: at.left.Variance})
			}
		}
		return left
	})
	t.waitFor(t.queue.Batch).AddLaw(1, wait)
	return err
}

func (t *tracker) waitFor(size int) *sketch.Builder {
	if t.waits[size] == nil {
		t.waits[size] = sketch.NewBuilder(t.floor)
	}
	return t.waits[size]
}

// perBlock returns the packets that an instant adds to each block.
func (t *tracker) perBlock(at instant) []float64 {
	places := t.ring.Sum(at.ahead, t.size.Beyond(t.ring))
	end := min(places.End(), at.room)
	blocks := make([]float64, (end+t.queue.Batch-1)/t.queue.Batch)
	for place := places.First; place < end; place++ {
		blocks[place/t.queue.Batch] += places.At(place)
	}
	return blocks
}

// shortBatches follows the packets whose own batch may stay short, and takes them out of full.
func (t *tracker) shortBatches(ctx context.Context, instants []instant, full [][]float64, blocks int) error {
	lefts := make(sketch.Law, len(instants))
	for i, at := range instants {
		lefts[i] = at.left
	}
	inPoll, err := t.arrivalsDuring(ctx, lefts)
	if err != nil {
		return err
	}
	for block := range blocks {
		ahead := t.batches.Of(block)
		inAhead, err := t.arrivalsDuring(ctx, ahead)
		if err != nil {
			return err
		}
		short := 0.0
		for k, piece := range ahead {
			short += piece.Weight * (1 - inAhead[k].Over)
		}
		if short < 1e-7 {
			break
		}
		var spans []span
		for i, at := range instants {
			if block < len(full[i]) && full[i][block] > 1e-11 {
				fills := t.fills(at, block, full[i][block], inPoll[i])
				full[i][block], fills.Over = fills.Over, 0
				spans = join(spans, at.left, fills, ahead.Whole().Mean/spansPerLatency)
			}
		}
		for _, s := range spans {
			if err := t.spend(ctx, t.enlarge(s.fills, s.left.Whole(), ahead, inAhead)); err != nil {
				return err
			}
		}
	}
	return nil
}

// span is a run of instants. Behind full batches the latency is longer, so they need not be told apart.
type span struct {
	left  sketch.Law
	fills count.Law
}

func join(spans []span, left sketch.Piece, fills count.Law, width float64) []span {
	if left.Weight = fills.Total(); left.Weight == 0 {
		return spans
	}
	if len(spans) == 0 || math.Abs(left.Mean-spans[len(spans)-1].left[0].Mean) >= width {
		return append(spans, span{sketch.Law{left}, fills})
	}
	last := &spans[len(spans)-1]
	last.left = append(last.left, left)
	last.fills.Add(1, fills)
	return spans
}

// arrivalsDuring returns the law of the packets that arrive during each piece, up to a batch.
func (t *tracker) arrivalsDuring(ctx context.Context, times sketch.Law) ([]count.Law, error) {
	bursts := make([]count.Law, len(times))
	for i, piece := range times {
		bursts[i] = t.batch.Poisson(t.queue.burstRate() * piece.Mean)
	}
	return t.batch.Packets(ctx, bursts, t.batch.Narrow(t.size, t.ring))
}

// fills returns an instant's packets in one block by how many the block holds when the poll ends.
func (t *tracker) fills(at instant, block int, packets float64, later count.Law) count.Law {
	start := block * t.queue.Batch
	room := min(t.queue.Batch, at.room-start)
	fills := make([]float64, max(0, min(room, at.ahead.End()+t.size.End()-start)))
	for fill := 1; fill < len(fills); fill++ {
		for i, p := range t.size.P {
			size := t.size.First + i
			if found := start + fill - size - at.ahead.First; found >= 0 && found < len(at.ahead.P) {
				fills[fill] += at.ahead.P[found] * p * float64(min(size, fill))
			}
		}
	}
	t.work += float64(4 * len(fills) * len(t.size.P))
	grown := count.Space{Limit: room, Floor: t.batch.Floor}.Sum(count.Listed(0, fills), count.Law{Series: later.Series})
	grown.Over = 0
	filled := max(0, packets-grown.Total())
	grown.Add(filled, t.batch.Point(room)) // the ring's last block may have room for less than a batch
	return grown
}

// enlarge adds the packets that arrive during the batches ahead, and returns the work that it took.
func (t *tracker) enlarge(fills count.Law, left sketch.Piece, ahead sketch.Law, inAhead []count.Law) (work int) {
	total := fills.Total()
	for k, piece := range ahead {
		sizes := count.Law{Over: total}
		if total*piece.Weight*(1-inAhead[k].Over) > 1e-11 {
			sizes = t.batch.Sum(fills, inAhead[k])
			work += len(fills.P)*len(inAhead[k].P) + 50*len(sizes.P)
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
