package report

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/jsonfile"
	"github.com/pktq/pktq/scenarios"
)

const maxJSON = 256 << 20

type jsonResults struct {
	Version   string            `json:"pktq"`
	Command   string            `json:"command"`
	Scenarios []output.Scenario `json:"scenarios"`
	Rows      []json.RawMessage `json:"rows"`
	Warnings  []struct {
		Scenario string `json:"scenario"`
		Point    int    `json:"point"`
		Text     string `json:"text"`
	} `json:"warnings"`
}

func readJSON(source io.Reader) (Run, error) {
	file, err := decodeJSON(source)
	if err != nil || len(file.Rows) == 0 {
		return Run{}, err
	}
	var g gatherer
	g.Header = output.Header{Command: file.Command, Version: file.Version, Scenarios: file.Scenarios}
	for i, raw := range file.Rows {
		r := jsonRecord{row: i + 1}
		if err := json.Unmarshal(raw, &r.cells); err != nil || r.cells == nil {
			return Run{}, fmt.Errorf("row %d is not an object of numbers and text", r.row)
		}
		if i == 0 {
			g.Keys = slices.DeleteFunc(namesInOrder(raw), func(name string) bool { return slices.Contains(fixedColumns, name) })
		}
		if err := g.add(r, ofResults); err != nil {
			return Run{}, err
		}
	}
	type name struct {
		scenario string
		point    int
	}
	places := map[name]int{}
	for i, p := range g.Points {
		places[name{p.Scenario, p.Number}] = i
	}
	for _, w := range file.Warnings {
		i, known := places[name{w.Scenario, w.Point}]
		if !known { // the point was left out, and the warning says why
			i, g.Points = len(g.Points), append(g.Points, output.Point{Scenario: w.Scenario, Number: w.Point})
		}
		g.Points[i].Warnings = append(g.Points[i].Warnings, w.Text)
	}
	return g.Run, nil
}

// decodeJSON looks at the format's version first, since a newer file may fit none of the rest.
func decodeJSON(source io.Reader) (file jsonResults, err error) {
	data, err := io.ReadAll(io.LimitReader(source, maxJSON+1))
	if err != nil {
		return file, err
	}
	if len(data) > maxJSON {
		return file, fmt.Errorf("it is over %d MiB, the limit for JSON; write CSV, or fewer rows with --metrics", maxJSON>>20)
	}
	var head struct {
		FormatVersion int `json:"format_version"`
	}
	switch err = jsonfile.Decode(data, &head); {
	case err != nil:
	case head.FormatVersion <= 0:
		return file, errNoResults
	case head.FormatVersion > output.FormatVersion:
		return file, fmt.Errorf("it has format_version %d, and this pktq reads up to %d; use a newer pktq", head.FormatVersion, output.FormatVersion)
	default:
		err = jsonfile.Decode(data, &file)
	}
	if err != nil {
		return file, fmt.Errorf("it is not JSON as pktq writes it: %w", err)
	}
	return file, nil
}

// namesInOrder lists the names of an object that is known to be sound.
func namesInOrder(object []byte) (names []string) {
	decoder := json.NewDecoder(bytes.NewReader(object))
	_, _ = decoder.Token()
	for decoder.More() {
		name, _ := decoder.Token()
		names = append(names, fmt.Sprint(name))
		_ = decoder.Decode(new(json.RawMessage))
	}
	return names
}

type jsonRecord struct {
	row   int
	cells map[string]any
}

func (r jsonRecord) text(column string) string {
	text, _ := r.cells[column].(string)
	return text
}

func (r jsonRecord) number(column string, _ units.Dimension) (float64, error) {
	switch cell := r.cells[column].(type) {
	case nil:
		return math.NaN(), nil
	case float64:
		return cell, nil
	}
	return 0, r.errorf(column, "it is not a number")
}

func (r jsonRecord) swept(key string) (scenarios.Value, bool, error) {
	if v, isNumber := r.cells[key].(float64); isNumber {
		return numeric(key, v), true, nil
	}
	return scenarios.Value{Key: key, Text: r.text(key)}, r.text(key) != "", nil
}

func (r jsonRecord) errorf(column, format string, args ...any) error {
	return fmt.Errorf("row %d, %q: %w", r.row, column, fmt.Errorf(format, args...))
}
