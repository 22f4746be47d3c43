package stats

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// mostGroups bounds the memory of [Vectors]. Sums over this many groups tell the skew of the total well enough.
const mostGroups = 128

// Vectors accumulates independent vectors, one per replication, in memory that does not grow with their number.
type Vectors struct {
	count   int
	mean    []float64
	product [][]float64 // sums of products of deviations
	groups  []group     // which take the vectors in turn
}

type group struct {
	count float64
	mean  []float64
}

// Add takes one vector. All must be of one length.
func (v *Vectors) Add(x []float64) {
	if v.mean == nil {
		v.mean = make([]float64, len(x))
		for range x {
			v.product = append(v.product, make([]float64, len(x)))
		}
	}
	if len(v.groups) < mostGroups {
		v.groups = append(v.groups, group{mean: make([]float64, len(x))})
	}
	g := &v.groups[v.count%mostGroups]
	v.count++
	g.count++
	n := float64(v.count)
	for i := range x {
		for j := range x {
			v.product[i][j] += (x[i] - v.mean[i]) * (x[j] - v.mean[j]) * (n - 1) / n
		}
	}
	for i := range x {
		v.mean[i] += (x[i] - v.mean[i]) / n
		g.mean[i] += (x[i] - g.mean[i]) / g.count
	}
}

// Mean is that of one component.
func (v *Vectors) Mean(i int) float64 { return v.mean[i] }

// Term is the derivative of a function of the means by one of them.
type Term struct {
	Component int
	Slope     float64
}

// Smooth is a function of the means: its value there, and its gradient.
type Smooth struct {
	Value    float64
	Gradient []Term
}

// Ratio is the ratio estimator of two components: the ratio of their sums, which unlike the mean of each
// replication's ratio has no bias that more replications would fail to remove.
func (v *Vectors) Ratio(top, bottom int) Smooth {
	ratio := v.mean[top] / v.mean[bottom]
	return Smooth{ratio, []Term{{top, 1 / v.mean[bottom]}, {bottom, -ratio / v.mean[bottom]}}}
}

// Uncertainty is that of a function with this gradient, by the delta method.
func (v *Vectors) Uncertainty(gradient ...Term) Uncertainty {
	if v.count < 2 {
		return Uncertainty{}
	}
	var squares, cubes float64
	for _, g := range v.groups {
		residual := 0.0
		for _, t := range gradient {
			residual += t.Slope * g.count * (g.mean[t.Component] - v.mean[t.Component])
		}
		squares += residual * residual
		cubes += residual * residual * residual
	}
	n := float64(v.count)
	u := Uncertainty{StandardError: math.Sqrt(max(0, v.covariation(gradient, gradient)) / (n * (n - 1)))}
	if scale := squares * math.Sqrt(squares); scale > 0 {
		u.Skew = cubes / scale
	}
	return u
}

func (v *Vectors) covariation(first, second []Term) (sum float64) {
	for _, a := range first {
		for _, b := range second {
			sum += a.Slope * b.Slope * v.product[a.Component][b.Component]
		}
	}
	return sum
}

// Controlled corrects an estimate by its regression on components whose true mean is 0 (Lavenberg and Welch, "A
// Perspective on the Use of Control Variables to Increase the Efficiency of Monte Carlo Simulations"). Where that
// would gain little, or rest on few replications, it returns the estimate as it is.
func (v *Vectors) Controlled(f Smooth, controls ...int) (value float64, u Uncertainty) {
	const (
		fewestReplications = 20
		leastGain          = 0.9 // of the standard error
	)
	plain := v.Uncertainty(f.Gradient...)
	controls = slices.DeleteFunc(slices.Clone(controls), func(c int) bool { return !v.isSoundControl(c) })
	if v.count < fewestReplications || len(controls) == 0 {
		return f.Value, plain
	}
	// In units of their own spread, the controls' matrix is one of correlations.
	q := len(controls)
	unit := func(i int) []Term { return []Term{{controls[i], 1 / math.Sqrt(v.product[controls[i]][controls[i]])}} }
	among, with := mat.NewSymDense(q, nil), mat.NewVecDense(q, nil)
	for i := range q {
		with.SetVec(i, v.covariation(unit(i), f.Gradient))
		for j := range q {
			among.SetSym(i, j, v.covariation(unit(i), unit(j)))
		}
		among.SetSym(i, i, 1+1e-9) // two controls may be one in effect
	}
	var slopes mat.VecDense
	if slopes.SolveVec(among, with) != nil {
		return f.Value, plain
	}
	value, gradient := f.Value, slices.Clone(f.Gradient)
	for i, c := range controls {
		slope := -slopes.AtVec(i) * unit(i)[0].Slope
		value, gradient = value+slope*v.mean[c], append(gradient, Term{c, slope})
	}
	// Fitting the slopes takes degrees of freedom, and their errors add to the estimate's.
	u, n := v.Uncertainty(gradient...), float64(v.count)
	u.StandardError *= math.Sqrt((n - 1) / (n - 1 - float64(q)) * (n - 2) / (n - 2 - float64(q)))
	if u.StandardError >= leastGain*plain.StandardError {
		return f.Value, plain
	}
	return value, u
}

// isSoundControl refuses a component that a few replications dominate, since a line would fit those whatever they
// hold, and one whose mean is plainly not 0, as where a law's rare values were not drawn or its stated mean is wrong.
func (v *Vectors) isSoundControl(component int) bool {
	const mostSkew, mostErrors = 0.4, 5
	u := v.Uncertainty(Term{component, 1})
	return math.Abs(u.Skew) < mostSkew && math.Abs(v.mean[component]) < mostErrors*u.StandardError
}
