package sim

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// playsOnce reports whether a trace is to be played from its first packet to its last, and no more.
func (x *experiment) playsOnce() bool { return x.Replications == 1 && x.replaysTrace() }

// section is a lane's part of a trace that is played once. Several lanes get a stretch of it each, with
// time scaled to the lane's rate, so that all of them end together.
func (n *network) section(trace *dist.Trace, lane int) (gaps dist.Stream, bursts int) {
	if len(n.queueRates) == 1 {
		return trace.From(0), trace.Len()
	}
	before := func(lanes int) int {
		return int(math.Round(float64(trace.Len()) * floats.Sum(n.queueRates[:lanes]) / floats.Sum(n.queueRates)))
	}
	first, bursts, duration := before(lane), before(lane+1)-before(lane), 0.0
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
	for slices.ContainsFunc(n.lanes, func(l *engine.Lane) bool { return !l.In.Exhausted(n.now) }) {
		if err := n.step(ctx, slice); err != nil {
			return 0, err
		}
	}
	if err := n.step(ctx, engine.Forever/4); err != nil {
		return 0, err
	}
	sinceLast := engine.Forever
	for i, lane := range n.lanes {
		census := lane.Census()
		stranded += census.Inside
		n.opening[i].Age = census.Age // leaves the stranded out of the occupancy
		if census.Delivered > 0 {
			sinceLast = min(sinceLast, n.now-lane.Out.LastDeparture)
		}
	}
	n.elapsed = lastDeparture(n.elapsed, n.now-sinceLast)
	return stranded, nil
}

// lastDeparture unwraps an instant that lies less than one turn of the clock before the given time.
func lastDeparture(total float64, instant engine.Time) float64 {
	const turn = 1 << 64
	return float64(instant) + math.Floor((total-float64(instant))/turn)*turn
}
