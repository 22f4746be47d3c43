package bulk

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// tracker follows a tagged packet through the rest of the current poll, the full batches ahead of it, and
// its own batch, which later arrivals enlarge. The ring is cut into blocks of one batch each: a packet in
// block f has f full batches ahead of it.
type tracker struct {
	*State
	ring, batch count.Space
	ticks       count.Space // of the source, enough to fill the ring
	size        count.Law   // of a burst
	floor       float64     // of the builders
	typical     float64     // a time that is short against most latencies and polls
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
func (s *State) Distribution(ctx context.Context, detail solver.Detail) (curve.Latency, error) {
	t := s.newTracker()
	t.shorten(detail)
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
	if method := s.Method(); s.queue.Source.Method != model.Exact || s.queue.coarse {
		latency.Method, latency.StddevMethod = method, method
	}
	if variance := s.queue.Task.Variance(); t.task.Whole().Variance < 0.99*variance {
		latency.NoStddev = "the work per packet has so heavy a tail that its variance is infinite, or nearly"
	}
	return latency, nil
}

func (s *State) newTracker() *tracker {
	q, floor := s.queue, 1e-15
	if q.Source.Phases() > 1 {
		floor = 1e-13
	}
	t := &tracker{
		State: s,
		ring:  count.Space{Limit: q.Slots, Floor: floor},
		batch: count.Space{Limit: q.Batch, Floor: floor},
		floor: Resolution(q.Task) + (q.Call+q.PerPacket)/4,
		waits: make([]*sketch.Builder, q.Batch+1),
	}
	t.typical = min(s.Latency()/2, q.Call+s.BatchMean*(q.PerPacket+4*Resolution(q.Task)))
	t.ticks = q.Source.FillingTicks(t.ring)
	t.size, t.builder = t.ring.Fit(0, q.Source.Sizes), sketch.NewBuilder(t.floor)
	t.task = t.builder.Of(q.Task)
	t.tasks = t.builder.Repeats(t.task)
	t.batches = t.builder.Repeats(t.duration(q.Batch))
	return t
}

// shorten stops following a source with phases through polls so long that no percentile can notice them.
func (t *tracker) shorten(detail solver.Detail) {
	source := t.queue.Source
	if source.Phases() == 1 {
		return
	}
	unseen := 1e-10
	if source.Phases() >= manyPhases && !detail.Tail && len(detail.Extra) == 0 {
		unseen = 1e-7
	}
	full := t.duration(t.queue.Batch)
	longest := t.queue.EmptyPoll
	for _, piece := range full {
		if full.Survival(piece.Mean)*piece.Mean > unseen*t.queue.duration(t.queue.Batch) {
			longest = max(longest, 1.2*piece.Mean)
		}
	}
	ticks := max(longest, t.queue.duration(t.queue.Batch)) * source.TickRate
	t.ticks.Limit = int(min(float64(t.ticks.Limit), ticks+8*math.Sqrt(ticks)+30))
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
		full[i] = t.perBlock(append(at.ahead, at.far).AnyPhase(), at.room)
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

// perBlock returns the packets that bursts add to each block.
func (t *tracker) perBlock(ahead count.Law, room int) []float64 {
	places := t.ring.Sum(ahead, t.size.Beyond(t.ring))
	end := min(places.End(), room)
	blocks := make([]float64, (end+t.queue.Batch-1)/t.queue.Batch)
	for place := places.First; place < end; place++ {
		blocks[place/t.queue.Batch] += places.At(place)
	}
	return blocks
}
