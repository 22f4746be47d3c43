package stats

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/model/dist"
)

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.10g, want %.10g", name, got, want)
	}
}

func histogramOf(values []float64) (h Histogram) {
	for _, v := range values {
		h.Cover(Bucket(v))
		h.Counts[Bucket(v)-h.First]++
	}
	return h
}

func TestVarianceSurvivesALargeMean(t *testing.T) {
	var m Moments
	for _, v := range []float64{4, 7, 13, 16} {
		m.Merge(Moments{Count: 1, Mean: 1e12 + v})
	}
	near(t, "variance", m.Variance(), 22.5, 1e-4)
}

func TestTabulatedValues(t *testing.T) {
	near(t, "t(0.975, 9)", Critical(0.05, 9), 2.262157, 1e-6)
	near(t, "t(0.995, 19)", Critical(0.01, 19), 2.860935, 1e-6)
	near(t, "the rule of three", CountUpperBound(0, 0.05), -math.Log(0.05), 1e-9)
}

func TestRatioIsOfSums(t *testing.T) {
	var v Vectors
	for _, x := range [][]float64{{1, 2}, {3, 4}, {8, 6}} {
		v.Add(x)
	}
	// The residuals top − 1·bottom are −1, −1 and 2, with variance 3; the mean bottom is 4.
	ratio := v.Ratio(0, 1)
	near(t, "ratio", ratio.Value, 1, 1e-12)
	near(t, "standard error", v.Uncertainty(ratio.Gradient...).StandardError, math.Sqrt(3.0/3)/4, 1e-12)
}

func TestMergedQuantilesAreGoodToTwoPerMille(t *testing.T) {
	var tails Tails
	var all []float64
	for replication, scale := range []float64{1e6, 1e3, 1e9} { // each widens the range
		values := make([]float64, 5000)
		dist.Fill(dist.Must(dist.Lognormal(scale, 3)), dist.NewRand(1, replication, "values"), values)
		halves := histogramOf(values[:100])
		halves.Merge(histogramOf(values[100:]))
		tails.Add(halves)
		all = append(all, values...)
	}
	slices.Sort(all)
	for _, level := range []float64{0.001, 0.3, 0.5, 0.99, 0.999} {
		near(t, "quantile", tails.Quantile(level, 0), all[int(math.Ceil(level*float64(len(all))-1e-9))-1], 0.002)
	}
}

func TestQuantileIsTheSmallestValueThatReachesTheLevel(t *testing.T) {
	var tails Tails
	tails.Add(histogramOf([]float64{3000, 3000, 7000, 9000}))
	near(t, "median", tails.Quantile(0.5, 1000), 3000, 0)
	near(t, "just above", tails.Quantile(0.51, 1000), 7000, 0)
}

func TestMSERCutsTheTransient(t *testing.T) {
	series := []float64{0, 2, 4, 6, 8}
	for range 20 {
		series = append(series, 10.1, 9.9)
	}
	if cut := MSER(series); cut != 5 {
		t.Errorf("cut %d, want 5", cut)
	}
}
