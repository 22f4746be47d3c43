package sim

import (
	"context"
	"fmt"
	"slices"

	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
	"github.com/pktq/pktq/sim/internal/stats"
)

// network is one replication of a system, wired up and running.
type network struct {
	engine.Run
	*experiment
	replication int

	// entry, if set, hands the arrivals to a pipeline's first stage.
	entry *engine.Stage
	// runners are the stages, alone or in loops, each before those that it sends packets on to.
	runners []interface{ RunUntil(end engine.Time) }
	// window is the longest that they run ahead of one another, which bounds the packets between them.
	window  engine.Time
	running []*engine.Stage // for each of the blueprint's
	sources []source
	links   []*engine.Link // between stages
	queues  []*engine.Queue
	dims    []*engine.DIM // for each queue; nil without adaptive moderation
	// recorders has one for each queue, and in a pipeline a last one for the whole way.
	recorders []*recorder
	// histograms holds, for each scope, those whose sum is its latency distribution.
	histograms [][]*stats.Histogram

	backlog int64 // the packets that the queues were given at time 0
	now     engine.Time
	elapsed float64         // ticks since the last reading
	drained engine.Time     // how long a single replay has been over
	opening []engine.Census // for each recorder, at the last reading
}

// source is a feed that makes packets.
type source interface {
	engine.Feed
	Ended(now engine.Time) bool
}

// newNetwork starts each queue with a backlog of packets, or as many as it holds.
func (x *experiment) newNetwork(replication, backlog int) *network {
	// Long blocks spread the cost of a call; short ones keep many queues in the cache.
	const longestBlock, shortestBlock, perEngine = 256, 32, 2048
	n := x.wire(replication, max(shortestBlock, min(longestBlock, perEngine*len(x.stages)/len(x.queueRates))), nil)
	if backlog > 0 {
		for _, queue := range n.queues {
			queue.In.Preload(backlog)
			n.backlog += int64(backlog)
		}
	}
	return n
}

func (n *network) random(role string) *dist.Rand { return dist.NewRand(n.Seed, n.replication, role) }

// copyState puts the network into the state of another of the same experiment, but for what that has measured.
// The two then have independent futures, unless CopyRandomness follows.
func (n *network) copyState(other *network) {
	n.CopyState(&other.Run)
	n.now, n.backlog = other.now, other.backlog
	for i, r := range n.recorders {
		r.delivered = other.recorders[i].delivered
	}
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

// step runs for a time of at most a quarter of engine.Forever, and checks on the run.
func (n *network) step(ctx context.Context, ticks engine.Time) error {
	n.elapsed += float64(ticks)
	for left := ticks; ; {
		window := left
		if !n.sourcesEnded() {
			window = min(left, n.window)
		}
		n.runFor(window)
		if n.Fault != nil {
			return n.Fault
		}
		if n.held() > engine.MostInside {
			return n.tooManyInside()
		}
		if left -= window; left == 0 {
			return ctx.Err()
		}
	}
}

// runFor runs every stage on for a time of at most the window.
func (n *network) runFor(ticks engine.Time) {
	n.now += ticks
	for _, runner := range n.runners {
		runner.RunUntil(n.now)
	}
}

func (n *network) sourcesEnded() bool {
	return !slices.ContainsFunc(n.sources, func(s source) bool { return !s.Ended(n.now) })
}

// held is the number of bursts in memory.
func (n *network) held() (bursts int) {
	for _, queue := range n.queues {
		bursts += queue.Held()
	}
	return bursts + n.betweenStages()
}

func (n *network) betweenStages() (bursts int) {
	for _, link := range n.links {
		bursts += link.Held()
	}
	return bursts
}

func (n *network) tooManyInside() error {
	if tallies, err := n.read(); err == nil {
		if err := n.checkStages(tallies); err != nil {
			return err
		}
	}
	return fmt.Errorf("over %d packets are waiting, the most that can be simulated; lower the load, the buffer or the timer", engine.MostInside)
}
