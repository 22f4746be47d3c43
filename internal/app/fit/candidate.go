package fit

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// The families of models, from the simplest.
const (
	Poisson    = "poisson"
	ZipfBursts = "zipf_bursts"
	Renewal    = "phase_type"
	MMPP       = "mmpp"
)

// Families lists them.
var Families = []string{Poisson, ZipfBursts, Renewal, MMPP}

// mostPhases keeps an Erlang gap quick to solve.
const mostPhases = 16

// candidate is a model both as it runs and as a scenario writes it. Its parameters are rounded first, so
// that what is judged is what is printed.
type candidate struct {
	family, summary string
	arrivals        model.Arrivals
	keys            []Key // without the rate
}

const parameterDigits = 4

func rounded(v float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'g', parameterDigits, 64), 64)
	return short
}

func number(v float64) string { return units.Digits(v, parameterDigits) }

func perSecond(v float64) string {
	if v == 0 {
		return "0"
	}
	return units.Quantity{Value: v, Dimension: units.Rate}.Text(parameterDigits)
}

// roundedList rounds values in place, and writes them as a YAML list.
func roundedList(values []float64, write func(float64) string) string {
	texts := make([]string, len(values))
	for i, v := range values {
		values[i], texts[i] = rounded(v), write(v)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// renewal makes a candidate from what a distribution's constructor returns, or none if that refused.
func renewal(family, summary, text string) func(dist.Distribution, error) []candidate {
	return func(gap dist.Distribution, err error) []candidate {
		if err != nil {
			return nil
		}
		return []candidate{{family, summary, model.Arrivals{Process: dist.Renewal{Gap: gap}}, []Key{{"gap", text}}}}
	}
}

func poissonCandidates() []candidate {
	return renewal(Poisson, "Poisson", "exponential")(dist.Exponential(1))
}

func zipfCandidates(z *Zipf) []candidate {
	if z == nil {
		return nil
	}
	burst, err := dist.Zipf(z.Max, z.Exponent)
	if err != nil {
		return nil
	}
	c := poissonCandidates()[0]
	c.family, c.summary, c.arrivals.Burst = ZipfBursts, "Zipf bursts", burst
	c.keys = append(c.keys, Key{"burst", fmt.Sprintf("{dist: zipf, max: %d, exponent: %g}", z.Max, z.Exponent)})
	return []candidate{c}
}

// renewalCandidates match two moments of the gaps with a named shape and, where they vary more than
// exponential ones, three with a Coxian.
func renewalCandidates(gaps []float64, rate, scv float64) (found []candidate) {
	short := rounded(scv)
	if scv < 1.0/mostPhases {
		found = renewal(Renewal, "even gaps", "deterministic")(dist.Deterministic(1))
	}
	if scv < 0.1/mostPhases {
		return found
	}
	if k := int(min(math.Round(1/scv), mostPhases)); k > 1 {
		found = append(found, renewal(Renewal, fmt.Sprintf("Erlang-%d gaps", k), fmt.Sprintf("{dist: erlang, k: %d}", k))(dist.Erlang(1, k))...)
	}
	if short < 1.0/mostPhases {
		return found
	}
	if short > 1 {
		found = renewal(Renewal, "hyperexponential gaps", "{dist: hyperexponential, scv: "+number(scv)+"}")(dist.Hyperexponential(1, short))
	}
	found = append(found, renewal(Renewal, "Coxian gaps", "{dist: coxian, scv: "+number(scv)+"}")(dist.Coxian(1, short))...)
	if short > 1 {
		// The two shapes are equally simple, and load a queue much alike.
		slices.SortStableFunc(found, func(a, b candidate) int { return cmp.Compare(misfit(a, gaps, rate), misfit(b, gaps, rate)) })
		found = append(found, threeMomentCoxian(rate, scv, stat.MomentAbout(3, gaps, 0, nil)*rate*rate*rate)...)
	}
	return found
}

// misfit is how far a renewal candidate of mean 1 is off on the share of gaps below half the mean.
func misfit(c candidate, gaps []float64, rate float64) float64 {
	short := floats.Count(func(gap float64) bool { return gap*rate <= 0.5 }, gaps)
	return math.Abs(c.arrivals.Process.(dist.Renewal).Gap.CDF(0.5) - float64(short)/float64(len(gaps)))
}

// threeMomentCoxian has the given third moment, in mean gaps, or the nearest that two phases can have. The means of
// the phases are the two points whose moments are E[X^k]/k! (Whitt, "Approximating a Point Process by a Renewal Process").
func threeMomentCoxian(rate, scv, third float64) []candidate {
	second := (scv + 1) / 2
	third = max(third/6, 1.001*second*second)
	sum := (third - second) / (second - 1)
	product := sum - second
	long := (sum + math.Sqrt(sum*sum-4*product)) / 2
	short := product / long
	rates, onward := []float64{rate / short, rate / long}, []float64{(1 - short) / long}
	text := "{dist: coxian, rates: " + roundedList(rates, perSecond) + ", continue: " + roundedList(onward, number) + "}"
	return renewal(Renewal, "Coxian gaps", text)(dist.CoxianPhases(rates, onward))
}

// trainCandidates put phase-type gaps between bursts, as a traffic generator or a video source sends
// them. The sizes follow the Zipf law if that is close, or else the trace's own.
func trainCandidates(gaps []float64, b Bursts) (found []candidate) {
	const leastMean, closeZipf = 1.5, 0.05
	var burst dist.Distribution
	var text string
	switch zipf := zipfCandidates(b.Zipf); {
	case b.Count < leastBursts || b.Mean < leastMean:
		return nil
	case zipf != nil && b.Zipf.Distance < closeZipf:
		burst, text = zipf[0].arrivals.Burst, zipf[0].keys[1].Value
	case b.Largest <= largestZipf:
		burst, text = measuredBurst(b)
	default:
		return nil
	}
	apart := make([]float64, 0, b.Count)
	sum := 0.0
	for _, gap := range gaps {
		if sum += gap; gap > b.Threshold {
			apart, sum = append(apart, sum), 0
		}
	}
	mean, variance := stat.PopMeanVariance(apart, nil)
	for _, c := range renewalCandidates(apart, 1/mean, variance/(mean*mean)) {
		c.summary, c.arrivals.Burst, c.keys = c.summary+", in bursts", burst, append(c.keys, Key{"burst", text})
		found = append(found, c)
	}
	return found
}

// measuredBurst is the law of the sizes seen, or one size if all but the bursts at the trace's ends have it.
func measuredBurst(b Bursts) (dist.Distribution, string) {
	const mostSizes = 32
	for size, count := range b.counts {
		if count >= b.Count-2 {
			return dist.Must(dist.Deterministic(float64(size))), strconv.Itoa(size)
		}
	}
	sizes, weights := classes(b.counts, mostSizes)
	for i, size := range sizes {
		sizes[i] = math.Round(size)
	}
	text := "{dist: empirical, values: " + roundedList(sizes, number) + ", weights: " + roundedList(weights, number) + "}"
	return dist.Must(dist.Empirical(sizes, weights)), text
}

// matchMMPP reports false for an MMPP that a scenario would refuse.
func (j *judge) matchMMPP(m modulated) (Match, bool) {
	const leastBurst = 1.02
	if m.burst = rounded(m.burst); m.burst < leastBurst {
		m.burst = 1
	}
	rates, switching := expand(m.layers)
	floats.Scale(j.rate/m.burst, rates)
	text := "rates: " + roundedList(rates, perSecond) + "\nswitching:"
	for _, row := range switching {
		floats.Scale(j.rate, row)
		text += "\n  - " + roundedList(row, perSecond)
	}
	process, err := dist.NewMMPP(rates, switching)
	c := candidate{MMPP, fmt.Sprintf("MMPP of %d states", len(rates)), model.Arrivals{Process: process}, []Key{{"mmpp", text}}}
	if err == nil && m.burst > 1 {
		c.summary, c.keys = c.summary+", in bursts", append(c.keys, Key{"burst", "{dist: geometric, mean: " + number(m.burst) + ", min: 1}"})
		c.arrivals.Burst, err = dist.Geometric(m.burst, dist.Lattice{Step: 1, Min: 1})
	}
	if err != nil {
		return Match{}, false
	}
	match := j.match(c, tuningGrid.approximate(m))
	match.modulated = &m
	return match, !math.IsNaN(match.distance)
}
