package fit

import (
	"math"

	"gonum.org/v1/gonum/stat"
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

// measureScales counts packets in windows of 1, 2, 4, ... mean gaps, in one pass and constant memory.
func measureScales(gaps []float64, rate float64) (scales []scale) {
	type sums struct{ count, sum, squares, changes, last float64 }
	var levels []sums
	for window := 1; len(gaps)/window >= leastWindows; window *= 2 {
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

// Hurst is an estimate of the Hurst parameter.
type Hurst struct {
	Value    float64
	Error    float64 // the standard error, roughly: it takes the counts as Gaussian and the windows' variances as independent
	From, To float64 // the windows that it rests on, in seconds
	// Fine and Coarse are the estimates from the shorter and the longer half of those windows.
	// They agree if the traffic is self-similar.
	Fine, Coarse float64
}

// The Hurst estimate starts at windows long enough to hold several bursts, and needs a few octaves.
const (
	firstHurstOctave  = 5
	leastHurstOctaves = 4
	leastHurstGaps    = leastWindows << (firstHurstOctave + leastHurstOctaves - 1)
)

// estimateHurst uses that the Allan variance of counts grows as window^2H. It is the Haar case of Abry and
// Veitch, "Wavelet Analysis of Long-Range-Dependent Traffic", and unlike the variance-time plot it is not
// biased by the unknown mean. It is nil where the counts hardly vary, as for evenly spaced packets.
func estimateHurst(scales []scale, rate float64) *Hurst {
	if len(scales) < firstHurstOctave+leastHurstOctaves {
		return nil
	}
	scales = scales[firstHurstOctave:]
	var x, y, weights []float64
	for _, s := range scales {
		if s.change < 1 {
			return nil
		}
		// Weights by the number of windows alone would leave the long windows, which matter, without a say.
		x, y, weights = append(x, math.Log(s.window)), append(y, math.Log(s.change)), append(weights, float64(min(s.windows, 500)))
	}
	slope := func(from, to int) float64 {
		_, beta := stat.LinearRegression(x[from:to], y[from:to], weights[from:to], false)
		return beta / 2
	}
	n, middle := len(scales), stat.Mean(x, weights)
	spread, noise := 0.0, 0.0
	for i, s := range scales {
		lever := weights[i] * (x[i] - middle)
		spread, noise = spread+lever*(x[i]-middle), noise+lever*lever*3/float64(s.windows) // Var ln(change) ≈ 3/windows
	}
	return &Hurst{slope(0, n), math.Sqrt(noise) / spread / 2, scales[0].window / rate, scales[n-1].window / rate, slope(0, n/2+1), slope(n/2, n)}
}
