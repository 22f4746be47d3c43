package fit

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
)

// Gaps are sorted into classes, each a factor 2^(1/4) wide, so that the likelihood needs a table look-up a
// packet in place of a matrix exponential.
const (
	classesPerOctave = 4
	gapClasses       = 32 * classesPerOctave
	shortestClass    = 1.0 / (1 << 16) // in mean gaps
)

// likeliestLayer refines a two-state MMPP by maximum likelihood (Rydén, "Parameter Estimation for Markov
// Modulated Poisson Processes"). If the traffic is such a process, this finds its parameters several times
// more closely than latencies can.
func likeliestLayer(gaps []float64, rate float64, b bounds, start []float64) modulated {
	const mostGaps = 300_000
	classes := make([]uint8, min(len(gaps), mostGaps))
	for i := range classes {
		classes[i] = uint8(min(max(math.Log2(gaps[i]*rate/shortestClass)*classesPerOctave+1, 0), gapClasses-1))
	}
	result, err := optimize.Minimize(
		optimize.Problem{Func: func(x []float64) float64 { return -logLikelihood(b.layers(x), classes) }}, start,
		&optimize.Settings{FuncEvaluations: 200, Converger: &optimize.FunctionConverge{Absolute: 0.05, Iterations: 15}},
		&optimize.NelderMead{SimplexSize: 0.2})
	if err != nil {
		return modulated{b.layers(start), 1}
	}
	return modulated{b.layers(result.X), 1}
}

// classMatrices gives, for each class and state, the probability that the next gap is in the class and ends
// in each state: (e^(D0·from) − e^(D0·to))·(−D0)⁻¹·D1.
func classMatrices(layers []layer) (table [gapClasses][4]float64, err error) {
	rates, switching := expand(layers)
	hidden := mat.NewDense(2, 2, []float64{-rates[0] - switching[0][1], switching[0][1], switching[1][0], -rates[1] - switching[1][0]})
	var ending mat.Dense
	if err := ending.Solve(hidden, mat.NewDiagDense(2, []float64{-rates[0], -rates[1]})); err != nil {
		return table, err
	}
	longer := mat.DenseCopyOf(&ending)
	for class := range table {
		var scaled, wait, next mat.Dense
		scaled.Scale(shortestClass*math.Exp2(float64(class)/classesPerOctave), hidden)
		wait.Exp(&scaled)
		next.Mul(&wait, &ending)
		mat.NewDense(2, 2, table[class][:]).Sub(longer, &next)
		longer = &next
	}
	return table, nil
}

func logLikelihood(layers []layer, classes []uint8) (sum float64) {
	const small = 1e-100 // also the least probability of a gap, so that one outlier cannot rule a model out
	table, err := classMatrices(layers)
	if err != nil {
		return math.Inf(-1)
	}
	high := layers[0].share * layers[0].high
	low := 1 - high
	for _, class := range classes {
		m := &table[class]
		if high, low = high*m[0]+low*m[2], high*m[1]+low*m[3]; high+low < small {
			high, low = max(high, small*small), max(low, small*small)
			total := high + low
			high, low, sum = high/total, low/total, sum+math.Log(total)
		}
	}
	return sum + math.Log(high+low)
}
