package fit

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// leastWindows is how many windows a variance needs to be worth stating.
const leastWindows = 30

// scale describes the packet counts in windows of one length.
type scale struct {
	window     float64 // in mean gaps
	windows    int
	dispersion float64 // variance over mean: 1 for Poisson traffic
	change     float64 // half the mean square of the difference between neighbours: the Allan variance
}

// measureScales counts packets in windows of 1, 2, 4, ... times 1/rate, in one pass and constant memory.
func measureScales(gaps []float64, rate float64) (scales []scale) {
	type sums struct{ count, sum, squares, changes, last float64 }
	var levels []sums
	for windows := math.Round(floats.Sum(gaps) * rate); windows >= leastWindows; windows /= 2 {
		levels = append(levels, sums{})
	}
	closeWindow := func(packets float64) {
		for i := range levels {
			l := &levels[i]
			previous := l.last
			l.count, l.sum, l.squares, l.last = l.count+1, l.sum+packets, l.squares+packets*packets, packets
			if l.count > 1 {
				l.changes += (packets - previous) * (packets - previous)
			}
			if int(l.count)%2 == 1 {
				return
			}
			packets += previous
		}
	}
	// Starting half a window in keeps evenly spaced packets off the edges, where rounding would scatter them.
	now, packets := 0.5, 1.0
	for _, gap := range gaps {
		for now += gap * rate; now >= 1; now-- {
			closeWindow(packets)
			packets = 0
		}
		packets++
	}
	for i, l := range levels {
		if l.sum == 0 {
			break
		}
		mean := l.sum / l.count
		variance := max(0, l.squares-l.sum*mean) / (l.count - 1)
		scales = append(scales, scale{math.Exp2(float64(i)), int(l.count), variance / mean, l.changes / (l.count - 1) / 2})
	}
	return scales
}
