package fit

import (
	"math"
	"slices"
	"sort"

	"github.com/pktq/pktq/model/dist"
)

// findTick returns the step of a coarse clock, in seconds, or 0. Such a clock gives many packets the same time,
// and the others whole steps between them.
func findTick(gaps []float64) float64 {
	const (
		sampled, leastSteps = 100_000, 20
		leastTied           = 0.01
		tolerance           = 0.05 // of a step: timestamps are rounded again when they are written
		longestChecked      = 100
	)
	sample := slices.Sorted(slices.Values(gaps[:min(len(gaps), sampled)]))
	tied := sort.Search(len(sample), func(i int) bool { return sample[i] > 0 })
	steps := sample[tied:]
	if float64(tied) < leastTied*float64(len(sample)) || len(steps) < leastSteps {
		return 0
	}
	tick := steps[len(steps)/500] // a few odd timestamps do not hide it
	var time, ticks, whole, checked float64
	for _, gap := range steps {
		count := math.Round(gap / tick)
		if count > longestChecked {
			break
		}
		if checked++; count > 0 && math.Abs(gap/tick-count) < tolerance {
			time, ticks, whole = time+gap, ticks+count, whole+1
			tick = time / ticks
		}
	}
	if whole < leastSteps || whole < 0.95*checked {
		return 0
	}
	return tick
}

// spread puts each packet at a random time within its tick, which is right if the traffic has no pattern finer than that.
func spread(gaps []float64, tick float64) []float64 {
	random, out := dist.NewRand(1, 0, "fit spread"), make([]float64, len(gaps))
	previous := 0.0
	for first := 0; first < len(gaps); {
		end := first + 1
		for end < len(gaps) && gaps[end] == 0 {
			end++
		}
		offsets := out[first:end]
		for i := range offsets {
			offsets[i] = tick * random.Float64()
		}
		slices.Sort(offsets)
		previous -= gaps[first]
		for i, offset := range offsets {
			offsets[i], previous = max(0, offset-previous), offset
		}
		first = end
	}
	out[0] = gaps[0] // the mean
	return out
}

// tickScales is [measureScales] with windows of whole ticks. Others would hold now a tick more and now one less, and
// that beat would pass for burstiness. The windows are in mean gaps, and an odd number of ticks keeps packets off their edges.
func tickScales(gaps []float64, rate, tick float64) []scale {
	ticks := 2*math.Floor(1/(rate*tick)/2) + 1
	whole := make([]float64, len(gaps))
	for i, gap := range gaps {
		whole[i] = math.Round(gap / tick)
	}
	scales := measureScales(whole, 1/ticks)
	for i := range scales {
		scales[i].window *= ticks * tick * rate
	}
	return scales
}
