package dist_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model/dist"
)

// varianceTimeHurst is the estimate of Leland, Taqqu, Willinger and Wilson: the variance of the packets in
// a window grows as window^2H. It counts in time, where the generator works on gaps.
func varianceTimeHurst(gaps []float64, rate float64) float64 {
	var logWindows, logVariances []float64
	for _, window := range []float64{10, 30, 100, 300, 1000, 3000, 10_000} {
		counts, now := []float64{0}, 0.0
		for _, gap := range gaps {
			for now += gap * rate; now >= window; now -= window {
				counts = append(counts, 0)
			}
			counts[len(counts)-1]++
		}
		logWindows, logVariances = append(logWindows, math.Log(window)), append(logVariances, math.Log(stat.Variance(counts[:len(counts)-1], nil)))
	}
	_, slope := stat.LinearRegression(logWindows, logVariances, nil, false)
	return slope / 2
}

func TestSelfSimilarHasItsHurstParameterAndRate(t *testing.T) {
	const rate, epoch = 5e6, 1 << 18
	hursts := []float64{0.6, 0.7, 0.8, 0.9}
	if testing.Short() {
		hursts = hursts[3:]
	}
	gaps := make([]float64, 6*epoch)
	for i, hurst := range hursts {
		dist.Stretch(dist.Must(dist.SelfSimilar(2*rate, hurst)), 2).Start(dist.NewRand(1, i, "arrivals")).Fill(gaps)
		measured, measuredRate := varianceTimeHurst(gaps, rate), float64(len(gaps))/floats.Sum(gaps)
		t.Logf("hurst %g: measured %.3f, at %.4f of the rate", hurst, measured, measuredRate/rate)
		// Whole epochs are exact. The part at each end is off by a deviation of at most 2^(17(H−1)) half epochs.
		if allowed := 3 * math.Sqrt2 * math.Exp2(17*(hurst-1)) / 12; math.Abs(measured-hurst) > 0.05 || math.Abs(measuredRate/rate-1) > allowed || floats.Min(gaps) < 0 {
			t.Errorf("hurst %g: measured %.3f, rate %g", hurst, measured, measuredRate)
		}
	}
}

// A stationary start means that the first m gaps already have the mean 1/rate and the variance m^(2H−2).
func TestSelfSimilarStartsInTheSteadyState(t *testing.T) {
	const starts = 20_000
	process, first := dist.Must(dist.SelfSimilar(1, 0.8)), make([]float64, starts)
	for i := range first {
		process.Start(dist.NewRand(1, i, "arrivals")).Fill(first[i : i+1])
	}
	if mean, variance := stat.MeanVariance(first, nil); math.Abs(mean-1) > 4/math.Sqrt(starts) || math.Abs(variance-1) > 0.12 {
		t.Errorf("the first gap has mean %g and variance %g, want 1 and 1", mean, variance)
	}
	stream := process.Start(dist.NewRand(1, 0, "arrivals"))
	if allocations := testing.AllocsPerRun(2, func() { stream.Fill(first) }); allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestSelfSimilarParameters(t *testing.T) {
	for _, hurst := range []float64{0.49, 1, math.NaN()} {
		_, err := dist.SelfSimilar(1, hurst)
		if wrong, ok := errors.AsType[*dist.ParameterError](err); !ok || wrong.Key != "hurst" {
			t.Errorf("hurst %g: got %v", hurst, err)
		}
	}
	if renewal, ok := dist.Must(dist.SelfSimilar(4, 0.5)).(dist.Renewal); !ok || !dist.IsExponential(renewal.Gap) || renewal.Rate() != 4 {
		t.Errorf("hurst 0.5 gives %v, not Poisson traffic", renewal)
	}
	for _, hurst := range []float64{math.Nextafter(0.5, 1), math.Nextafter(1, 0)} {
		gaps := make([]float64, 1000)
		if dist.Must(dist.SelfSimilar(1, hurst)).Start(dist.NewRand(1, 0, "arrivals")).Fill(gaps); floats.HasNaN(gaps) || floats.Min(gaps) < 0 {
			t.Errorf("hurst %g gives %v", hurst, gaps[:5])
		}
	}
}
