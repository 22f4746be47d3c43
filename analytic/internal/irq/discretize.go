package irq

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/model/dist"
)

// Probabilities that are left out. Rare large batches and long services cause the rare losses, so they
// are followed much further than long gaps, which only empty the queue.
const (
	negligible    = 1e-26
	negligibleGap = 1e-16
)

// cutEdge is the number of last entries of a cut law that the cut distorts.
const cutEdge = 4

// law is a distribution on the grid, counted in steps.
type law struct {
	series.Series
	rounded bool    // some of its values lay between grid points
	cut     bool    // its tail is gathered into the last entry
	excess  float64 // the variance that rounding added
}

// discretize puts d on the grid and keeps its mean: a value between two grid points is shared between
// them. The tail is dropped where its probability is under least, or else gathered at the point last.
func discretize(d dist.Distribution, step float64, last int, least float64) law {
	if d == nil || d.Mean() == 0 {
		return law{Series: series.Point(0, 1)}
	}
	var l law
	if discrete, ok := d.(dist.Discrete); ok {
		l = shareAtoms(discrete, step, last, least)
	} else {
		l = shareDensity(d, step, last, least)
	}
	l.Series = l.Trim(0)
	l.sharpen()
	l.Series = l.Scale(1 / l.Sum())
	return l
}

// inSteps divides, and takes a quotient that misses a whole number only by rounding as that number.
func inSteps(time, step float64) float64 {
	steps := time / step
	if whole := math.Round(steps); math.Abs(steps-whole) <= 1e-11*whole {
		return whole
	}
	return steps
}

// between shares a mass between the grid points on either side of x.
func between(x, mass float64) series.Series {
	whole, part := math.Modf(x)
	return series.Series{First: int(whole), P: []float64{mass * (1 - part), mass * part}}.Trim(0)
}

func shareAtoms(d dist.Discrete, step float64, last int, least float64) law {
	var l law
	values, probabilities := d.Atoms()
	end := len(values)
	for dropped := probabilities[end-1]; dropped < least; dropped += probabilities[end-1] {
		end--
	}
	for i, value := range values[:end] {
		x := inSteps(value, step)
		if x > float64(last) {
			x, l.cut = float64(last), true
		}
		_, part := math.Modf(x)
		l.rounded = l.rounded || part > 0
		l.excess += probabilities[i] * part * (1 - part)
		l.Add(1, between(x, probabilities[i]))
	}
	return l
}

// shareDensity uses that P(K > k) is the mean of the survival function between the points k and k+1.
func shareDensity(d dist.Distribution, step float64, last int, least float64) law {
	l, beyond := law{rounded: true}, 1.0
	survival := func(x float64) float64 { return dist.Survival(d, x*step) }
	for k := 0; k < last && beyond > least; k++ {
		mean, moment := integrate(survival, float64(k), float64(k+1), 20)
		mean = min(mean, beyond)
		l.P = append(l.P, beyond-mean)
		l.excess += mean - 2*(moment-float64(k)*mean)
		beyond = mean
	}
	if l.cut = beyond > least; l.cut {
		l.P = append(l.P, beyond)
	}
	return l
}

var gaussNodes, gaussWeights = func() (nodes, weights [4]float64) {
	quad.Legendre{}.FixedLocations(nodes[:], weights[:], 0, 1)
	return nodes, weights
}()

// integrate returns ∫f(x)dx and ∫x·f(x)dx for a falling f, halving the interval where f is not smooth.
func integrate(f func(float64) float64, from, to float64, depth int) (area, moment float64) {
	width := to - from
	for i, node := range gaussNodes {
		x := from + node*width
		part := gaussWeights[i] * width * f(x)
		area, moment = area+part, moment+x*part
	}
	middle := from + width/2
	simpson := width * (f(from) + 4*f(middle) + f(to)) / 6
	if depth == 0 || math.Abs(simpson-area) <= 1e-6*area+1e-15 {
		return area, moment
	}
	area, moment = integrate(f, from, middle, depth-1)
	rightArea, rightMoment := integrate(f, middle, to, depth-1)
	return area + rightArea, moment + rightMoment
}

// sharpen takes back the variance that rounding added, as far as it can, since queues feel it. Every
// point draws equal masses from its two neighbours, which keeps the mean.
func (l *law) sharpen() {
	drawn, total := make([]float64, len(l.P)), 0.0
	for k := 1; k < len(l.P)-1; k++ {
		drawn[k] = slices.Min(l.P[k-1 : k+2])
		total += drawn[k]
	}
	if total == 0 || l.excess <= 0 {
		return
	}
	share := min(l.excess/(2*total), 0.5)
	for k := 1; k < len(l.P)-1; k++ {
		l.P[k-1] = max(0, l.P[k-1]-share*drawn[k])
		l.P[k] += 2 * share * drawn[k]
		l.P[k+1] = max(0, l.P[k+1]-share*drawn[k])
	}
	l.excess -= 2 * share * total
}

// discretizeWhole is discretize for a time whose mean matters however long it is: a tail beyond
// longest moves to its own mean.
func discretizeWhole(d dist.Distribution, step, longest, least float64) law {
	last := int(math.Ceil(longest/step)) + 1
	l := discretize(d, step, last, least)
	if !l.cut {
		return l
	}
	mean, _ := l.Moments()
	if tail, missing := l.At(last), d.Mean()/step-mean; tail > 1e-13 && missing > 0 {
		l.P[len(l.P)-1] = 0
		l.Add(1, between(float64(last)+min(missing/tail, float64(last)), tail))
	}
	l.rounded = true
	return l
}

// exceeded returns a time that d exceeds with at most the given probability, to within 1%.
func exceeded(d dist.Distribution, probability float64) float64 {
	if d == nil || d.Mean() == 0 {
		return 0
	}
	lo, hi := 0.0, d.Mean()
	for dist.Survival(d, hi) > probability && hi < 1e30*d.Mean() {
		lo, hi = hi, 2*hi
	}
	for range 7 {
		if middle := (lo + hi) / 2; dist.Survival(d, middle) > probability {
			lo = middle
		} else {
			hi = middle
		}
	}
	return hi
}

// longest is how far to follow the tail of d. A heavy one is followed less far, but past matters.
func longest(d dist.Distribution, matters float64) float64 {
	whole := exceeded(d, negligible)
	if _, listed := d.(dist.Discrete); listed || whole == 0 {
		return whole
	}
	return min(whole, max(exceeded(d, 1e-10), matters, 100*d.Mean()))
}

// longestTimer is longest for the timer, whose tail is costly: it sets the size of the largest batch.
func longestTimer(d dist.Distribution) float64 {
	if _, listed := d.(dist.Discrete); listed {
		return longest(d, 0)
	}
	return min(longest(d, 0), max(exceeded(d, 1e-6), 45*d.Mean()))
}
