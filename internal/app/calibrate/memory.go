package calibrate

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

var memorySets = [][]Term{nil, {MemoryPacket}, {MemoryCall}, {MemoryPacket, MemoryCall}}

// memoryChoices lists the sets of memory terms that the settings can show, from the empty one on.
//
// No forwarder follows 1/batch exactly. Where the clocks were measured at different batch sizes, that misfit can
// pass for memory time. So where the points allow, a term must also show between clocks at the same batch size.
func memoryChoices(settings []setting) [][]Term {
	const level = 0.05
	switch {
	case !severalClocks(settings):
		return memorySets[:1]
	case !severalBatches(settings):
		return memorySets[:2]
	}
	within, comparisons := compareClocks(settings)
	if comparisons < 2 {
		return memorySets
	}
	better := func(i, j int) bool { return beats(within[i], within[j], 1, comparisons, level) }
	kept := memorySets[:1:1]
	for i, shown := range []bool{better(1, 0) && !better(2, 1), better(2, 0) && !better(1, 2), better(3, 1) && better(3, 2)} {
		if shown {
			kept = append(kept, memorySets[i+1])
		}
	}
	return kept
}

// withBothMemories gives a candidate that has one memory term the other too, if that misfit hid it: it gains little
// beside the misfit, yet shows clearly between clocks at the same batch size.
func (c candidate) withBothMemories() (richer candidate, ok bool) {
	has := slices.DeleteFunc(c.costs.terms(), func(t Term) bool { return t < MemoryPacket })
	if len(has) != 1 || !severalBatches(c.uncapped) {
		return c, false
	}
	within, comparisons := compareClocks(c.uncapped)
	one := slices.IndexFunc(memorySets, func(terms []Term) bool { return slices.Equal(terms, has) })
	if comparisons < 2 || !beats(within[3], within[one], 1, comparisons, significance) {
		return c, false
	}
	r, ok := regress(c.uncapped, []Term{IO, Call, MemoryPacket, MemoryCall})
	c.costs = r.costs
	return c, ok && slices.Min(r.costs[:]) > 0
}

// compareClocks fits each of [memorySets] to the differences between clocks at the same batch size, and counts those.
func compareClocks(settings []setting) (within []candidate, comparisons int) {
	byBatch := map[int][]int{}
	for i, s := range settings {
		byBatch[s.Batch] = append(byBatch[s.Batch], i)
	}
	var batches [][]int
	for i, s := range settings {
		if byBatch[s.Batch][0] == i {
			batches = append(batches, byBatch[s.Batch])
		}
	}
	for _, terms := range memorySets {
		within = append(within, candidate{size: len(terms), sum: withinBatches(settings, batches, terms)})
	}
	return within, len(settings) - len(batches)
}

// withinBatches is the sum of squared relative errors if each batch size has a cost in cycles of its own.
func withinBatches(settings []setting, batches [][]int, terms []Term) float64 {
	column := func(t Term) []float64 {
		values := make([]float64, len(settings))
		for i, s := range settings {
			values[i] = t.weight(s.Point) * s.Throughput
		}
		return values
	}
	columns := [][]float64{}
	for _, t := range terms {
		columns = append(columns, column(t))
	}
	columns = append(columns, slices.Repeat([]float64{1}, len(settings)))
	cycles := column(IO)
	for _, rows := range batches {
		for _, c := range columns {
			var along, length float64
			for _, i := range rows {
				along, length = along+c[i]*cycles[i], length+cycles[i]*cycles[i]
			}
			for _, i := range rows {
				c[i] -= along / length * cycles[i]
			}
		}
	}
	for i, c := range columns[:len(terms)] { // Gram–Schmidt
		for _, later := range columns[i+1:] {
			if length := floats.Dot(c, c); length > 0 {
				floats.AddScaled(later, -floats.Dot(later, c)/length, c)
			}
		}
	}
	left := columns[len(terms)]
	return floats.Dot(left, left)
}
