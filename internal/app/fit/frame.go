package fit

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

// Frame is the sizes of a capture's packets, in bytes, joined into a few classes.
type Frame struct {
	Mean          float64
	Sizes, Shares []float64
}

// describeFrames is nil for a trace without sizes.
func describeFrames(sizes []uint32) *Frame {
	const mostClasses = 12
	if len(sizes) == 0 {
		return nil
	}
	counts := map[int]int{}
	for _, size := range sizes {
		counts[int(size)]++
	}
	var f Frame
	f.Sizes, f.Shares = classes(counts, mostClasses)
	f.Mean = stat.Mean(f.Sizes, f.Shares)
	return &f
}

func (f *Frame) keys() []Key {
	bytes := func(size float64) string { return strconv.Itoa(int(math.Round(size))) + "B" }
	switch {
	case f == nil:
		return nil
	case len(f.Sizes) == 1:
		return []Key{{"frame", bytes(f.Sizes[0])}}
	}
	return []Key{{"frame", "dist: empirical\nvalues: " + roundedList(slices.Clone(f.Sizes), bytes) + "\nweights: " + roundedList(slices.Clone(f.Shares), number)}}
}
