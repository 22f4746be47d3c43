package sim

import (
	"context"
	"fmt"
	"slices"

	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
	"github.com/pktq/pktq/sim/internal/stats"
)

// network is one replication of a system: its engines and lanes, wired up and running.
type network struct {
	engine.Run
	*experiment
	replication int
	backlog     int // the packets that each queue starts with, or as many as it holds

	engines   []*engine.Engine
	lanes     []*engine.Lane
	recorders []*recorder
	// histograms holds, for each scope, those whose sum is its latency distribution.
	histograms [][]*stats.Histogram

	now     engine.Time
	elapsed float64         // ticks since the last reading
	opening []engine.Census // of each lane at the last reading
	work    []laneWork      // likewise
}

type laneWork struct{ batches, batched, work float64 }

func (x *experiment) newNetwork(replication, backlog int) *network {
	// Long blocks spread the cost of a call; short ones keep many lanes in the cache.
	const longestBlock, shortestBlock, perEngine = 256, 32, 2048
	lanes := len(x.queueRates)
	n := &network{
		Run:        engine.Run{Clock: x.clock, Block: max(shortestBlock, min(longestBlock, perEngine/lanes))},
		experiment: x, replication: replication, backlog: backlog,
		opening: make([]engine.Census, lanes), work: make([]laneWork, lanes),
	}
	n.shareHistograms()
	x.wire(n)
	return n
}

// shareHistograms gives a histogram to each scope but the whole system's, which is the sum of others.
func (n *network) shareHistograms() {
	for range n.queueRates {
		n.recorders = append(n.recorders, new(recorder))
	}
	n.histograms = make([][]*stats.Histogram, len(n.scopes))
	for s, scope := range n.scopes {
		if len(scope.lanes) == len(n.recorders) {
			continue
		}
		n.histograms[s] = []*stats.Histogram{{}}
		for _, lane := range scope.lanes {
			n.recorders[lane].histograms = append(n.recorders[lane].histograms, n.histograms[s][0])
		}
	}
	var whole []*stats.Histogram
	for _, r := range n.recorders {
		if r.histograms == nil {
			r.histograms = []*stats.Histogram{{}}
		}
		if !slices.Contains(whole, r.histograms[0]) {
			whole = append(whole, r.histograms[0])
		}
	}
	for s := range n.histograms {
		if n.histograms[s] == nil {
			n.histograms[s] = whole
		}
	}
}

func (n *network) random(role string) *dist.Rand { return dist.NewRand(n.Seed, n.replication, role) }

func (n *network) addEngine() *engine.Engine {
	n.engines = append(n.engines, new(engine.Engine))
	return n.engines[len(n.engines)-1]
}

// addLane adds the next lane with its share of the traffic. The name tells its random streams from others'.
func (n *network) addLane(e *engine.Engine, places int, name string) *engine.Lane {
	index, arrivals := len(n.lanes), n.system.Traffic()
	if len(n.queueRates) > 1 {
		arrivals = arrivals.AtRate(n.queueRates[index])
	}
	traffic := engine.Traffic{Gaps: arrivals.Process.Start(n.random("gaps" + name)), Rate: arrivals.Process.Rate(), Bursts: engine.Endless, Backlog: n.backlog}
	if arrivals.MeanBurst() != 1 {
		traffic.Sizes = dist.Renewal{Gap: arrivals.Burst}.Start(n.random("bursts" + name))
		traffic.MeanSize, traffic.MeanSquare = arrivals.MeanBurst(), arrivals.Burst.Variance()+arrivals.MeanBurst()*arrivals.MeanBurst()
	}
	if trace, ok := arrivals.Process.(*dist.Trace); ok && n.playsOnce() {
		traffic.Gaps, traffic.Bursts = n.section(trace, index)
		if index == 0 {
			traffic.Skip = 1
		}
	} else if len(n.queueRates) > 1 { // or periodic streams would all be in step
		traffic.Skip = n.random("phase" + name).Float64()
	}
	n.lanes = append(n.lanes, n.NewLane(e, n.NewSource(traffic), places, n.recorders[index]))
	return n.lanes[index]
}

// slicePackets is how often a run looks up to check on itself.
const slicePackets = 1 << 18

// advance runs for the time in which this many packets are offered, on average.
func (n *network) advance(ctx context.Context, packets float64) error {
	ticksPerPacket := n.PerSecond / n.system.Traffic().Rate()
	for packets > 0 {
		slice := min(packets, slicePackets, float64(engine.Forever/4)/ticksPerPacket)
		if err := n.step(ctx, engine.Time(slice*ticksPerPacket+0.5)); err != nil {
			return err
		}
		if n.replication >= 0 {
			n.progress(int64(slice))
		}
		packets -= slice
	}
	return nil
}

func (n *network) step(ctx context.Context, ticks engine.Time) error {
	n.now += ticks
	n.elapsed += float64(ticks)
	for _, e := range n.engines {
		e.RunUntil(n.now)
	}
	inside := 0
	for _, lane := range n.lanes {
		lane.In.Settle(n.now)
		if inside += lane.Held(); inside > engine.MostInside {
			return fmt.Errorf("over %d packets are waiting, the most that can be simulated; lower the load, the buffer or the timer", engine.MostInside)
		}
	}
	if n.Fault != nil {
		return n.Fault
	}
	return ctx.Err()
}
