package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/scenarios"
)

// csvRecord is the current row of a table.
type csvRecord struct {
	*table.Reader
	columns map[string]int
}

func readCSV(source io.Reader) (Run, error) {
	reader, err := table.NewReader(source)
	if err != nil {
		return Run{}, err
	}
	r := csvRecord{reader, map[string]int{}}
	names := make([]string, len(r.Header))
	for i, name := range r.Header {
		names[i] = columnName(name)
		if first, repeated := r.columns[names[i]]; repeated && name != "" {
			return Run{}, fmt.Errorf("columns %d and %d are both named %.40q; remove one", first+1, i+1, name)
		}
		r.columns[names[i]] = i
	}
	needed, kind := []string{"metric", "method", "value"}, ofResults
	switch {
	case slices.Contains(names, "probability"):
		needed, kind = []string{"method", "latency"}, ofTails
	case slices.Contains(names, "offered") && !slices.Contains(names, "metric"):
		needed, kind = []string{"time", "lost"}, ofTimelines
	case !slices.Contains(names, "metric") && !slices.Contains(names, "value"):
		return Run{}, errNoResults
	}
	for _, name := range needed {
		if !slices.Contains(names, name) {
			return Run{}, fmt.Errorf("it has no column %q; a report reads results as solve, simulate and validate write them", name)
		}
	}
	var g gatherer
	if kind != ofTimelines {
		g.Keys = sweptColumns(names)
	} else if last := slices.Index(names, "point"); last >= 0 {
		g.Keys = names[last+1:]
	}
	for r.Next() {
		if err := g.add(r, kind); err != nil {
			return Run{}, err
		}
	}
	g.Notes = r.Notes()
	return g.Run, r.Err()
}

func columnName(header string) string { return strings.Join(strings.Fields(keys.Normal(header)), "_") }

// Reads reports whether a column of the run's file was understood.
func (r Run) Reads(header string) bool {
	return header == "" || slices.Contains(fixedColumns, columnName(header)) || slices.Contains(r.Keys, columnName(header))
}

// sweptColumns leaves out the columns behind the results, which a person or a later version has added,
// unless the columns are no longer in their order.
func sweptColumns(names []string) (swept []string) {
	fixed := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !slices.Contains(fixedColumns, name) })
	if slices.IsSortedFunc(fixed, func(a, b string) int { return slices.Index(fixedColumns, a) - slices.Index(fixedColumns, b) }) {
		names = names[:slices.Index(names, fixed[len(fixed)-1])]
	}
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" || slices.Contains(fixed, name) })
}

// withoutGuards undoes output.Inert.
var withoutGuards = strings.NewReplacer(";'=", ";=", ";'+", ";+", ";'-", ";-", ";'@", ";@")

func (r csvRecord) text(column string) string {
	i, present := r.columns[column]
	if !present {
		return ""
	}
	cell := r.Cell(i)
	if rest, guarded := strings.CutPrefix(cell, "'"); guarded && strings.IndexAny(strings.TrimSpace(rest), "=+-@") == 0 {
		cell = rest
	}
	return withoutGuards.Replace(cell)
}

// blank knows how pandas, R and spreadsheets write a missing value.
func (r csvRecord) blank(column string) bool {
	return slices.Contains([]string{"", "na", "nan", "n/a", "#n/a", "null"}, strings.ToLower(r.text(column)))
}

// number follows the unit column, so that latencies which someone turned into ms still come out right.
func (r csvRecord) number(column string, want units.Dimension) (float64, error) {
	if r.blank(column) {
		return math.NaN(), nil
	}
	var unit string
	if want != units.Number {
		var err error
		if unit, err = table.CheckUnit(cmp.Or(r.text("unit"), baseUnits[want]), want); err != nil {
			return 0, r.errorf("unit", "%w", err)
		}
	}
	if unit == baseUnits[want] {
		if q, err := r.Quantity(r.columns[column]); err == nil && q.Dimension == units.Number {
			return q.Value, nil
		}
	}
	return r.Value(r.columns[column], want, unit)
}

var baseUnits = map[units.Dimension]string{units.Time: "s", units.Rate: "/s"}

func (r csvRecord) swept(key string) (scenarios.Value, bool, error) {
	plain, err := r.Plain(r.columns[key])
	if err != nil || r.text(key) == "" {
		return scenarios.Value{}, false, err
	}
	const exactWhole = 1 << 53 // a seed beyond this would be rounded
	if q, err := units.Parse(plain); err == nil && (key != "run.seed" || q.Value < exactWhole) {
		return numeric(key, q.Value), true, nil
	}
	return scenarios.Value{Key: key, Text: r.text(key)}, true, nil
}

func (r csvRecord) errorf(column, format string, args ...any) error {
	return r.Errorf(r.columns[column], format, args...)
}
