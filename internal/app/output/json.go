package output

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
)

// jsonWriter streams the rows, one to a line, with the CSV's columns in the CSV's order.
type jsonWriter struct {
	w        io.Writer
	header   Header
	pending  bytes.Buffer
	begun    bool
	rows     int
	warnings []jsonWarning
}

type jsonWarning struct {
	Scenario string `json:"scenario"`
	Point    int    `json:"point"`
	Text     string `json:"text"`
}

func encoded[T any](v T) []byte {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(v) // strings and finite numbers
	return bytes.TrimSpace(out.Bytes())
}

func (j *jsonWriter) Add(p Point) error {
	if !j.begun {
		j.begun = true
		fmt.Fprintf(&j.pending, "{\n  \"format_version\": %d,\n  \"pktq\": %s,\n  \"command\": %s,\n  \"scenarios\": %s,\n  \"rows\": [",
			FormatVersion, encoded(j.header.Version), encoded(j.header.Command), encoded(j.header.Scenarios))
	}
	for _, warning := range p.Warnings {
		j.warnings = append(j.warnings, jsonWarning{p.Scenario, p.Number, warning})
	}
	point, columns := j.header.pointCells(p), append(j.header.columns(), "packets_needed")
	for _, row := range p.Rows {
		cells := j.header.rowCells(point, p, row)
		if row.PacketsNeeded > 0 {
			cells = append(cells, number(row.PacketsNeeded))
		}
		j.addRow(columns, cells)
	}
	_, err := j.pending.WriteTo(j.w)
	return err
}

func (j *jsonWriter) addRow(columns []string, cells []cell) {
	if j.rows++; j.rows > 1 {
		j.pending.WriteByte(',')
	}
	separator := "\n    {"
	for i, cell := range cells {
		value := []byte(cell.text)
		if cell.text == "" {
			value = []byte("null")
		} else if !cell.numeric {
			value = encoded(cell.text)
		}
		fmt.Fprintf(&j.pending, "%s%s: %s", separator, encoded(columns[i]), value)
		separator = ", "
	}
	j.pending.WriteByte('}')
}

func (j *jsonWriter) Close() error {
	if err := j.Add(Point{}); err != nil { // for the head, if there was no point
		return err
	}
	_, err := fmt.Fprintf(j.w, "\n  ],\n  \"warnings\": %s\n}\n", encoded(append([]jsonWarning{}, j.warnings...)))
	return err
}
