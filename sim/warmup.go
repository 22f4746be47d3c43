package sim

import (
	"context"
	"math"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// schedule is how long each replication runs, and what the pilot runs learnt. All counts are in packets.
type schedule struct {
	Warmup  int64 `json:"warmup"`
	Packets int64 `json:"packets"`
	// Transient is how long the system takes to forget that it started empty.
	Transient float64 `json:"transient"`
	// Memory is the integrated autocorrelation time of latency: that many packets are worth one independent one.
	Memory float64 `json:"memory"`
	// Settled is false if the pilots gave up before they had seen a steady state.
	Settled bool `json:"settled"`
	// TwoStates says that a pilot run from full queues found another steady state than those from empty.
	TwoStates bool `json:"two_states,omitempty"`
	// Cycle is a stretch after the warm-up, at a random instant of which the window opens.
	Cycle float64 `json:"cycle,omitempty"`
}

const (
	pilotRuns    = 2
	pilotBatches = 64
	// pilotAdaptations is how many times over the pilots last what adaptive moderation takes to settle.
	pilotAdaptations = 10
	// The automatic length is this many times the memory, at which replication means are close to normal.
	memoriesPerReplication = 200
	fewestPackets          = 100_000
	fewestPacketsPerQueue  = 500
)

// plan chooses what the settings leave open. It depends on the seed and the system alone, so every
// process that works on a simulation comes to the same schedule.
func (x *experiment) plan(ctx context.Context) (schedule, error) {
	if x.playsOnce() {
		return schedule{Settled: true}, nil
	}
	longest := float64(x.MaxPackets) / 20 // of an automatic replication
	limit := longest / 2
	if x.Packets > 0 {
		limit = max(2*float64(x.Packets), 1<<20)
	}
	// Between them the pilots must see every mood of the source, however quiet it is at first.
	least := x.span / pilotRuns
	if x.Packets > 0 && x.Precision == 0 { // unless the run itself is too short for that, and is warned of
		least = min(least, float64(x.Packets)*float64(x.Replications)/pilotRuns)
	}
	adapting := x.adaptingPackets()
	least = max(least, min(pilotAdaptations*adapting, longest/2))
	s, err := x.pilot(ctx, least, max(limit, min(2*least, longest)))
	if err != nil {
		return schedule{}, err
	}
	s.Transient = max(s.Transient, min(x.longestEpisode(), limit), min(adapting, longest))
	s.Warmup, s.Packets = max(x.Warmup, 0), x.Packets
	cycle := x.cycle()
	if s.Packets == 0 {
		fewest := float64(fewestPackets)
		if x.keepsPhases() { // it takes many replications, not long ones
			fewest /= 20
		}
		packets := max(fewest, fewestPacketsPerQueue*float64(len(x.queueRates)), memoriesPerReplication*s.Memory, 4*s.Transient, x.span/10)
		if cycle > 0 {
			packets = math.Ceil(packets/cycle) * cycle
		}
		s.Packets = int64(max(1, min(packets, longest)))
	}
	if x.Warmup == 0 {
		s.Warmup = max(int64(math.Ceil(s.Transient)), x.tableWarmup(s.Packets))
		s.spreadOver(cycle, x.replaysTrace(), x.Replications)
	}
	return s, nil
}

// adaptingPackets are offered until every stage has tuned itself. Minor stages are not waited for.
func (x *experiment) adaptingPackets() (packets float64) {
	for i, s := range x.stages {
		if x.pipeline == nil || !x.scopes[1+i].minor {
			packets = max(packets, s.adapting*x.system.Traffic().Rate())
		}
	}
	return packets
}

// longestEpisode is the packets that are offered until the longest value that the run may draw is forgotten. A
// shorter warm-up would leave out the aftermath of such values, however many replications there are.
func (x *experiment) longestEpisode() float64 {
	packets := float64(x.MaxPackets)
	if x.Packets > 0 && x.Precision == 0 {
		packets = float64(x.Packets) * float64(x.Replications)
	}
	hazards := hazardsOf(x.system, func(model.Scope) float64 { return 1 })
	return unseenHarm(hazards.all(), packets, 1).lasts * x.system.Traffic().Rate()
}

// cycle is the packets in a round of a trace or an epoch of self-similar traffic, and 0 for other traffic.
func (x *experiment) cycle() float64 {
	if _, stationary := x.system.Traffic().Process.(*dist.MMPP); stationary || math.IsInf(x.span, 1) {
		return 0
	}
	return x.span
}

// spreadOver makes the window a fair sample of a source's cycle. Such a source starts at a random packet, and so
// more likely in a storm than a random instant is. Its first cycle remembers that, unless all cycles are the same.
func (s *schedule) spreadOver(cycle float64, repeats bool, replications int) {
	if cycle == 0 || float64(s.Packets)*float64(replications) < cycle { // too short anyway, and warned of
		return
	}
	if !repeats {
		s.Warmup = max(s.Warmup, int64(cycle))
	}
	if cycles := float64(s.Packets) / cycle; math.Abs(cycles-math.Round(cycles))*cycle > 1 {
		s.Cycle = cycle
	}
}
