package scenarios

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model/dist"
)

// law is a distribution's mapping, on its way to being built.
type law struct {
	field
	dimension units.Dimension
	givenMean float64
	hasMean   bool
}

// family is one value of "dist".
type family struct {
	shapeKeys []string
	build     func(law) (dist.Distribution, error)
}

func (f family) allKeys() []string { return append([]string{"dist", "mean", "rate"}, f.shapeKeys...) }

var families = map[string]family{
	"exponential":   {nil, func(l law) (dist.Distribution, error) { return dist.Exponential(l.mean()) }},
	"deterministic": {nil, func(l law) (dist.Distribution, error) { return dist.Deterministic(l.mean()) }},
	"erlang": {[]string{"k"}, func(l law) (dist.Distribution, error) {
		return dist.Erlang(l.mean(), l.need("k", "the number of phases").count())
	}},
	"coxian": {[]string{"cv", "scv", "rates", "continue"}, buildCoxian},
	"hyperexponential": {[]string{"cv", "scv"}, func(l law) (dist.Distribution, error) {
		return dist.Hyperexponential(l.mean(), l.scv())
	}},
	"gamma":     byCV(dist.Gamma),
	"lognormal": byCV(dist.Lognormal),
	"weibull":   byCV(dist.Weibull),
	"pareto": {[]string{"shape"}, func(l law) (dist.Distribution, error) {
		return dist.Pareto(l.mean(), l.need("shape", "a number above 1").number())
	}},
	"uniform": {[]string{"min", "max"}, func(l law) (dist.Distribution, error) {
		return l.rescale(dist.Uniform(l.need("min", "the least value").quantity(l.dimension), l.need("max", "the largest value").quantity(l.dimension)))
	}},
	"poisson":   onLattice(dist.Poisson),
	"geometric": onLattice(dist.Geometric),
	"negative_binomial": {[]string{"cv", "scv", "step", "min"}, func(l law) (dist.Distribution, error) {
		return dist.NegativeBinomial(l.mean(), l.cv(), l.lattice())
	}},
	"zipf":      {[]string{"max", "exponent"}, buildZipf},
	"empirical": {[]string{"values", "weights", "file", "column", "unit"}, buildEmpirical},
}

var familyNames = slices.Sorted(maps.Keys(families))

func keysOfAnyFamily() []string {
	var all []string
	for _, f := range families {
		all = append(all, f.allKeys()...)
	}
	return slices.Compact(slices.Sorted(slices.Values(all)))
}

func byCV(build func(mean, cv float64) (dist.Distribution, error)) family {
	return family{[]string{"cv", "scv"}, func(l law) (dist.Distribution, error) { return build(l.mean(), l.cv()) }}
}

func onLattice(build func(mean float64, on dist.Lattice) (dist.Distribution, error)) family {
	return family{[]string{"step", "min"}, func(l law) (dist.Distribution, error) { return build(l.mean(), l.lattice()) }}
}

// distribution is nil if the field is absent or wrong.
func (f field) distribution(dimension units.Dimension) dist.Distribution {
	return f.distributionOfMean(dimension, 0)
}

// distributionOfMean takes the mean from elsewhere if that is above 0.
func (f field) distributionOfMean(dimension units.Dimension, mean float64) dist.Distribution {
	if !f.present() || f.err != nil {
		return nil
	}
	if f.node.kind == scalar {
		f.checkShortForm(dimension)
		f.node = spelledOut(f.node, "")
	}
	if f.node.kind != mapping {
		f.fail("must be one value or one {dist: ...}, not a list; to try several, sweep over them")
		return nil
	}
	if !f.get("dist").present() {
		f.allow(keysOfAnyFamily()...)
	}
	family := families[f.need("dist", "a name such as exponential or deterministic").choice(familyNames...)]
	f.allow(family.allKeys()...)
	f.exclusive("mean", "rate")
	f.exclusive("cv", "scv")
	l := law{f, dimension, mean, mean > 0}
	l.readMean()
	if f.err != nil {
		return nil
	}
	d, err := family.build(l)
	if f.check(err); f.err != nil {
		return nil
	}
	return d
}

// checkShortForm reports a wrong bare value against the key itself, which is all that its writer sees.
func (f field) checkShortForm(dimension units.Dimension) {
	text := keys.Normal(f.text())
	if _, named := families[text]; named || f.err != nil {
		return
	}
	if hint := spelling.Suggest(text, familyNames); hint != "" && text[0] >= 'a' {
		f.fail("%q is no distribution%s", f.node.text, hint)
	}
	if q, _ := units.Parse(text); q.Dimension != units.Rate || dimension != units.Time {
		f.quantity(dimension)
		return
	}
	f.fail("%q is a rate; write a time, or say which law has that rate: {dist: exponential, rate: %s}", f.node.text, f.node.text)
}

