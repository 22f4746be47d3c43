package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// law is a distribution's mapping, on its way to being built.
type law struct {
	field
	givenMean float64
	hasMean   bool
}

// builders has an entry for each of [keys.Families].
var builders = map[string]func(law) (dist.Distribution, error){
	"exponential":       func(l law) (dist.Distribution, error) { return dist.Exponential(l.mean()) },
	"deterministic":     func(l law) (dist.Distribution, error) { return dist.Deterministic(l.mean()) },
	"erlang":            func(l law) (dist.Distribution, error) { return dist.Erlang(l.mean(), l.need("k").count()) },
	"coxian":            buildCoxian,
	"hyperexponential":  func(l law) (dist.Distribution, error) { return dist.Hyperexponential(l.mean(), l.scv()) },
	"gamma":             func(l law) (dist.Distribution, error) { return dist.Gamma(l.mean(), l.cv()) },
	"lognormal":         func(l law) (dist.Distribution, error) { return dist.Lognormal(l.mean(), l.cv()) },
	"weibull":           func(l law) (dist.Distribution, error) { return dist.Weibull(l.mean(), l.cv()) },
	"pareto":            func(l law) (dist.Distribution, error) { return dist.Pareto(l.mean(), l.need("shape").value()) },
	"uniform":           buildUniform,
	"poisson":           func(l law) (dist.Distribution, error) { return dist.Poisson(l.mean(), l.lattice()) },
	"geometric":         func(l law) (dist.Distribution, error) { return dist.Geometric(l.mean(), l.lattice()) },
	"negative_binomial": func(l law) (dist.Distribution, error) { return dist.NegativeBinomial(l.mean(), l.cv(), l.lattice()) },
	"zipf":              buildZipf,
	"empirical":         buildEmpirical,
}

// distribution is nil if the field is absent or wrong.
func (f field) distribution() dist.Distribution { return f.distributionOfMean(0) }

// distributionOfMean takes the mean from elsewhere if that is above 0.
func (f field) distributionOfMean(mean float64) dist.Distribution {
	if !f.given() || f.err != nil {
		return nil
	}
	if f.node.kind == scalar {
		f.checkShortForm()
		f.node = spelledOut(f.node, f.spec)
	}
	if f.node.kind != mapping {
		f.fail("must be one value or one {dist: ...}, not a list; to try several, sweep over them")
		return nil
	}
	if !f.get("dist").present() {
		f.allow(f.spec.Names()...)
	}
	family := f.get("dist").choice()
	f.allow(keys.FamilyKeys(family)...)
	l := law{f.section(), mean, mean > 0}
	l.readMean()
	if f.err != nil {
		return nil
	}
	d, err := builders[family](l)
	if f.check(err); f.err != nil {
		return nil
	}
	return d
}

// checkShortForm reports a wrong bare value against the key itself, which is all that its writer sees.
func (f field) checkShortForm() {
	text, dimension := keys.Normal(f.text()), f.spec.Unit
	if _, named := builders[text]; named || f.err != nil {
		return
	}
	if hint := spelling.Suggest(text, slices.Concat(f.spec.Find("dist").Words, f.spec.Words)); hint != "" && text[0] >= 'a' {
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
	own := mean.value()
	switch {
	case rate.present() && l.spec.Unit != units.Time:
		rate.fail("only a time can be given by its rate; give mean")
	case rate.present():
		own = 1 / rate.value()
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
		l.get("mean").demand("the mean gap here, or the packet rate in arrivals.rate")
	case l.spec.Unit == units.Time:
		l.get("mean").demand("a mean or a rate, as in {dist: exponential, mean: 200us}")
	default:
		l.get("mean").demand("a number")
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
	scaled := dist.Scale(d, factor)
	if l.key == "arrivals.burst" && splitsPackets(scaled) {
		return nil, &dist.ParameterError{Key: "mean", Problem: fmt.Sprintf("would scale these sizes, whose mean is %s, to parts of packets; "+
			"change the sizes themselves, or use {dist: geometric, min: 1, mean: %g}", units.Digits(d.Mean(), 4), l.givenMean)}
	}
	return scaled, nil
}

func splitsPackets(sizes dist.Distribution) bool {
	discrete, ok := sizes.(dist.Discrete)
	if !ok {
		return false
	}
	atoms, _ := discrete.Atoms()
	return slices.ContainsFunc(atoms, func(size float64) bool { return math.Abs(size-math.Round(size)) > 1e-9 })
}

func (l law) cv() float64 {
	if l.get("scv").present() {
		return math.Sqrt(l.get("scv").value())
	}
	return l.need("cv").value()
}

func (l law) scv() float64 {
	if l.get("scv").present() {
		return l.get("scv").value()
	}
	return l.cv() * l.cv()
}

func (l law) lattice() dist.Lattice {
	on, least := dist.Lattice{Step: l.get("step").value()}, l.get("min")
	if least.anyQuantity().Dimension == units.Number {
		on.Min = least.plain().count()
		return on
	}
	steps := least.value() / on.Step
	if on.Min = int(math.Round(steps)); !(math.Abs(steps-float64(on.Min)) < 1e-9) {
		least.fail("must be a whole number of steps")
	}
	return on
}

func buildCoxian(l law) (dist.Distribution, error) {
	l.exclusive("cv", "scv", "continue")
	if !l.get("rates").present() {
		return dist.Coxian(l.mean(), l.scv())
	}
	return l.rescale(dist.CoxianPhases(l.get("rates").values(), oneOrEach(l.get("continue"), field.value)))
}

// plain is for a key that counts steps here, though elsewhere it has the distribution's unit.
func (f field) plain() field {
	f.spec = &keys.Key{Kind: keys.Count}
	return f
}

func buildUniform(l law) (dist.Distribution, error) {
	return l.rescale(dist.Uniform(l.need("min").value(), l.need("max").value()))
}

func buildZipf(l law) (dist.Distribution, error) {
	if l.spec.Unit == units.Time {
		l.mean()
	}
	return l.rescale(dist.Zipf(l.need("max").plain().count(), l.need("exponent").value()))
}

func buildEmpirical(l law) (dist.Distribution, error) {
	if l.get("file").present() {
		if l.get("weights").isList() {
			l.get("weights").fail("beside a file, names its column of weights, as in `weights: count`")
		}
		name := l.get("file").text()
		options := table.ValueOptions{Column: l.get("column").text(), Unit: l.get("unit").text(), Weights: l.get("weights").text(), Dimension: l.spec.Unit}
		if l.err != nil {
			return nil, l.err
		}
		d, notes, err := l.files.empirical(name, options)
		l.warn(model.WarnInput, notes...)
		return l.rescale(d, err)
	}
	l.exclusive("values", "column")
	l.exclusive("values", "unit")
	values := l.need("values").values()
	d, err := dist.Empirical(values, l.get("weights").values())
	return l.rescale(d, cmp.Or(l.err, err))
}
