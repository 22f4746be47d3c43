package output

import (
	"encoding/csv"
	"io"
	"strings"
	"unicode"
)

type csvWriter struct {
	w       *csv.Writer
	columns []string // still to be written
	rows    func(p Point) [][]cell
}

func newCSV(w io.Writer, h Header) Writer {
	return &csvWriter{csv.NewWriter(w), h.columns(), func(p Point) (rows [][]cell) {
		point := h.pointCells(p)
		for _, row := range p.Rows {
			rows = append(rows, h.rowCells(point, p, row))
		}
		return rows
	}}
}

// NewTail returns a writer of latency distributions, as CSV.
func NewTail(w io.Writer, h Header) Writer {
	columns := append(h.pointColumns(), "method", "latency", "probability", "ci_low", "ci_high")
	return &csvWriter{csv.NewWriter(w), columns, func(p Point) (rows [][]cell) {
		point := h.pointCells(p)
		for _, t := range p.Tail {
			rows = append(rows, append(point, text(t.Method), number(t.Latency), number(t.Probability), number(t.Low), number(t.High)))
		}
		return rows
	}}
}

func (c *csvWriter) Add(p Point) error {
	if c.columns != nil {
		_ = c.w.Write(c.columns) // the writer keeps its error
		c.columns = nil
	}
	for _, cells := range c.rows(p) {
		record := make([]string, len(cells))
		for i, cell := range cells {
			if record[i] = cell.text; !cell.numeric {
				record[i] = Inert(cell.text)
			}
		}
		_ = c.w.Write(record)
	}
	return c.w.Error()
}

func (c *csvWriter) Close() error {
	c.w.Flush()
	return c.w.Error()
}

// formulaAfterSeparator covers spreadsheets that split a CSV at semicolons or tabs.
var formulaAfterSeparator = strings.NewReplacer(";=", ";'=", ";+", ";'+", ";-", ";'-", ";@", ";'@")

// Inert keeps a spreadsheet from taking text for a formula, by a leading apostrophe. Control characters become spaces.
func Inert(text string) string {
	text = formulaAfterSeparator.Replace(Printable(text))
	if trimmed := strings.TrimLeftFunc(text, unicode.IsSpace); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}
