package keys

import (
	"maps"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
)

// Families gives, for each value of "dist", the keys of its shape.
var Families = map[string][]string{
	"exponential":       nil,
	"deterministic":     nil,
	"erlang":            {"k"},
	"coxian":            {"cv", "scv", "rates", "continue"},
	"hyperexponential":  {"cv", "scv"},
	"gamma":             {"cv", "scv"},
	"lognormal":         {"cv", "scv"},
	"weibull":           {"cv", "scv"},
	"pareto":            {"shape"},
	"uniform":           {"min", "max"},
	"poisson":           {"step", "min"},
	"geometric":         {"step", "min"},
	"negative_binomial": {"cv", "scv", "step", "min"},
	"zipf":              {"max", "exponent"},
	"empirical":         {"values", "weights", "file", "column", "unit"},
}

// FamilyKeys lists all keys that a distribution of that family takes.
func FamilyKeys(family string) []string {
	return append([]string{"dist", "mean", "rate"}, Families[family]...)
}

func distribution(name string, unit units.Dimension, help string) *Key {
	perUnit, step := units.Number, "1"
	if unit == units.Time {
		perUnit, step = units.Rate, "1us"
	}
	k := section(name, help,
		choice("dist", "a name such as exponential or deterministic", slices.Sorted(maps.Keys(Families))...).required().alias("distribution", "type"),
		quantity("mean", unit, "the mean"),
		quantity("rate", units.Rate, "1 / mean, for a time").positive(),
		count("k", "the number of phases"),
		number("cv", "the coefficient of variation, or its square as scv"),
		number("scv", "the squared coefficient of variation"),
		number("shape", "a number above 1"),
		quantity("min", unit, "the least value"),
		quantity("max", unit, "the largest value"),
		quantity("step", unit, "the spacing of the values").positive().byDefault(step),
		number("exponent", "a number from 0 up"),
		list("rates", "the rate of each phase", quantity("", perUnit, "")),
		weight("continue", "the chance of going on after each phase").orList(weight("", "")),
		list("values", "a list of values, or a file of them", quantity("", unit, "")),
		text("weights", "a weight for each value, or the file's column of counts").orList(weight("", "")),
		file("file", "a table of values"),
		text("column", "the column's name, or its number from 1"),
		text("unit", "the unit of the file's values"),
	).rivals([]string{"mean", "rate"}, []string{"cv", "scv", "rates"}, []string{"values", "file"})
	k.Kind, k.Unit = Distribution, unit
	return k
}

func randomTime(name, help string) *Key { return distribution(name, units.Time, help) }
