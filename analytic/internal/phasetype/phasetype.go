// Package phasetype stands in for any distribution with a few exponential phases.
package phasetype

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/internal/base/leastsq"
	"github.com/pktq/pktq/model/dist"
)

// Method labels figures that rest on a fit.
const Method = "phase_fit"

// Count is the number of phases of d, or 0 if it has none.
func Count(d dist.Distribution) int {
	if phased, ok := d.(dist.Phased); ok {
		initial, _ := phased.Phases()
		return len(initial)
	}
	return 0
}

// SCV is the squared coefficient of variation. No law of n phases has one below 1/n.
func SCV(d dist.Distribution) float64 { return d.Variance() / (d.Mean() * d.Mean()) }

// TooRegular reports whether every law of so many phases varies more than d.
func TooRegular(d dist.Distribution, phases int) bool { return SCV(d)*float64(phases) < 1-1e-9 }

// Fit returns a law with d's mean and at most so many phases, and its largest relative error in dispersion.
// That is d itself if it has so few, an Erlang law if d is [TooRegular], and otherwise the Coxian law with
// the fewest phases that comes within 0.2%, or else the nearest.
func Fit(d dist.Distribution, phases int) (fitted dist.Phased, misfit float64) {
	const closeEnough, mostFitted = 0.002, 12
	scv := SCV(d)
	switch n := Count(d); {
	case n > 0 && n <= phases:
		return d.(dist.Phased), 0
	case phases == 1 || TooRegular(d, phases):
		return dist.Must(dist.Erlang(d.Mean(), phases)).(dist.Phased), math.Abs((1+1/float64(phases))/(1+scv) - 1)
	}
	t := newTarget(d)
	if TooRegular(d, mostFitted) {
		best := mixedErlang(scv)
		return best.law(d.Mean()), t.misfit(best)
	}
	var best coxian
	least := math.Inf(1) // sum of squared errors
	for n := max(2, int(math.Ceil(1/scv-1e-9))); n <= min(phases, mostFitted); n++ {
		found, itsSum := best, least
		for _, start := range append(starts(n, scv, best), t.twoValued(n)...) {
			if c, sum := t.descend(start); sum < itsSum {
				found, itsSum = c, sum
			}
		}
		if itsSum < 0.9*least { // a phase must earn its cost
			best, least = found, itsSum
		}
		if t.misfit(best) <= closeEnough {
			break
		}
	}
	return best.law(d.Mean()), t.misfit(best)
}

// coxian passes through stages of these mean lengths, going on from stage i with probability onward[i].
type coxian struct{ stages, onward []float64 }

// moments returns the first two.
func (c coxian) moments() (m1, m2 float64) {
	for i, stage := range slices.Backward(c.stages) {
		m1 = stage + c.goesOn(i)*m1
		m2 = 2*m1*stage + c.goesOn(i)*m2
	}
	return m1, m2
}

func (c coxian) goesOn(i int) float64 {
	if i < len(c.onward) {
		return c.onward[i]
	}
	return 0
}

// dispersion is that of the law scaled to mean 1. See [target].
func (c coxian) dispersion(s float64) float64 {
	m1, m2 := c.moments()
	if s == 0 {
		return m2 / (2 * m1 * m1)
	}
	cut := 0.0 // 1 − E[e^(−sX)]
	for i, stage := range slices.Backward(c.stages) {
		x := s * stage / m1
		cut = (x + c.goesOn(i)*cut) / (1 + x)
	}
	return 1/cut - 1/s
}

func (c coxian) law(mean float64) dist.Phased {
	m1, _ := c.moments()
	rates := make([]float64, len(c.stages))
	for i, stage := range c.stages {
		rates[i] = m1 / (stage * mean)
	}
	law, err := dist.CoxianPhases(rates, c.onward)
	if err != nil { // over its limit of phases, where a whole number of them is near enough
		law = dist.Must(dist.Erlang(mean, len(rates)))
	}
	return law.(dist.Phased)
}

// mixedErlang has k−1 or k equal stages, and the given scv ≤ 1 (Tijms, "A First Course in Stochastic Models").
func mixedErlang(scv float64) coxian {
	k := max(2, math.Ceil(1/scv-1e-9))
	short := (k*scv - math.Sqrt(max(0, k*(1+scv)-k*k*scv))) / (1 + scv)
	c := coxian{slices.Repeat([]float64{1 / (k - short)}, int(k)), slices.Repeat([]float64{1}, int(k)-1)}
	c.onward[int(k)-2] = min(1, 1-short)
	return c
}

