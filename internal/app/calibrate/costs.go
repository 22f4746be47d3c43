package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Term is one of the costs that make up a packet's time.
type Term int

// The first two are in cycles, the others in seconds.
const (
	IO Term = iota
	Call
	MemoryPacket
	MemoryCall
	termCount
)

// String is the term's key in a scenario.
func (t Term) String() string {
	return [...]string{"cycles.io", "cycles.call", "memory.packet", "memory.call"}[t]
}

// weight is the time that one unit of the term adds to each packet at a point.
func (t Term) weight(p Point) float64 {
	return [...]float64{1 / p.Frequency, 1 / p.Frequency / float64(p.Batch), 1, 1 / float64(p.Batch)}[t]
}

// Costs holds a value for each [Term].
type Costs [termCount]float64

// times are the seconds that a packet and a call take at a clock.
func (c Costs) times(frequency float64) (packet, call float64) {
	return c[IO]/frequency + c[MemoryPacket], c[Call]/frequency + c[MemoryCall]
}

func (c Costs) throughput(p Point) float64 {
	packet, call := c.times(p.Frequency)
	return 1 / (packet + call/float64(p.Batch))
}

// terms lists those that cost something.
func (c Costs) terms() (terms []Term) {
	for t, v := range c {
		if v > 0 {
			terms = append(terms, Term(t))
		}
	}
	return terms
}

// setting is a clock and a batch size, with the mean throughput of its repeats. Repeats share their misfit, so
// counting each would make any term look well supported.
type setting struct {
	Point
	repeats int
	scatter float64 // the sum of their squared relative distances from the mean
}

// group returns the settings from the slowest on.
func group(points []Point) (settings []setting) {
	repeats := map[Point][]float64{}
	for _, p := range points {
		key := Point{Batch: p.Batch, Frequency: p.Frequency}
		repeats[key] = append(repeats[key], p.Throughput)
	}
	for p, throughputs := range repeats {
		mean, variance := stat.PopMeanVariance(throughputs, nil)
		p.Throughput = mean
		settings = append(settings, setting{p, len(throughputs), variance * float64(len(throughputs)) / (mean * mean)})
	}
	slices.SortFunc(settings, func(a, b setting) int {
		return cmp.Or(cmp.Compare(a.Throughput, b.Throughput), cmp.Compare(a.Frequency, b.Frequency), a.Batch-b.Batch)
	})
	return settings
}

func severalBatches(settings []setting) bool {
	return slices.ContainsFunc(settings, func(s setting) bool { return s.Batch != settings[0].Batch })
}

// severalClocks does not count the wobble of a clock that was read off for each row.
func severalClocks(settings []setting) bool {
	return slices.ContainsFunc(settings, func(s setting) bool { return math.Abs(s.Frequency/settings[0].Frequency-1) > 0.03 })
}

// regression is a linear least-squares fit: measured / fitted throughput is linear in the costs.
type regression struct {
	costs, variances Costs // the variances are for residuals of variance 1
	sum              float64
}

// regress reports false if the settings cannot tell the terms apart.
func regress(settings []setting, terms []Term) (r regression, ok bool) {
	const worstCondition = 1e10
	if len(terms) == 0 || len(settings) < len(terms) {
		return r, false
	}
	design, scales := mat.NewDense(len(settings), len(terms), nil), make([]float64, len(terms))
	sums := mat.NewVecDense(len(terms), nil)
	for j, t := range terms {
		for _, s := range settings {
			scales[j] += t.weight(s.Point) * s.Throughput
		}
		for i, s := range settings {
			design.Set(i, j, t.weight(s.Point)*s.Throughput/scales[j])
		}
		sums.SetVec(j, 1)
	}
	var normal, inverse mat.SymDense
	var factors mat.Cholesky
	var solution mat.VecDense
	normal.SymOuterK(1, design.T())
	if !factors.Factorize(&normal) || factors.Cond() > worstCondition || factors.SolveVecTo(&solution, sums) != nil || factors.InverseTo(&inverse) != nil {
		return r, false
	}
	for j, t := range terms {
		if math.Abs(solution.AtVec(j)) > 1e-7 { // else it is rounding
			r.costs[t] = solution.AtVec(j) / scales[j]
		}
		r.variances[t] = inverse.At(j, j) / (scales[j] * scales[j])
	}
	for _, s := range settings {
		off := s.Throughput/r.costs.throughput(s.Point) - 1
		r.sum += off * off
	}
	return r, true
}

// regressNonNegative leaves out terms until none costs less than nothing.
func regressNonNegative(settings []setting, terms []Term) (best regression, ok bool) {
	if best, ok = regress(settings, terms); !ok || slices.Min(best.costs[:]) >= 0 {
		return best, ok
	}
	ok = false
	for i := range terms {
		if r, found := regressNonNegative(settings, slices.Delete(slices.Clone(terms), i, i+1)); found && (!ok || r.sum < best.sum) {
			best, ok = r, true
		}
	}
	return best, ok
}

// Interval is a confidence interval.
type Interval struct{ Low, High float64 }

// intervals uses Student's t, and so takes the relative errors as independent and alike in size. The scatter of
// repeats counts only where it explains the residuals.
func intervals(settings []setting, terms []Term, confidence float64) map[Term]Interval {
	r, ok := regress(settings, terms)
	var scatter, repeats, perMean float64
	for _, s := range settings {
		scatter, repeats, perMean = scatter+s.scatter, repeats+float64(s.repeats-1), perMean+1/float64(s.repeats*len(settings))
	}
	sum, freedom := r.sum, float64(len(settings)-len(terms))
	if !ok || freedom+repeats == 0 {
		return nil
	}
	if scatter *= perMean; freedom == 0 || scatter > 0 && (distuv.F{D1: freedom, D2: repeats}).Survival(sum/freedom/(scatter/repeats)) > 0.05 {
		sum, freedom = sum+scatter, freedom+repeats
	}
	t := distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile((1 + confidence) / 2)
	found := map[Term]Interval{}
	for _, term := range terms {
		half := t * math.Sqrt(r.variances[term]*sum/freedom)
		found[term] = Interval{max(0, r.costs[term]-half), max(0, r.costs[term]) + half}
	}
	return found
}
