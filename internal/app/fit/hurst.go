package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Hurst is an estimate of the Hurst parameter.
type Hurst struct {
	Value    float64
	Error    float64 // the standard error, roughly: it takes the counts as Gaussian and the windows' variances as independent
	From, To float64 // the windows that it rests on, in seconds
	// Straight is false if even the longest windows follow no one power, so that the traffic is not self-similar.
	Straight bool
}

// The Hurst estimate starts at windows long enough to hold several bursts, and needs a few octaves.
const (
	leastHurstWindow  = 32 // mean gaps
	leastHurstOctaves = 4
	leastHurstGaps    = leastWindows * leastHurstWindow << (leastHurstOctaves - 1)
)

// estimateHurst uses that the Allan variance of counts grows as window^2H. It is the Haar case of Abry and
// Veitch, "Wavelet Analysis of Long-Range-Dependent Traffic", and unlike the variance-time plot it is not
// biased by the unknown mean. Real traffic follows that power only from some window on: below it, bursts and
// Poisson noise pull the estimate towards 0.5. So where the variances bend, white noise is fitted beside the
// power, and the shortest windows are dropped until the rest fit.
// It is nil where the counts hardly vary, as for evenly spaced packets.
func estimateHurst(scales []scale, rate float64) *Hurst {
	const leastKept = 5
	scales = slices.DeleteFunc(slices.Clone(scales), func(s scale) bool { return s.window < 0.75*leastHurstWindow })
	if len(scales) < leastHurstOctaves || slices.ContainsFunc(scales, func(s scale) bool { return s.change < 1 }) {
		return nil
	}
	// The many short windows make the slope look sharp, but cannot vouch for long memory.
	leastError := hurstOver(scales[max(0, len(scales)-leastKept):], rate).Error
	for ; ; scales = scales[1:] {
		h := hurstOver(scales, rate)
		if !h.Straight && len(scales) > leastKept {
			h.allowForNoise(scales)
		}
		if h.Straight || len(scales) <= leastKept {
			h.Error = max(h.Error, leastError)
			return h
		}
	}
}

// No real trace follows a power more closely than wobble, in the logarithm. That also keeps the short windows,
// which are many, from leaving the long ones without a say. A misfit is one that chance gives less often than misfitLevel.
const wobble, misfitLevel = 0.05, 0.01

func (s scale) weight() float64 { return 1 / (s.logVariance() + wobble*wobble) }

// allowForNoise takes the estimate from a·window + b·window^2H, if that fits.
func (h *Hurst) allowForNoise(scales []scale) {
	values := floats.Span(make([]float64, 91), 0.55, 1)
	misfits := make([]float64, len(values))
	for k, value := range values {
		var x, y, weights []float64
		for _, s := range scales {
			index := s.change / s.window
			x, y, weights = append(x, math.Pow(s.window, 2*value-1)), append(y, index), append(weights, s.weight()/(index*index))
		}
		floats.Scale(float64(len(scales))/floats.Sum(weights), weights) // gonum takes weights for counts
		noise, power := stat.LinearRegression(x, y, weights, false)
		if noise < 0 || power < 0 {
			misfits[k] = math.Inf(1)
			continue
		}
		for i, s := range scales {
			off := math.Log((noise + power*x[i]) / y[i])
			misfits[k] += s.weight() * off * off
		}
	}
	best := floats.MinIdx(misfits)
	if best == 0 || best == len(values)-1 || math.IsInf(misfits[best], 1) || (distuv.ChiSquared{K: float64(len(scales) - 3)}).Survival(misfits[best]) < misfitLevel {
		return
	}
	within := floats.Count(func(misfit float64) bool { return misfit <= misfits[best]+1 }, misfits)
	h.Value, h.Error, h.Straight = values[best], float64(within)*(values[1]-values[0])/2, true
}

func hurstOver(scales []scale, rate float64) *Hurst {
	var x, y, weights []float64
	for _, s := range scales {
		x, y, weights = append(x, math.Log(s.window)), append(y, math.Log(s.change)), append(weights, s.weight())
	}
	intercept, slope := stat.LinearRegression(x, y, weights, false)
	n, middle := len(scales), stat.Mean(x, weights)
	var spread, noise, misfit float64
	for i, s := range scales {
		lever, off := weights[i]*(x[i]-middle), y[i]-intercept-slope*x[i]
		spread, noise, misfit = spread+lever*(x[i]-middle), noise+lever*lever*s.logVariance(), misfit+weights[i]*off*off
	}
	// A steady bend is what short windows usually cause, and a test for it alone sees it sooner.
	squares := floats.MulTo(make([]float64, n), x, x)
	offset, tilt := stat.LinearRegression(x, squares, weights, false)
	var along, length float64
	for i, square := range squares {
		bend := square - offset - tilt*x[i]
		along, length = along+weights[i]*bend*y[i], length+weights[i]*bend*bend
	}
	straight := distuv.ChiSquared{K: float64(n - 2)}.Survival(misfit) > misfitLevel && distuv.ChiSquared{K: 1}.Survival(along*along/length) > misfitLevel
	return &Hurst{slope / 2, math.Sqrt(noise) / spread / 2, scales[0].window / rate, scales[n-1].window / rate, straight}
}

// logVariance is about the variance of the logarithm of s.change.
func (s scale) logVariance() float64 { return 3 / float64(s.windows) }
