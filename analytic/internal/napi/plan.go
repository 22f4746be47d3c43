package napi

import (
	"math"
	"sort"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
)

// Amounts of work, in multiplications: about 3e9 a second.
const (
	mostPollingWork = 6e9 // for following the place in the poll, where calls are long
	lengthsWork     = 3e9 // for following it in the lengths of busy periods
	latencyWork     = 1e10
)

// effort is how much to spend on a system. Where one is not enough, the next is tried.
type effort struct {
	phases  int     // for gaps that have none of their own
	floor   float64 // smaller probabilities are dropped
	work    float64
	polling float64 // the part of it for following the place in the poll
}

var efforts = []effort{{24, 1e-28, 1e10, 6e8}, {8, 1e-11, 3e10, 6e8}}

// floors returns the least probability that is kept, and the least loss that stands clear of those dropped.
func (e effort) floors(n *model.NAPI, phases int) (floor, leastLoss float64) {
	if floor = e.floor; phases > 4 || phases > 1 && needsNodes(n) {
		floor = max(floor, 1e-18)
	}
	return floor, max(1e-20, 1e5*floor)
}

// needsNodes reports whether service or overhead is neither discrete nor made of phases.
func needsNodes(n *model.NAPI) bool {
	return !count.Exact(n.Service) || n.Overhead != nil && !count.Exact(n.Overhead)
}

// shortestRing is the least worth trying: it holds what usually waits for an interrupt.
func shortestRing(n *model.NAPI) int {
	rule, frames := moderation(n)
	waiting := n.Arrivals.Rate() * n.Timer
	if rule == framesOnly || frames > 0 && float64(frames) < waiting {
		waiting = float64(frames)
	}
	return 32 + int(min(1.25*max(waiting, n.Arrivals.Rate()*n.Defer.Timeout), 1<<30))
}

// timerCells is how finely the time since the last interrupt is followed. Rounding it adds a variance of
// cell²/6, which must be small beside that of the packets in a timer.
func timerCells(n *model.NAPI, source traffic.Source) int {
	if rule, _ := moderation(n); rule != afterLastInterrupt {
		return 1
	}
	states := 1100
	if n.Defer.Count > 0 {
		states = 700
	}
	wanted := max(128, 16*math.Sqrt(n.Arrivals.Rate()*n.Timer))
	return wholeCells(n.Timer, source, max(8, int(min(wanted, float64(states/source.Phases())))))
}

// wholeCells cuts a timer into at most so many cells. On a grid each is nearly a whole number of ticks, since
// it is rounded by itself.
func wholeCells(timer float64, source traffic.Source, most int) int {
	if source.Method != traffic.OnGrid {
		return most
	}
	ticks := timer * source.TickRate
	return max(1, int(math.Round(ticks/math.Ceil(ticks/float64(most)))))
}

// polledLevels is the number of levels on which the place in the poll is followed: all, if that is quick.
func (r *ring) polledLevels(allowed float64) int {
	if r.system.Call == 0 && r.system.Defer.Count == 0 {
		allowed /= 4 // only batch_mean depends on it
	}
	phases, width := float64(r.Phases), float64(r.service.end.Width)
	return 1 + max(1, sort.Search(r.Top+1, func(i int) bool {
		listed := float64(i + 1)
		states, reached := listed*phases, min(listed, width+float64(r.system.Weight))
		services := min(float64(r.system.Weight), 64*listed)
		perState := services*reached*(min(listed, width)*phases+levels.CallCost) + 3*reached*width*phases
		return states*phases*perState+states*states*states > allowed
	})-1)
}

// memory is about the most bytes that a ring of so many slots takes.
func (e effort) memory(n *model.NAPI, source traffic.Source, slots int) float64 {
	phases := source.Phases()
	const tables, garbage = 40, 2
	states, clock := float64(phases*(slots+1)), float64(phases*(timerCells(n, source)+1))
	emptied := min(states, 2*float64(phases)*n.Timer/n.Service.Mean()) // within the timer
	polled := min(states, math.Cbrt(e.polling))
	return garbage * 8 * (3*polled*polled + states*float64(tables*phases+20) + endings*emptied*clock + 8*clock*clock)
}
