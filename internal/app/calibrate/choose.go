package calibrate

import (
	"fmt"
	"math"
	"slices"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// nearLimit is how far below a stated line rate a point still counts as capped.
	nearLimit = 0.02
	// plateauWidth is the most by which points on one plateau can differ.
	plateauWidth = 0.05
	// significance is how often chance may pass for a further term.
	significance = 0.005
)

// candidate is one set of terms, fitted.
type candidate struct {
	costs    Costs
	limit    float64
	plateau  bool // the limit was fitted, not known
	uncapped []setting
	size     int     // the parameters that it was free to use
	sum      float64 // of the squared relative errors at all settings
}

func (c candidate) throughput(p Point) float64 { return min(c.limit, c.costs.throughput(p)) }

// extras names what the candidate has beside cycles.
func (c candidate) extras() string {
	var names []string
	for _, t := range c.costs.terms() {
		if t >= MemoryPacket {
			names = append(names, t.String())
		}
	}
	if c.plateau {
		names = append(names, "bus.limit")
	}
	return strings.Join(names, " with ")
}

// choice is the simplest candidate that no richer one clearly beats.
type choice struct {
	best    candidate
	rival   *candidate // as simple and nearly as close, with other terms
	limitIs string
}

// choose takes settings from the slowest on.
func choose(settings []setting, lineRate float64) (choice, error) {
	top := settings[len(settings)-1].Throughput
	switch {
	case math.IsInf(lineRate, 1):
		return chooseBelow(settings, lineRate, lineRate, "none")
	case lineRate > 0 && top > lineRate*(1+nearLimit):
		return choice{}, fmt.Errorf("%s was measured, which is above the line rate of %s; give the sum over all links", rate(top), rate(lineRate))
	case lineRate > 0:
		return chooseBelow(settings, lineRate, lineRate*(1-nearLimit), "the line rate of "+rate(lineRate))
	}
	c := simplest(withPlateaus(settings), len(settings))
	if c.best.plateau {
		top, c.limitIs = c.best.limit, "a plateau of "+rate(c.best.limit)+" that the CPU does not explain"
	}
	gigabits, limit := ethernetLimit(top)
	if gigabits == 0 {
		return c, nil
	}
	from := limit * (1 - nearLimit/2)
	if c.best.plateau {
		from = settings[len(c.best.uncapped)].Throughput
	}
	link, err := chooseBelow(settings, limit, from, fmt.Sprintf("%s, the line rate of %g Gbit/s with 64-byte frames", rate(limit), gigabits))
	atLine := settings[len(below(settings, from)):]
	if err != nil && len(atLine) > 1 { // several points at a line rate are no coincidence
		return link, err
	}
	heldBack := func(s setting) bool { return link.best.costs.throughput(s.Point) > s.Throughput*(1+nearLimit/2) }
	if err == nil && (c.best.plateau || slices.ContainsFunc(atLine, heldBack)) {
		return link, nil
	}
	return c, nil
}

func below(settings []setting, throughput float64) []setting {
	return settings[:sort.Search(len(settings), func(i int) bool { return settings[i].Throughput >= throughput })]
}

// chooseBelow fits the costs under a known limit, which caps the settings from a throughput on.
func chooseBelow(settings []setting, limit, from float64, limitIs string) (choice, error) {
	uncapped := below(settings, from)
	if len(uncapped) < 2 {
		return choice{}, fmt.Errorf("the link caps the throughput from %s, which leaves fewer than two points; "+
			"measure at smaller batches or a lower CPU frequency, or keep every point with --line-rate none", rate(from))
	}
	c := simplest(candidates(uncapped, len(uncapped), limit), len(uncapped))
	c.limitIs = limitIs
	return c, nil
}

// ethernetLimit is the line rate of one or two common links that a throughput is within 1% of, or 0.
func ethernetLimit(throughput float64) (gigabits, limit float64) {
	const bitsOnWire = 8 * (64 + 20)
	for _, gigabits := range []float64{1, 2, 2.5, 5, 10, 20, 25, 40, 50, 80, 100, 200} {
		if limit := gigabits * 1e9 / bitsOnWire; math.Abs(throughput/limit-1) < nearLimit/2 {
			return gigabits, limit
		}
	}
	return 0, 0
}

// withPlateaus lists the candidates without a limit, and with each number of the fastest settings on a plateau.
func withPlateaus(settings []setting) []candidate {
	const mostTried = 50
	n := len(settings)
	found := candidates(settings, n, math.Inf(1))
	lowest := max(2, len(below(settings, settings[n-1].Throughput*(1-plateauWidth))))
	for first := lowest; first < n && n >= 4; first += 1 + (n-lowest)/mostTried {
		mean := 0.0
		for _, s := range settings[first:] {
			mean += s.Throughput / float64(n-first)
		}
		for _, c := range candidates(settings, first, mean) {
			// A plateau of one point fits whatever that point is, so the others must leave room for a test.
			if c.costs.throughput(settings[n-1].Point) > mean && (first < n-1 || first > c.size) {
				c.plateau, c.size = true, c.size+1
				found = append(found, c)
			}
		}
	}
	return found
}

// candidates fits the first settings with cycles alone, and then with each set of memory terms that they can show.
func candidates(settings []setting, first int, limit float64) (found []candidate) {
	uncapped := settings[:first]
	cycles := []Term{IO}
	if severalBatches(uncapped) {
		cycles = append(cycles, Call)
	}
	for _, memory := range memoryChoices(uncapped) {
		r, ok := regressNonNegative(uncapped, slices.Concat(cycles, memory))
		if !ok && memory == nil { // batch sizes so alike that they count as one
			r, ok = regress(uncapped, []Term{IO})
		}
		if !ok {
			continue
		}
		c := candidate{costs: r.costs, limit: limit, uncapped: uncapped, size: len(cycles) + len(memory)}
		for _, s := range settings {
			off := s.Throughput/c.throughput(s.Point) - 1
			c.sum += off * off
		}
		found = append(found, c)
	}
	return found
}

// simplest starts from the first candidate, and moves to the closest of each larger size if that is clearly closer.
func simplest(list []candidate, settings int) choice {
	best := list[0]
	for size := best.size + 1; size <= int(termCount)+1; size++ {
		closest := best
		for _, c := range list {
			if c.size == size && c.sum < closest.sum {
				closest = c
			}
		}
		if closest.size > best.size && beats(closest, best, closest.size-best.size, settings, significance) {
			best = closest
		}
	}
	if richer, ok := best.withBothMemories(); ok {
		return choice{best: richer}
	}
	rival := slices.IndexFunc(list, func(c candidate) bool {
		return best.extras() != "" && c.size == best.size && c.extras() != "" && c.extras() != best.extras() && !beats(best, c, 1, settings, 0.05)
	})
	if rival < 0 {
		return choice{best: best}
	}
	return choice{best: best, rival: &list[rival]}
}

// beats is an F test. A few settings say little of their own noise, so it may also draw on what is usual for a
// throughput test, as if there were a few more residuals of that size.
func beats(richer, simpler candidate, added, settings int, level float64) bool {
	const usualNoise, usualResiduals, rounding = 0.01, 4, 1e-8
	gain, freedom := (simpler.sum-richer.sum)/float64(added), float64(settings-richer.size)
	passes := func(sum, freedom float64) bool {
		return freedom > 0 && gain > 0 && distuv.F{D1: float64(added), D2: freedom}.Survival(gain*freedom/(sum+rounding)) < level
	}
	return passes(richer.sum, freedom) || freedom >= 0 && passes(richer.sum+usualResiduals*usualNoise*usualNoise, freedom+usualResiduals)
}
