package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// Options steer the plots. The zero value lets the results decide.
type Options struct {
	Title   string
	Metrics output.Selection
	// X is the swept key along the horizontal axis, or a metric such as utilization.
	X string
	// Colour and Panels name swept keys, "scenario" or "scope": what colours tell apart, and what gets plots of its own.
	Colour         string
	Panels         []string
	XScale, YScale chart.Scale
}

func (o Options) xMetric() (model.Metric, bool) {
	return model.Metric(o.X), model.Metric(o.X).Known()
}

func factorsOf(runs []Run) []string {
	factors := []string{byScenario, byScope}
	for _, run := range runs {
		factors = append(factors, run.Keys...)
	}
	slices.Sort(factors)
	return slices.Compact(factors)
}

func checkFactor(flag, name string, known []string) error {
	if slices.Contains(known, name) {
		return nil
	}
	return fmt.Errorf("--%s: the results have no column %q%s; choose from %s", flag, name, spelling.Suggest(name, known), strings.Join(known, ", "))
}

func (o Options) check(runs []Run) error {
	known := factorsOf(runs)
	_, isMetric := o.xMetric()
	if o.X != "" && !isMetric {
		if err := checkFactor("x", o.X, known); err != nil {
			return fmt.Errorf("%w, or a metric", err)
		}
	}
	if o.Colour != "" {
		if err := checkFactor("color", o.Colour, known); err != nil {
			return err
		}
	}
	for _, name := range o.Panels {
		if err := checkFactor("panels", name, known); err != nil {
			return err
		}
	}
	return nil
}

// Where keeps the results in which a column has one of the values. They are written as in a scenario,
// with commas between them. Results that lack the column are kept.
func Where(runs []Run, column, values string) ([]Run, error) {
	column = keys.Normal(column)
	if err := checkFactor("where", column, factorsOf(runs)); err != nil {
		return nil, err
	}
	wanted := append(strings.Split(values, ","), values) // a value may hold commas itself
	var seen []string
	matched := false
	matches := func(l level) bool {
		const listed = 12
		if label := l.label(column); len(seen) < listed && !slices.Contains(seen, label) {
			seen = append(seen, label)
		}
		found := slices.ContainsFunc(wanted, l.is)
		matched = matched || found
		return found
	}
	kept := slices.Clone(runs)
	for i, run := range runs {
		kept[i].Points = nil
		for _, p := range run.Points {
			at := observation{place: newPlace(p)}
			if column == byScope {
				p.Rows = slices.DeleteFunc(slices.Clone(p.Rows), func(r output.Row) bool { return !matches(level{text: string(r.Scope)}) })
			} else if (column == byScenario || slices.Contains(at.keys, column)) && !matches(at.level(column)) {
				continue
			}
			kept[i].Points = append(kept[i].Points, p)
		}
	}
	if !matched {
		return nil, fmt.Errorf("--where: no result has %s=%s; its values include %s", column, values, strings.Join(seen, ", "))
	}
	return kept, nil
}

// is reports whether text names the level, to the six digits that a legend shows.
func (l level) is(text string) bool {
	const digits = 6
	if q, err := units.Parse(text); err == nil && l.numeric {
		return units.Digits(q.Value, digits) == units.Digits(l.number, digits)
	}
	return !l.numeric && strings.EqualFold(strings.TrimSpace(text), l.text)
}
