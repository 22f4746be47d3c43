package sim

import (
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
)

// A flow table remembers for as long as its timeout, which may be far longer than a run, and it fills too gently for
// pilot runs to notice. So it starts in the steady state of Poisson flows, which is right but for a trace's own flows
// and for misses that get lost.

// fillTable gives a stage's flow table the rules that Poisson flows would have left in it by time 0.
func (n *network) fillTable(stage int, miss *engine.Miss) {
	random, bursts := n.random("rules"+n.stages[stage].name), n.lookups[stage]
	for flow, share := range n.flowShares {
		if age := random.ExpFloat64() / (share * bursts); age < n.pipeline.Stages[stage].Miss.IdleTimeout {
			miss.Install(flow, -n.Ticks(age))
		}
	}
}

// tableMemory is the packets that are offered until no flow table shows how it started: each of its rules has lapsed or
// been used. It is 0 without a table.
func (x *experiment) tableMemory() (packets float64) {
	const unseen = 0.01 // flows
	for i, bursts := range x.lookups {
		if timeout := x.pipeline.Stages[i].Miss.IdleTimeout; timeout > 0 {
			allSeen := math.Log(float64(len(x.flowShares))/unseen) / (slices.Min(x.flowShares) * bursts)
			packets = max(packets, min(timeout, allSeen)*x.system.Traffic().Rate())
		}
	}
	if x.replaysFlows() {
		return min(packets, x.span)
	}
	return packets
}

func (x *experiment) replaysFlows() bool { return len(x.flowShares) > 0 && x.flows == nil }

// tableWarmup is the warm-up that makes the flow tables' start not matter, and 0 if that would cost many times the run.
func (x *experiment) tableWarmup(packets int64) int64 {
	const affordable = 10
	if memory := x.tableMemory(); memory <= affordable*float64(packets) {
		return int64(memory)
	}
	return 0
}

func (p *pool) warnOfTables(r *Result) {
	const noticeable = 0.02 // of the misses
	memory := p.tableMemory()
	if p.playsOnce() || float64(p.first.Schedule.Warmup) >= math.Floor(memory) {
		return
	}
	losesMisses := slices.ContainsFunc(p.pipeline.Stages, func(stage model.Stage) bool {
		there, _ := r.Find(model.Scope(stage.Miss.To), model.Loss)
		back, _ := r.Find(model.Scope(stage.Name), model.Loss)
		return stage.Miss.IdleTimeout > 0 && there.Value+back.Value > noticeable
	})
	if losesMisses || p.replaysFlows() {
		r.doubt(model.WarnShortRun, "the warm-up is too short for the flow table to forget its start, so there may be more misses than these; "+
			"use --warmup %s", units.Count(1.1*memory))
	}
}
