package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// wire builds an empty network whose parts work in blocks of the given length. With odds it can be split, and
// measures no latency.
func (x *experiment) wire(replication, block int, odds *engine.Odds) *network {
	n := &network{experiment: x, replication: replication, window: engine.Forever, dims: make([]*engine.DIM, len(x.queueRates))}
	n.Run = engine.Run{
		Clock: x.clock, Block: block, Lookahead: block, Random: n.random, Odds: odds,
		Packets: engine.NewStore(x.system.Traffic().MeanFrame()),
	}
	n.addRecorders()
	if x.pipeline != nil {
		n.wirePipeline()
		return n
	}
	n.runners = append(n.runners, n.wireStage(x.stages[0], false))
	if n.needsRecords() {
		for _, queue := range n.queues {
			queue.Out.Attach(&n.Packets)
		}
	}
	return n
}

// wireStage builds a stage that takes the system's arrivals, or the packets that others hand it.
func (n *network) wireStage(plan stagePlan, handed bool) *engine.Stage {
	stage, queues := n.NewStage(), plan.layout.Queues
	passes := plan.machine.Bus.Passes(plan.rate())
	// A splitter stands between a stream and its queues if there are several, or a bus to lose packets.
	shared := len(queues) > 1 && !n.hasOwnStreams()
	var splitter *engine.Splitter
	stream := func(queue int, name string) engine.Feed {
		if !handed {
			return n.newSource(queue, name)
		}
		stage.Inbox = stage.NewInbox()
		return stage.Inbox
	}
	feed := func(queue int, name string) engine.Feed {
		if !shared && passes == 1 && (handed || n.Odds == nil) {
			return stream(queue, name)
		}
		if !shared {
			splitter = n.newSplitter(stage, stream(queue, name), nil, passes, name)
		} else if splitter == nil {
			splitter = n.newSplitter(stage, stream(0, plan.name), plan.pick, passes, plan.name)
			splitter.QueueOfFlow = plan.layout.QueueOfFlow
		}
		inbox := stage.NewInbox()
		splitter.To = append(splitter.To, inbox.NewLink())
		return inbox
	}
	n.wireCores(plan, stage, feed)
	for q, queue := range stage.Queues {
		if n.Odds == nil {
			queue.Out.Attach(n.recorders[plan.firstQueue+q])
		}
		if len(stage.Splitters) > 0 {
			from := stage.Splitters[min(q, len(stage.Splitters)-1)]
			from.Lost = append(from.Lost, &queue.In.Lost)
		}
	}
	n.queues, n.running = append(n.queues, stage.Queues...), append(n.running, stage)
	return stage
}

func (n *network) wireCores(plan stagePlan, stage *engine.Stage, feed func(queue int, name string) engine.Feed) {
	for c, core := range plan.layout.Cores {
		first, end := plan.layout.QueuesOf(c)
		if first == end {
			continue
		}
		w := coreWiring{network: n, speed: core.Speed, queues: plan.layout.Queues[first:end], firstQueue: plan.firstQueue + first}
		w.name, w.queueNames = plan.streamNames(c, w.queues)
		var random *dist.Rand
		if len(plan.machine.Stalls) > 0 {
			random = n.Stream("stalls" + w.name)
		}
		w.stalls = func() *engine.Stalls { return n.NewStalls(plan.machine.Stalls, random) }
		feeds := make([]engine.Feed, len(w.queues))
		for q, name := range w.queueNames {
			feeds[q] = feed(first+q, name)
		}
		stage.AddCore(plan.server(w), feeds, plan.places)
	}
}

// newSplitter adds to a stage a splitter that still lacks its ways to the queues.
func (n *network) newSplitter(stage *engine.Stage, from engine.Feed, pick dist.Distribution, passes float64, name string) *engine.Splitter {
	splitter := &engine.Splitter{From: from, Pick: n.Numbers(pick, "queues"+name)}
	if passes < 1 {
		splitter.Passes = n.Numbers(indexLaw(1-passes, passes), "bus"+name)
	}
	stage.Splitters = append(stage.Splitters, n.NewSplitter(splitter))
	n.runInWindows()
	return splitter
}

// runInWindows keeps the packets that are handed on at one time few enough to stay in the cache.
func (n *network) runInWindows() {
	const fewest, perQueue = 1024, 8 // bursts
	bursts := float64(max(fewest, perQueue*len(n.queueRates)/len(n.stages)))
	n.window = max(1, n.Ticks(bursts/n.system.Traffic().Process.Rate()))
}

// newSource returns the system's arrivals or, if each queue has its own, those of one.
func (n *network) newSource(queue int, name string) engine.Feed {
	arrivals, own := n.system.Traffic(), n.hasOwnStreams()
	if own && n.queueRates[queue] == 0 {
		return n.NewStage().NewInbox()
	}
	if own {
		arrivals = arrivals.AtRate(n.queueRates[queue])
	}
	traffic := engine.Traffic{Random: n.Stream("gaps" + name), Rate: arrivals.Process.Rate(), Bursts: engine.Endless}
	traffic.Gaps = arrivals.Process.Start(traffic.Random)
	if arrivals.MeanBurst() != 1 {
		traffic.Burst, traffic.BurstRandom = arrivals.Burst, n.Stream("bursts"+name)
	}
	if trace, ok := arrivals.Process.(*dist.Trace); ok && n.playsOnce() {
		traffic.Gaps, traffic.Bursts = n.section(trace, queue)
		if queue == 0 {
			traffic.Skip = 1
		}
	} else if own { // or periodic streams would all be in step
		traffic.Skip = n.random("phase" + name).Float64()
	}
	bursts := n.NewSource(traffic)
	if n.Odds != nil {
		bursts.GoLive(arrivals.Process)
	}
	if !n.needsRecords() {
		n.sources = append(n.sources, bursts)
		return bursts
	}
	packets := n.NewFramer(bursts, n.framing(name))
	n.sources = append(n.sources, packets)
	return packets
}

// needsRecords reports whether packets differ from one another, in size or flow, from their arrival on.
func (x *experiment) needsRecords() bool {
	return x.sizesVary() || x.flowShares != nil || x.system.Traffic().Serialize
}

func (x *experiment) sizesVary() bool {
	return model.UsesSizes(x.system) && x.system.Traffic().FrameSizes().Variance() > 0
}

func (n *network) framing(name string) (f engine.Framing) {
	arrivals := n.system.Traffic()
	if f.OwnSizes = n.sizesVary() && arrivals.Frame == nil; n.sizesVary() && !f.OwnSizes {
		f.Sizes = n.Numbers(arrivals.Frame, "frames"+name)
	}
	if f.OwnFlows = n.replaysFlows(); n.flows != nil {
		f.Flows = n.Numbers(n.flows, "flows"+name)
	}
	if arrivals.Serialize {
		f.WirePerByte, f.WireOverhead = 8*n.PerSecond/arrivals.Link, model.WireOverhead
	}
	return f
}
