package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
)

// kindOfName is what a column's header says that it holds, or empty.
func kindOfName(name string) string {
	name = strings.Join(table.Words(name), " ")
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(" "+name+" ", part) })
	}
	switch {
	case has("interval start", "interval end"): // of a counter
		return Timestamps
	case has("gap", "delta", "interarrival", "inter arrival", "inter packet", "interval", " iat", " ipg ", " ipd ", " dt ", "diff", "between", "previous"):
		return Gaps
	case has(" to live ", "lifetime", "timeout"):
		return ""
	case has("time", "epoch", "arrival", "elapsed", " ts ", " t ", " date "):
		return Timestamps
	}
	return ""
}

// chooseColumn takes the only column that is named like a time, or else the only one that looks like it. Timestamps go before
// gaps: both describe the same packets, and timestamps stay right when rows have been filtered out.
func (r *textReader) chooseColumn() (int, error) {
	rows, o := r.table, r.Options
	if o.Column != "" {
		return rows.Column(o.Column)
	}
	only := func(columns []int) (int, error) {
		if len(columns) != 1 {
			return 0, rows.WhichColumn(columns, "times", option("column", "NAME")+" or its number")
		}
		return columns[0], nil
	}
	where := func(fits func(column int) bool) []int {
		return slices.DeleteFunc(rows.Numeric(), func(column int) bool { return !fits(column) })
	}
	for _, fits := range []func(column int) bool{
		func(column int) bool { return kindOfName(rows.Name(column)) == cmp.Or(o.Kind, Timestamps) },
		func(column int) bool { return kindOfName(rows.Name(column)) != "" },
		rows.HoldsClockTimes,
		func(column int) bool { return rows.Unit(column, units.Time) != "" },
	} {
		if fitting := where(fits); len(fitting) > 0 {
			return only(fitting)
		}
	}
	if column, err := rows.ValueColumn(r.valueOptions()); err == nil && rows.IsWeighted(column, r.valueOptions()) {
		return column, nil
	}
	for column, name := range rows.Header {
		if cells := rows.Sample(column); kindOfName(name) != "" && cells != nil {
			return 0, fmt.Errorf("column %s is named like a time, but %.40q is not one; export seconds, or choose another with %s",
				rows.Label(column), cells[0], option("column", "NAME"))
		}
	}
	rising := where(func(column int) bool { return likeSeconds(rows.Sample(column)) })
	if len(rows.Numeric()) == 1 || len(rising) != 1 || o.Kind == Gaps {
		return only(rows.Numeric())
	}
	r.note("column %s was taken for the timestamps, as the only one of rising fractions; if it is not, give %s", rows.Label(rising[0]), option("column", "NAME"))
	return rising[0], nil
}

// likeSeconds tells timestamps from lengths and ports, which do not keep rising, and from packet numbers, which are whole.
func likeSeconds(cells []string) bool {
	const enough = 10
	var values []float64
	for _, cell := range cells {
		if v, err := strconv.ParseFloat(cell, 64); err == nil {
			values = append(values, v)
		}
	}
	if len(values) < enough || !slices.ContainsFunc(values, func(v float64) bool { return v != math.Trunc(v) }) {
		return false
	}
	kind, _ := findKind(values, "", false)
	return kind == Timestamps
}
