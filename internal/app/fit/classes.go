package fit

import (
	"maps"
	"math"
	"slices"
)

// classes turns the counts of many sizes into a few sizes and their shares. It joins the neighbours whose joining
// loses least variance (Ward, "Hierarchical Grouping to Optimize an Objective Function"), so that common sizes
// stay apart, and the mean is kept.
func classes(counts map[int]int, most int) (sizes, shares []float64) {
	const mostExact = 2048 // bounds the work
	join := func(i int) {
		share := shares[i] + shares[i+1]
		sizes[i], shares[i] = (sizes[i]*shares[i]+sizes[i+1]*shares[i+1])/share, share
		sizes, shares = slices.Delete(sizes, i+1, i+2), slices.Delete(shares, i+1, i+2)
	}
	total := 0
	for _, count := range counts {
		total += count
	}
	for _, size := range slices.Sorted(maps.Keys(counts)) {
		sizes, shares = append(sizes, float64(size)), append(shares, float64(counts[size])/float64(total))
		if last := len(sizes) - 1; last > mostExact && sizes[last] < 1.01*sizes[last-1] {
			join(last - 1)
		}
	}
	for len(sizes) > most {
		cheapest, least := 0, math.Inf(1)
		for i := range len(sizes) - 1 {
			apart := sizes[i+1] - sizes[i]
			if lost := apart * apart / (1/shares[i] + 1/shares[i+1]); lost < least {
				cheapest, least = i, lost
			}
		}
		join(cheapest)
	}
	return sizes, shares
}