func (l *law) readMean() {
	mean, rate := l.get("mean"), l.get("rate")
	own := mean.quantity(l.dimension)
	switch {
	case rate.present() && l.dimension != units.Time:
		rate.fail("only a time can be given by its rate; give mean")
	case rate.present():
		if own = 1 / rate.quantity(units.Rate); math.IsInf(own, 1) {
			rate.fail("must be above 0")
		}
	case !mean.present():
		return
	}
	if l.hasMean && math.Abs(own/l.givenMean-1) > 1e-9 {
		l.fail("has a mean of its own, which disagrees with arrivals.rate; with a rate give the shape only, or drop the rate")
	}
	l.givenMean, l.hasMean = own, true
}

func (l law) mean() float64 {
	switch {
	case l.hasMean:
	case l.key == "arrivals.gap":
		l.need("mean", "the mean gap here, or the packet rate in arrivals.rate")
	case l.dimension == units.Time:
		l.need("mean", "a mean or a rate, as in {dist: exponential, mean: 200us}")
	default:
		l.need("mean", "a number")
	}
	return l.givenMean
}

// rescale brings a law whose shape keys fix its scale to the mean, if one is given.
func (l law) rescale(d dist.Distribution, err error) (dist.Distribution, error) {
	if err != nil || !l.hasMean {
		return d, err
	}
	factor := l.givenMean / d.Mean()
	if !(factor > 0) || math.IsInf(factor, 1) {
		return nil, &dist.ParameterError{Key: "mean", Problem: "cannot be reached by scaling: it and the values must be above 0"}
	}
	return dist.Scale(d, factor), nil
}

func (l law) cv() float64 {
	if l.get("scv").present() {
		return math.Sqrt(l.get("scv").number())
	}
	return l.need("cv", "the coefficient of variation, or its square as scv").number()
}

func (l law) scv() float64 {
	if l.get("scv").present() {
		return l.get("scv").number()
	}
	return l.cv() * l.cv()
}

func (l law) lattice() dist.Lattice {
	on := dist.Lattice{Step: 1}
	if l.dimension == units.Time {
		on.Step = 1e-6
	}
	if step := l.get("step"); step.present() {
		if on.Step = step.quantity(l.dimension); on.Step == 0 {
			step.fail("must be above 0")
		}
	}
	least := l.get("min")
	if least.anyQuantity().Dimension == units.Number {
		on.Min = least.count()
		return on
	}
	steps := least.quantity(l.dimension) / on.Step
	if on.Min = int(math.Round(steps)); !(math.Abs(steps-float64(on.Min)) < 1e-9) {
		least.fail("must be a whole number of steps")
	}
	return on
}

func buildCoxian(l law) (dist.Distribution, error) {
	l.exclusive("cv", "scv", "rates")
	l.exclusive("cv", "scv", "continue")
	if !l.get("rates").present() {
		return dist.Coxian(l.mean(), l.scv())
	}
	perUnit, onward := units.Rate, l.get("continue")
	if l.dimension != units.Time {
		perUnit = units.Number
	}
	if onward.present() && !onward.isList() {
		return l.rescale(dist.CoxianPhases(l.get("rates").quantities(perUnit), []float64{onward.weight()}))
	}
	return l.rescale(dist.CoxianPhases(l.get("rates").quantities(perUnit), each(onward, field.weight)))
}

func buildZipf(l law) (dist.Distribution, error) {
	if l.dimension == units.Time {
		l.mean()
	}
	return l.rescale(dist.Zipf(l.need("max", "the largest value").count(), l.need("exponent", "a number from 0 up").number()))
}

func buildEmpirical(l law) (dist.Distribution, error) {
	l.exclusive("values", "file")
	l.exclusive("weights", "file")
	if l.get("file").present() {
		source := input{path: l.get("file").text(), column: l.get("column").text(), unit: l.get("unit").text(), dimension: l.dimension}
		if l.err != nil {
			return nil, l.err
		}
		return l.rescale(l.files.empirical(source))
	}
	l.exclusive("values", "column")
	l.exclusive("values", "unit")
	values := l.need("values", "a list of values, or a file of them").quantities(l.dimension)
	d, err := dist.Empirical(values, each(l.get("weights"), field.weight))
	return l.rescale(d, cmp.Or(l.err, err))
}
