package model

import (
	"cmp"
	"slices"
)

// RXQueues gives each port of a [VSwitch] a number of queues, each polled by one core, as in Open vSwitch.
type RXQueues struct {
	// Counts has one number for each port, or one for all: n_rxq.
	Counts []int
	// PolledBy assigns queues to cores. Empty is [ByCycles].
	PolledBy Assignment
	// Pinned, in place of PolledBy, lists for each port the core of each of its queues, counted from 0.
	Pinned [][]int
}

// Assignment is one of Open vSwitch's ways to hand queues to cores (pmd-rxq-assign). A queue's load is
// its offered work.
type Assignment string

// The assignments.
const (
	ByCycles     Assignment = "cycles"     // by falling load, back and forth over the cores
	ByGroup      Assignment = "group"      // by falling load, each to the core with the least so far
	ByRoundRobin Assignment = "roundrobin" // in the order of ports, over the cores in turn
)

func (r *RXQueues) count(port int) int { return r.Counts[min(port, len(r.Counts)-1)] }

// assign sets the core of each queue. They come in the order of ports, with their number in the port as Core.
func (r *RXQueues) assign(queues []Queue, costs []float64, cores int) {
	load := func(q int) float64 { return queues[q].Share * costs[queues[q].Port] }
	order := indexes(len(queues))
	if r.PolledBy != ByRoundRobin {
		slices.SortStableFunc(order, func(a, b int) int {
			if difference := load(b) - load(a); max(difference, -difference) > rounding*load(a) {
				return cmp.Compare(difference, 0)
			}
			return 0
		})
	}
	loads, counts := make([]float64, cores), make([]int, cores)
	for turn, q := range order {
		var core int
		switch {
		case r.Pinned != nil:
			core = r.Pinned[queues[q].Port][queues[q].Core]
		case r.PolledBy == ByRoundRobin:
			core = turn % cores
		case r.PolledBy == ByGroup && load(q) == 0:
			core = slices.Index(counts, slices.Min(counts))
		case r.PolledBy == ByGroup:
			least := slices.Min(loads)
			core = slices.IndexFunc(loads, func(load float64) bool { return load <= least*(1+rounding) })
		default:
			core = min(turn%(2*cores), 2*cores-1-turn%(2*cores))
		}
		loads[core] += load(q)
		counts[core]++
		queues[q].Core = core
	}
}

func (r *RXQueues) check(ports int, cores []Core) error {
	switch {
	case len(r.Counts) != 1 && len(r.Counts) != ports:
		return invalid("rx_queues", "has %d counts for %d ports; give one for all, or one for each", len(r.Counts), ports)
	case slices.ContainsFunc(cores, func(c Core) bool { return c.Weight != cores[0].Weight }):
		return invalid("rss", "weighs cores, but with rx_queues a core gets what its queues get; use polled_by, or hash.table")
	case !slices.Contains([]Assignment{"", ByCycles, ByGroup, ByRoundRobin}, r.PolledBy):
		return invalid("polled_by", "must be %s, %s, %s, or a list of cores for each port, not %q", ByCycles, ByGroup, ByRoundRobin, r.PolledBy)
	case r.Pinned != nil && len(r.Pinned) != ports:
		return invalid("polled_by", "has %d lists of cores for %d ports; give one for each", len(r.Pinned), ports)
	}
	for _, count := range r.Counts {
		if err := checkCount("rx_queues", count, 1, maxRXQueues); err != nil {
			return err
		}
	}
	for port, pinned := range r.Pinned {
		if len(pinned) != r.count(port) {
			return invalid("polled_by", "names %d cores for port %d, which has %d queues; give one for each", len(pinned), port+1, r.count(port))
		}
		if slices.Min(pinned) < 0 || slices.Max(pinned) >= len(cores) {
			return invalid("polled_by", "names a core for port %d that is not one of the %d", port+1, len(cores))
		}
	}
	return nil
}
