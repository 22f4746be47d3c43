package dist_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/model/dist"
)

var microseconds = dist.Lattice{Step: 1e-6}

// laws has the mean and the variance that each should have, from its definition.
var laws = map[string]struct {
	dist.Distribution
	mean, variance float64
}{
	"exponential":       {dist.Must(dist.Exponential(2)), 2, 4},
	"deterministic":     {dist.Must(dist.Deterministic(3)), 3, 0},
	"erlang":            {dist.Must(dist.Erlang(2, 4)), 2, 1},
	"long erlang":       {dist.Must(dist.Erlang(2, 1000)), 2, 0.004},
	"coxian":            {dist.Must(dist.Coxian(2, 5)), 2, 20},
	"smoothest coxian":  {dist.Must(dist.Coxian(2, 0.5)), 2, 2},
	"coxian by phases":  {dist.Must(dist.CoxianPhases([]float64{1, 2}, []float64{0.5})), 1.25, 1.1875},
	"hyperexponential":  {dist.Must(dist.Hyperexponential(2, 4)), 2, 16},
	"peaked gamma":      {dist.Must(dist.Gamma(2, 0.3)), 2, 0.36},
	"flat gamma":        {dist.Must(dist.Gamma(2, 2.5)), 2, 25},
	"lognormal":         {dist.Must(dist.Lognormal(2, 0.8)), 2, 2.56},
	"weibull":           {dist.Must(dist.Weibull(2, 1.5)), 2, 9},
	"narrow weibull":    {dist.Must(dist.Weibull(2, 0.1)), 2, 0.04},
	"pareto":            {dist.Must(dist.Pareto(2, 6)), 2, 4.0 / 24},
	"heavy pareto":      {dist.Must(dist.Pareto(2, 1.5)), 2, math.Inf(1)},
	"uniform":           {dist.Must(dist.Uniform(1, 4)), 2.5, 0.75},
	"poisson":           {dist.Must(dist.Poisson(10e-6, microseconds)), 10e-6, 10e-12},
	"wide poisson":      {dist.Must(dist.Poisson(1, microseconds)), 1, 1e-6},
	"geometric":         {dist.Must(dist.Geometric(3, dist.Lattice{})), 3, 12},
	"shifted geometric": {dist.Must(dist.Geometric(3, dist.Lattice{Min: 1})), 3, 6},
	"wide geometric":    {dist.Must(dist.Geometric(1, microseconds)), 1, 1.000001},
	"negative binomial": {dist.Must(dist.NegativeBinomial(10.75e-6, 2, microseconds)), 10.75e-6, 21.5e-6 * 21.5e-6},
	"zipf":              {dist.Must(dist.Zipf(3, 1)), 18.0 / 11, 72.0 / 121},
	"flat zipf":         {dist.Must(dist.Zipf(6, 0)), 3.5, 35.0 / 12},
	"empirical":         {dist.Must(dist.Empirical([]float64{1500, 80, 80}, []float64{1, 4, 5})), 222, 0.09 * 1420 * 1420},
	"scaled phases":     {dist.Scale(dist.Must(dist.Erlang(2, 4)), 3), 6, 9},
	"scaled atoms":      {dist.Scale(dist.Must(dist.Zipf(6, 0)), 0.1), 0.35, 0.35 / 12},
}

func near(t *testing.T, name string, got, want, allowed float64) {
	t.Helper()
	if got != want && !(math.Abs(got-want) <= allowed) {
		t.Errorf("%s is %.10g, want %.10g ± %.2g", name, got, want, allowed)
	}
}

func TestBattery(t *testing.T) {
	const draws = 100_000
	for name, law := range laws {
		t.Run(name, func(t *testing.T) {
			near(t, "declared mean", law.Mean(), law.mean, 1e-9*law.mean)
			near(t, "declared variance", law.Variance(), law.variance, 1e-8*law.variance)
			samples, random := make([]float64, draws), dist.NewRand(1, 0, name)
			dist.Fill(law.Distribution, random, samples[:draws/2])
			for i := draws / 2; i < draws; i++ {
				samples[i] = law.Sample(random)
			}
			checkMoments(t, law.Distribution, samples)
			checkDistributionFunction(t, law.Distribution, samples)
			checkAtoms(t, law.Distribution)
			checkPhases(t, law.Distribution)
		})
	}
}

