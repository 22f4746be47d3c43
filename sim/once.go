package sim

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// PlaysOnce reports whether the system's traffic is a trace that these settings play from its first packet to
// its last, and no more. Such a run needs no steady state.
func (s Settings) PlaysOnce(system model.System) bool {
	_, trace := system.Traffic().Process.(*dist.Trace)
	return trace && s.Replications == 1
}

// CheckSystem is [model.System.Check], but for the lack of a steady state where the run needs none.
func (s Settings) CheckSystem(system model.System) error {
	err := system.Check()
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable && s.PlaysOnce(system) {
		return nil
	}
	return err
}

func (x *experiment) playsOnce() bool { return x.PlaysOnce(x.system) }

// section is a queue's part of a trace that is played once. Queues with streams of their own get a stretch of it each, with
// time scaled to the queue's rate, so that all of them end together.
func (n *network) section(trace *dist.Trace, queue int) (gaps dist.Stream, bursts int) {
	if !n.hasOwnStreams() {
		return trace.From(0), trace.Len()
	}
	before := func(queues int) int {
		return int(math.Round(float64(trace.Len()) * floats.Sum(n.queueRates[:queues]) / floats.Sum(n.queueRates)))
	}
	first, bursts, duration := before(queue), before(queue+1)-before(queue), 0.0
	block, stream := make([]float64, n.Block), trace.From(first)
	for left := bursts; left > 0; left -= len(block) {
		block = block[:min(left, len(block))]
		stream.Fill(block)
		duration += floats.Sum(block)
	}
	if duration > 0 {
		trace = dist.Stretch(trace, float64(bursts)/trace.Rate()/duration).(*dist.Trace)
	}
	return trace.From(first), bursts
}

// playOnce runs until the trace has ended and the system has drained, and counts the time up to the
// last departure. It returns the packets that never left.
func (n *network) playOnce(ctx context.Context) (stranded int64, err error) {
	slice := engine.Time(min(slicePackets*n.PerSecond/n.system.Traffic().Rate(), float64(engine.Forever/8)))
	for !n.sourcesEnded() {
		if err := n.step(ctx, slice); err != nil {
			return 0, err
		}
	}
	if err := n.step(ctx, engine.Forever/4); err != nil {
		return 0, err
	}
	return n.endReplay(), nil
}

// endReplay has the next reading end with the last departure, and returns the packets that never left.
func (n *network) endReplay() (stranded int64) {
	n.drained = engine.Forever
	for i, queue := range n.queues {
		census := queue.Census()
		stranded += census.Inside
		n.opening[i].Age = census.Age // leaves the stranded out of the occupancy
		if census.Delivered > 0 {
			n.drained = min(n.drained, n.now-queue.Out.LastDeparture)
		}
	}
	n.elapsed = lastDeparture(n.elapsed, n.now-n.drained)
	return stranded
}

// lastDeparture unwraps an instant that lies less than one turn of the clock before the given time.
func lastDeparture(total float64, instant engine.Time) float64 {
	const turn = 1 << 64
	return float64(instant) + math.Floor((total-float64(instant))/turn)*turn
}
