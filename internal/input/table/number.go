package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

var (
	// Numbers with thousands separators, by the decimal mark that goes with them.
	pointGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d*)?(?:[^\d.,eE].*)?$`)
	commaGrouped = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(?:\.\d{3})+(?:,\d*)?(?:[^\d.,eE].*)?$`)
	spaceGrouped = regexp.MustCompile(`^[-+]?\d{1,3}(?:[\p{Zs}'’]\d{3})+\b`)
	groupSpace   = regexp.MustCompile(`[\p{Zs}'’]`)
)

// marks records which decimal marks a table is seen to use. They settle what 1,234 and 1.234 mean.
type marks struct{ point, comma bool }

// noteDoubtfulPoint tells of a point before three digits where no number shows the decimal mark, if there is a sign of
// a decimal comma's country: semicolons, or 1.500 beside 900, which no format with a decimal point writes.
func (r *Reader) noteDoubtfulPoint() {
	if r.marks != (marks{}) || r.separator == ',' || r.separator == spaces {
		return
	}
	for _, column := range r.Numeric() {
		cells := r.Sample(column)
		hasWhole := slices.ContainsFunc(cells, func(cell string) bool { return cell != "0" && isPlain(cell) && !strings.Contains(cell, ".") })
		for _, cell := range cells {
			if commaGrouped.MatchString(cell) && (r.separator == ';' || hasWhole && strings.HasSuffix(cell, "0")) {
				r.notef("the point in %q in column %s is read as a decimal mark; if it sets off thousands, save the numbers without it", cell, r.Label(column))
				return
			}
		}
	}
}

func findMarks(rows [][]string, separator byte) (m marks) {
	for _, row := range rows {
		for _, cell := range row {
			if cell = withoutRemark(cell); !numberLike.MatchString(cell) {
				continue
			}
			points, commas := strings.Count(cell, "."), strings.Count(cell, ",")
			m.point = m.point || points == 1 && !commaGrouped.MatchString(cell) || commas > 1 && pointGrouped.MatchString(cell)
			m.comma = m.comma || commas == 1 && !pointGrouped.MatchString(cell) || points > 1 && commaGrouped.MatchString(cell)
		}
	}
	m.comma = m.comma || separator == ';' && !m.point && hasComma(rows)
	return m
}

func hasComma(rows [][]string) bool {
	for _, row := range rows {
		for _, cell := range row {
			if strings.Contains(cell, ",") && numberLike.MatchString(cell) {
				return true
			}
		}
	}
	return false
}

// Plain is a cell with any number in it written plainly: with a decimal point and without thousands
// separators. A unit stays. It fails if the table does not show what the mark in 1,234 is.
func (r *Reader) Plain(column int) (string, error) {
	text, err := r.plainNumber(column)
	if column < len(r.unitFollows) && r.unitFollows[column] && text != "" && isPlain(text) {
		unit, _ := symbol(r.Cell(column + 1))
		text += cmp.Or(unit, r.Cell(column+1))
	}
	return text, err
}

func (r *Reader) plainNumber(column int) (string, error) {
	cell := r.Cell(column)
	if !r.marks.comma && isPlain(cell) {
		return cell, nil
	}
	cell = strings.Replace(strings.TrimPrefix(withoutRemark(cell), "'"), "−", "-", 1)
	if whole := spaceGrouped.FindString(cell); whole != "" {
		cell = groupSpace.ReplaceAllString(whole, "") + cell[len(whole):]
	}
	points, commas := strings.Count(cell, "."), strings.Count(cell, ",")
	alone := points+commas == 1
	switch {
	case commas > 0 && pointGrouped.MatchString(cell) && (!alone || r.marks == marks{point: true}):
		return strings.ReplaceAll(cell, ",", ""), nil
	case points > 0 && commaGrouped.MatchString(cell) && (!alone || r.marks == marks{comma: true}):
		return strings.Replace(strings.ReplaceAll(cell, ".", ""), ",", ".", 1), nil
	case alone && r.marks.point == r.marks.comma && commas == 1 && pointGrouped.MatchString(cell):
		return "", r.Errorf(column, "the comma in %q may be a decimal mark or a thousands separator; write %s or %s",
			cell, strings.Replace(cell, ",", ".", 1), strings.Replace(cell, ",", "", 1))
	case alone && r.marks.point && r.marks.comma && points == 1 && commaGrouped.MatchString(cell):
		return "", r.Errorf(column, "the table has both decimal points and decimal commas, so the point in %q may be either a decimal mark or "+
			"a thousands separator; use one decimal mark throughout", cell)
	case alone && isValue(cell):
		return strings.Replace(cell, ",", ".", 1), nil
	}
	return cell, nil
}

func isPlain(cell string) bool {
	points := 0
	for i := range len(cell) {
		if c := cell[i]; c == '.' {
			points++
		} else if (c < '0' || c > '9') && c != 'e' && c != '-' {
			return false
		}
	}
	return points <= 1
}

// Quantity reads a cell as a finite number with an optional unit.
func (r *Reader) Quantity(column int) (units.Quantity, error) {
	text, err := r.Plain(column)
	if err != nil {
		return units.Quantity{}, err
	}
	if text == "" {
		return units.Quantity{}, r.Errorf(column, "the cell is empty")
	}
	if isPlain(text) {
		if v, err := strconv.ParseFloat(text, 64); err == nil && !math.IsInf(v, 0) {
			return units.Quantity{Value: v}, nil
		}
	}
	q, err := units.Parse(text)
	if err != nil {
		return q, r.Errorf(column, "%.200s", err.Error())
	}
	return q, nil
}

// Float reads a cell as a number without a unit. A percentage counts as a number.
func (r *Reader) Float(column int) (float64, error) { return r.Value(column, units.Number, "") }

// Value reads a cell in the base unit of a dimension. A bare number is in the given unit, which has
// passed [CheckUnit]. If that is empty, a bare time or frequency fails with [ErrNoUnit].
func (r *Reader) Value(column int, want units.Dimension, unit string) (float64, error) {
	q, err := r.Quantity(column)
	switch {
	case err != nil:
		return 0, err
	case q.Dimension == want && want != units.Number, q.Dimension == units.Fraction && want == units.Number:
		return q.Value, nil
	case q.Dimension != units.Number:
		return 0, r.Errorf(column, "%q is %v, not %v", r.Cell(column), q.Dimension, want)
	case unit != "":
		if q, err = units.Parse(strconv.FormatFloat(q.Value, 'e', -1, 64) + unit); err != nil {
			return 0, r.Errorf(column, "%w", err)
		}
	case q.Value != 0 && (want == units.Time || want == units.Frequency):
		return 0, r.Errorf(column, "%q %w", r.Cell(column), ErrNoUnit)
	}
	return q.Value, nil
}