// checkMoments allows five standard errors.
func checkMoments(t *testing.T, d dist.Distribution, samples []float64) {
	if math.IsInf(d.Variance(), 1) {
		return
	}
	check := func(name string, want float64, of func(x float64) float64) {
		values := make([]float64, len(samples))
		for i, x := range samples {
			values[i] = of(x)
		}
		mean, spread := stat.MeanStdDev(values, nil)
		near(t, name, mean, want, 5*spread/math.Sqrt(float64(len(values)))+1e-9*want)
	}
	check("sample mean", d.Mean(), func(x float64) float64 { return x })
	check("sample variance", d.Variance(), func(x float64) float64 { return (x - d.Mean()) * (x - d.Mean()) })
	check("sample third moment", dist.ThirdMoment(d), func(x float64) float64 { return x * x * x })
}

// checkDistributionFunction is the Kolmogorov–Smirnov test at a level of 1e-5, on 200 points.
func checkDistributionFunction(t *testing.T, d dist.Distribution, samples []float64) {
	slices.Sort(samples)
	n := len(samples)
	for i := 0; i < n; i += n / 200 {
		x, atMost := samples[i], i+1
		for atMost < n && samples[atMost] == x {
			atMost++
		}
		near(t, "CDF", d.CDF(x), float64(atMost)/float64(n), 2.5/math.Sqrt(float64(n)))
		near(t, "CDF + survival", d.CDF(x)+dist.Survival(d, x), 1, 1e-9)
	}
	near(t, "CDF below 0", d.CDF(-1), 0, 0)
}

func checkAtoms(t *testing.T, d dist.Distribution) {
	if discrete, ok := d.(dist.Discrete); ok {
		values, probabilities := discrete.Atoms()
		near(t, "sum of the atoms", floats.Sum(probabilities), 1, 1e-9)
		near(t, "mean of the atoms", floats.Dot(values, probabilities), d.Mean(), 1e-9*d.Mean())
	}
}

func checkPhases(t *testing.T, d dist.Distribution) {
	phased, ok := d.(dist.Phased)
	if !ok {
		return
	}
	initial, rates := phased.Phases()
	var atMean mat.Dense
	atMean.Scale(d.Mean(), mat.NewDense(len(initial), len(initial), slices.Concat(rates...)))
	atMean.Exp(mat.DenseCopyOf(&atMean))
	survival := 0.0
	for i, p := range initial {
		survival += p * floats.Sum(atMean.RawRowView(i))
	}
	near(t, "survival by the phases", survival, 1-d.CDF(d.Mean()), 1e-9)
}

func TestExponentialTailBeyondTheZiggurat(t *testing.T) {
	const draws, far = 4_000_000, 9.0
	random, beyond := dist.NewRand(1, 0, "tail"), 0.0
	for range draws {
		if random.ExpFloat64() > far {
			beyond++
		}
	}
	want := draws * math.Exp(-far)
	near(t, "draws beyond 9", beyond, want, 5*math.Sqrt(want))
}

func TestImpossibleShapesNameTheirKey(t *testing.T) {
	problem := func(_ dist.Distribution, err error) error { return err }
	for i, c := range []struct {
		err error
		key string
	}{
		{problem(dist.Exponential(0)), "mean"},
		{problem(dist.Exponential(math.NaN())), "mean"},
		{problem(dist.Gamma(math.Inf(1), 1)), "mean"},
		{problem(dist.Erlang(1, 0)), "k"},
		{problem(dist.Coxian(1, 0.4)), "scv"},
		{problem(dist.Hyperexponential(1, 0.9)), "scv"},
		{problem(dist.Pareto(1, 1)), "shape"},
		{problem(dist.Uniform(2, 1)), "max"},
		{problem(dist.NegativeBinomial(10e-6, 0.2, microseconds)), "cv"},
		{problem(dist.Zipf(20, -1)), "exponent"},
		{problem(dist.Empirical([]float64{1, 2}, []float64{1})), "weights"},
	} {
		if wrong, ok := errors.AsType[*dist.ParameterError](c.err); !ok || wrong.Key != c.key {
			t.Errorf("case %d: got %v, want an error about %s", i, c.err, c.key)
		}
	}
}
