package given

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/model"
)

// column holds a key's values, or else a metric's.
type column struct {
	index int
	key   string
	output.Name
	unit string // of bare numbers
	// usualRate is the scenario's own. A bare rate that is far below it has lost its k or its M.
	usualRate float64
}

func (c column) String() string {
	if c.key != "" {
		return c.key
	}
	return c.Name.String()
}

func (c column) dimension() units.Dimension {
	switch {
	case c.key != "":
		return keys.Dimension(c.key)
	case c.Metric.Unit() == "1":
		return units.Fraction
	}
	return units.OfUnit(c.Metric.Unit())
}

func (c column) filledIn(p study.GivenPoint) bool {
	return slices.ContainsFunc(p.Figures, func(f model.Figure) bool { return f.Scope == c.Scope && f.Metric == c.Metric })
}

// blanks are how people, pandas, R and spreadsheets write a missing value.
var blanks = []string{"", "-", "–", "—", "na", "nan", "n/a", "#n/a", "null"}

// read adds the current row's cell to its point.
func (c column) read(r *table.Reader, p *study.GivenPoint) error {
	blank := slices.Contains(blanks, strings.ToLower(r.Cell(c.index)))
	switch {
	case blank && c.key != "":
		return r.Errorf(c.index, "the cell has no value; give %s in every row", c.key)
	case blank:
		return nil
	}
	if err := c.checkBare(r); err != nil {
		return err
	}
	if c.key != "" {
		text, err := c.text(r)
		p.Values = append(p.Values, text)
		return err
	}
	value, err := r.Value(c.index, c.dimension(), c.unit)
	if err != nil {
		return err
	}
	if err := checkValue(c.Metric, value); err != nil {
		return r.Errorf(c.index, "%w", err)
	}
	p.Figures = append(p.Figures, model.Figure{Scope: c.Scope, Metric: c.Metric, Value: value, Method: output.Given})
	return nil
}

// checkBare refuses a number that needs a unit and has none.
func (c column) checkBare(r *table.Reader) error {
	const farBelow = 0.005
	q, notNumber := r.Quantity(c.index)
	if notNumber != nil || c.unit != "" || q.Dimension != units.Number || q.Value == 0 {
		return nil //nolint:nilerr // a key may take a word, and reading a metric reports it
	}
	usual := map[units.Dimension]string{units.Time: "us", units.Frequency: "ghz", units.BitRate: "gbps"}[c.dimension()]
	if (c.key == "arrivals.rate" || c.Metric == model.Throughput && c.Scope == model.SystemScope) && q.Value <= farBelow*c.usualRate {
		usual = "mpps"
	}
	if usual == "" {
		return nil
	}
	return r.Errorf(c.index, "%s has no unit; put one in the column's name, as in %s_%s", r.Cell(c.index), r.Name(c.index), usual)
}

// text is a key's value as a scenario file would have it.
func (c column) text(r *table.Reader) (string, error) {
	text, err := r.Plain(c.index)
	if err != nil {
		return "", err
	}
	if q, notNumber := units.Parse(text); notNumber == nil && q.Dimension == units.Number {
		text += c.unit
	}
	return oneValue(text), nil
}

// oneValue writes a quantity the usual way, and quotes what YAML would take for several values or for none.
func oneValue(text string) string {
	q, notNumber := units.Parse(text)
	switch {
	case notNumber == nil && q.Dimension != units.Number:
		return q.Text(12)
	case notNumber == nil || strings.HasPrefix(text, "[") || strings.HasPrefix(text, "{"):
		return text
	}
	return strconv.Quote(text)
}
