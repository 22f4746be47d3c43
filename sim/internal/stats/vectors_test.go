package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model/dist"
)

var firstMean = []Term{{Component: 0, Slope: 1}}

// noisyLine has y = 10 + slope·x + noise as its first component and the control x, of the given mean, as its second.
func noisyLine(count int, slope, meanOfX float64) (v Vectors, xs, ys []float64) {
	random, uniform := dist.NewRand(1, 0, "line"), dist.Must(dist.Uniform(0, 2))
	for range count {
		x := uniform.Sample(random) - 1 + meanOfX
		y := 10 + slope*x + uniform.Sample(random) - 1
		xs, ys = append(xs, x), append(ys, y)
		v.Add([]float64{y, x})
	}
	return v, xs, ys
}

// The estimate is the intercept of the least-squares line, and its variance (n − 2)/(n − 3) of the residual variance over n.
func TestAControlGivesTheInterceptOfTheRegression(t *testing.T) {
	const n = 20
	v, xs, ys := noisyLine(n, 3, 0)
	intercept, slope := stat.LinearRegression(xs, ys, nil, false)
	squares := 0.0
	for i, x := range xs {
		residual := ys[i] - intercept - slope*x
		squares += residual * residual
	}
	value, u := v.Controlled(Smooth{v.Mean(0), firstMean}, 1)
	near(t, "estimate", value, intercept, 1e-8)
	near(t, "standard error", u.StandardError, math.Sqrt(squares/(n-2)/n*(n-2)/(n-3)), 1e-6)
}

func TestAControlThatCannotBeTrustedOrGainsNothingIsLeftOut(t *testing.T) {
	few, _, _ := noisyLine(10, 3, 0)
	useless, _, _ := noisyLine(100, 0, 0)
	biased, _, _ := noisyLine(100, 3, 0.5)
	dominated, _, _ := noisyLine(100, 3, 0)
	dominated.Add([]float64{310, 100})
	for name, v := range map[string]Vectors{"few": few, "useless": useless, "biased": biased, "dominated": dominated} {
		if value, u := v.Controlled(Smooth{v.Mean(0), firstMean}, 1); value != v.Mean(0) || u != v.Uncertainty(firstMean...) {
			t.Errorf("%s: the mean %g became %g", name, v.Mean(0), value)
		}
	}
}

// A t interval from 30 exponential values lies below their mean 6% of the time, where 2.5% is due.
func TestSkewLengthensTheSideOfTheLongTail(t *testing.T) {
	const n, trials = 30, 4000
	random, law, multiple := dist.NewRand(1, 0, "skew"), dist.Must(dist.Exponential(1)), Critical(0.05, n-1)
	var tooLow, tooHigh float64
	for range trials {
		var v Vectors
		for range n {
			v.Add([]float64{law.Sample(random)})
		}
		if below, above := v.Uncertainty(firstMean...).Reach(multiple); v.Mean(0)+above < 1 {
			tooLow++
		} else if v.Mean(0)-below > 1 {
			tooHigh++
		}
	}
	if tooLow > 0.05*trials || tooHigh > 0.025*trials {
		t.Errorf("of %d intervals, %g are too low and %g too high", trials, tooLow, tooHigh)
	}
}
