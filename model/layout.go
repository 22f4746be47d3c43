package model

import (
	"encoding/binary"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model/dist"
)

// Split says how several queues get their traffic.
type Split string

// The ways to split.
const (
	// Shared is one stream. Each burst goes to one queue, so a storm hits all queues at once.
	Shared Split = "shared"
	// PerQueue gives each queue an independent stream at its own rate, as the vswitch paper does.
	PerQueue Split = "per_queue"
)

// SplitOf is the system's Arrivals.Split, or its default. That is [Shared], except for a [VSwitch] whose
// traffic has independent gaps, no flows and no wire.
func SplitOf(s System) Split {
	a := s.Traffic()
	if a.Split != "" {
		return a.Split
	}
	if _, ok := s.(*VSwitch); ok && !dist.IsCorrelated(a.Process) && !a.HasFlows() && !a.Serialize {
		return PerQueue
	}
	return Shared
}

// Queue is one RX queue or ring.
type Queue struct {
	Port, Core int     // indexes from 0
	Share      float64 // of the system's packets; 0 if no flow is hashed to it
}

// Layout says which queues a system has, which core polls each, and what traffic it gets.
type Layout struct {
	// Queues are ordered by core, and within a core as it visits them. A core may have none.
	Queues []Queue
	Cores  []Core
	// QueueOfFlow is each flow's index in Queues, and nil if bursts are spread by Share.
	QueueOfFlow []int32
	// LargestFlowShare is, for each core, the part of its work that its largest flow makes. Nil as above.
	LargestFlowShare []float64
}

// spreading is what a layout is made from.
type spreading struct {
	ports []float64 // weights
	costs []float64 // of a packet of each port, relative to the others'
	cores []Core
	hash  Hash
	rx    *RXQueues
}

func spreadingOf(s System) spreading {
	var multicore *Multicore
	switch s := s.(type) {
	case *VSwitch:
		return s.spreading()
	case *Poll:
		multicore = s.Multicore
	case *NAPI:
		multicore = s.Multicore
	}
	single := spreading{ports: []float64{1}, costs: []float64{1}, cores: multicore.cores()}
	if multicore != nil {
		single.hash = multicore.Hash
	}
	return single
}

// weights are those of a port's queues.
func (s spreading) weights(port int) []float64 {
	if s.rx != nil {
		return slices.Repeat([]float64{1}, s.rx.count(port))
	}
	weights := make([]float64, len(s.cores))
	for c, core := range s.cores {
		weights[c] = core.Weight
	}
	return weights
}

func queueCount(system System) (n int) {
	s := spreadingOf(system)
	if s.rx == nil {
		return len(s.ports) * len(s.cores)
	}
	for port := range s.ports {
		n += s.rx.count(port)
	}
	return n
}

// LayoutOf returns the queues of a system with right parameters. A [Controller] and an [IRQ] have one.
// It has no meaning for a [Pipeline]: ask for each of its [Pipeline.StageSystems].
func LayoutOf(system System) Layout {
	s := spreadingOf(system)
	var queues []Queue
	first, portShares := make([]int, len(s.ports)), normalized(s.ports)
	for port := range s.ports {
		first[port] = len(queues)
		for q, share := range s.shares(port) {
			queues = append(queues, Queue{Port: port, Core: q, Share: portShares[port] * share})
		}
	}
	layout := Layout{Queues: queues, Cores: s.cores}
	a, byFlow := system.Traffic(), system.Traffic().HasFlows() && UsesFlows(system)
	if byFlow {
		layout.hashFlows(a, s, first)
	}
	if s.rx != nil {
		s.rx.assign(queues, s.costs, len(s.cores))
	}
	layout.sortByCore()
	if byFlow {
		layout.findLargestFlows(a, s.costs)
	}
	return layout
}

// shares are the parts of a port's traffic that its queues get if there are no flows, or very many.
func (s spreading) shares(port int) []float64 {
	weights := s.weights(port)
	if s.hash.Table != nil || s.hash.TableSize > 0 {
		entries := s.hash.entries(weights)
		clear(weights)
		for _, queue := range entries {
			weights[queue]++
		}
	}
	return normalized(weights)
}

// hashFlows replaces the queues' shares by those of the flows that reach them.
func (l *Layout) hashFlows(a Arrivals, s spreading, first []int) {
	hash, tables := s.hash.toeplitz(), make([][]int, len(s.ports))
	for port := range tables {
		tables[port] = s.hash.entries(s.weights(port))
	}
	bounds := floats.CumSum(make([]float64, len(s.ports)), normalized(s.ports))
	for q := range l.Queues {
		l.Queues[q].Share = 0
	}
	shares := a.FlowShares()
	l.QueueOfFlow = make([]int32, len(shares))
	for i, share := range shares {
		flow := a.Flow(i)
		port := min(sort.SearchFloat64s(bounds, uniformOf(flow)), len(bounds)-1)
		queue := first[port]
		if flow != (dist.Flow{}) { // a NIC hashes only IP, and gives the rest to its first queue
			queue += tables[port][hash.of(flow)%uint32(len(tables[port]))]
		}
		l.QueueOfFlow[i] = int32(queue)
		l.Queues[queue].Share += share
	}
}

// uniformOf picks a flow's port: a number between 0 and 1 that is independent of the flow's RSS hash.
func uniformOf(flow dist.Flow) float64 {
	x := scramble(uint64(flow.SourcePort)<<32 | uint64(flow.DestinationPort)<<16 | uint64(flow.Protocol))
	for _, half := range [][]byte{flow.Source[:8], flow.Source[8:], flow.Destination[:8], flow.Destination[8:]} {
		x = scramble(x ^ binary.BigEndian.Uint64(half))
	}
	return float64(x>>11) / (1 << 53)
}

func (l *Layout) sortByCore() {
	order := indexes(len(l.Queues))
	slices.SortStableFunc(order, func(a, b int) int { return l.Queues[a].Core - l.Queues[b].Core })
	sorted, place := make([]Queue, len(order)), make([]int32, len(order))
	for to, from := range order {
		sorted[to], place[from] = l.Queues[from], int32(to)
	}
	l.Queues = sorted
	for flow, queue := range l.QueueOfFlow {
		l.QueueOfFlow[flow] = place[queue]
	}
}

func (l *Layout) findLargestFlows(a Arrivals, costs []float64) {
	work := make([]float64, len(l.Cores))
	for _, queue := range l.Queues {
		work[queue.Core] += queue.Share * costs[queue.Port]
	}
	l.LargestFlowShare = make([]float64, len(l.Cores))
	for flow, share := range a.FlowShares() {
		if queue := l.Queues[l.QueueOfFlow[flow]]; share > 0 {
			l.LargestFlowShare[queue.Core] = max(l.LargestFlowShare[queue.Core], min(1, share*costs[queue.Port]/work[queue.Core]))
		}
	}
}

// QueuesOf returns the queues that a core polls, as a range of indexes in Queues.
func (l Layout) QueuesOf(core int) (first, end int) {
	from := func(core int) int {
		return sort.Search(len(l.Queues), func(q int) bool { return l.Queues[q].Core >= core })
	}
	return from(core), from(core + 1)
}

func normalized(weights []float64) []float64 {
	total, shares := 0.0, make([]float64, len(weights))
	for _, weight := range weights {
		total += weight
	}
	for i, weight := range weights {
		shares[i] = weight / total
	}
	return shares
}

func indexes(n int) []int {
	all := make([]int, n)
	for i := range all {
		all[i] = i
	}
	return all
}