// starts returns laws of n stages to descend from: alike stages, ever longer ones, and the best shorter law
// with a stage added at either end.
func starts(n int, scv float64, shorter coxian) []coxian {
	all := []coxian{{slices.Repeat([]float64{1 / float64(n)}, n), slices.Repeat([]float64{0.95}, n-1)}}
	for _, onward := range []float64{0.2, 0.6} {
		all = append(all, coxian{floats.LogSpan(make([]float64, n), 0.2, 1+min(scv, 1e4)), slices.Repeat([]float64{onward}, n-1)})
	}
	if len(shorter.stages) == n-1 {
		all = append(all,
			coxian{slices.Concat([]float64{0.1}, shorter.stages), slices.Concat([]float64{0.9}, shorter.onward)},
			coxian{slices.Concat(shorter.stages, []float64{3 * floats.Max(shorter.stages)}), slices.Concat(shorter.onward, []float64{0.02})})
	}
	return all
}

// target is what a fit matches: the dispersion 1/(1 − E[e^(−sX)]) − 1/s of X scaled to mean 1. It gives the
// variance of a renewal process's counts on the time scale 1/s, and is (1 + scv)/2 at s = 0.
type target struct {
	at, dispersion []float64
	short, long    float64 // the means of the values up to the mean and beyond it, in means
}

func newTarget(d dist.Distribution) target {
	var t target
	scv, mean := SCV(d), d.Mean()
	values, weights := quadrature.Nodes(d)
	var below, moment float64
	for i, x := range values {
		if x <= mean {
			below, moment = below+weights[i], moment+weights[i]*x/mean
		}
	}
	t.short, t.long = moment/below, (1-moment)/(1-below)
	for s := 8.0; s*min(1+scv, 1e4) > 1.0/32; s /= 2 {
		cut := 0.0
		for i, x := range values {
			cut -= weights[i] * math.Expm1(-s*x/mean)
		}
		t.at, t.dispersion = append(t.at, s), append(t.dispersion, 1/cut-1/s)
	}
	if !math.IsInf(scv, 0) {
		t.at, t.dispersion = append(t.at, 0), append(t.dispersion, (1+scv)/2)
	}
	return t
}

// twoValued returns laws of n stages that are short, or else long, and as regular as they can be in either.
func (t target) twoValued(n int) (all []coxian) {
	for _, front := range slices.Compact([]int{1, n / 2}) {
		c := coxian{
			slices.Concat(slices.Repeat([]float64{t.short / float64(front)}, front), slices.Repeat([]float64{(t.long - t.short) / float64(n-front)}, n-front)),
			slices.Repeat([]float64{0.999}, n-1),
		}
		c.onward[front-1] = (1 - t.short) / (t.long - t.short)
		all = append(all, c)
	}
	return all
}

func (t target) misfit(c coxian) (worst float64) {
	for i, s := range t.at {
		worst = max(worst, math.Abs(c.dispersion(s)/t.dispersion[i]-1))
	}
	return worst
}

func (t target) descend(start coxian) (fitted coxian, squaredErrors float64) {
	const shortest = 1.0 / 32 // a shorter stage would cost the solvers many ticks, and tell them little
	n := len(start.stages)
	decode := func(x []float64) coxian {
		c := coxian{make([]float64, n), make([]float64, n-1)}
		for i := range c.stages {
			c.stages[i] = shortest + math.Exp(min(x[i], 30))
		}
		for i := range c.onward {
			c.onward[i] = 1 / (1 + math.Exp(min(-x[n+i], 60)))
		}
		return c
	}
	var x []float64
	for _, stage := range start.stages {
		x = append(x, math.Log(max(stage-shortest, 1e-3)))
	}
	for _, p := range start.onward {
		x = append(x, math.Log(p/max(1-p, 1e-4)))
	}
	problem := leastsq.Problem{Size: len(t.at) + 1, Tolerance: 1e-3, Residuals: func(dst, x []float64) {
		const percent = 100 // of the order of 1, for the damping
		c := decode(x)
		for i, s := range t.at {
			if dst[i] = percent * math.Log(c.dispersion(s)/t.dispersion[i]); s == 0 {
				dst[i] *= 4 // near capacity, the variance alone decides the queue
			}
		}
		mean, _ := c.moments()
		dst[len(t.at)] = 10 * math.Log(mean)
	}}
	found := problem.Minimize(x)
	return decode(found.X), found.Sum
}
