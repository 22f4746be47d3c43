// Package given reads a user's own figures, for `validate --against`: a table with a column for each varied key
// and for each metric, or a file of results.
package given

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/textfile"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

const (
	maxPoints = 10_000
	maxBytes  = 64 << 20
)

// Figures are what a file holds.
type Figures struct {
	study.Given
	Notes []string // on what was left out
}

// Names lists the figures' metrics.
func (f Figures) Names() (names output.Selection) {
	for _, p := range f.Points {
		for _, figure := range p.Figures {
			if name := (output.Name{Metric: figure.Metric}); !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names
}

// Read reads the figures for a scenario. The path "-" is standard input.
func Read(path string, scenario scenarios.Scenario) (Figures, error) {
	name := table.FileName(path)
	figures, err := table.ReadFile(path, func(source io.Reader) (Figures, error) { return decode(source, scenario) })
	for i := range figures.Points {
		figures.Points[i].Place = name + figures.Points[i].Place
	}
	for i, note := range figures.Notes {
		figures.Notes[i] = name + ": " + note
	}
	return figures, err
}

func decode(source io.Reader, scenario scenarios.Scenario) (f Figures, err error) {
	data, err := io.ReadAll(io.LimitReader(source, maxBytes+1))
	if err != nil {
		return f, err
	}
	if len(data) > maxBytes {
		return f, fmt.Errorf("it is over the limit of %d MiB", maxBytes>>20)
	}
	if text, _ := textfile.DecodeBytes(data); bytes.HasPrefix(bytes.TrimSpace(text), []byte("{")) {
		f, err = readResults(data, nil, scenario)
	} else if r, unreadable := table.NewReader(bytes.NewReader(data)); unreadable != nil {
		return f, unreadable
	} else if _, missing := r.Column("metric"); missing == nil {
		f, err = readResults(data, r.Header, scenario)
	} else {
		f, err = readTable(r, scenario)
	}
	switch {
	case err != nil:
		return Figures{}, err
	case len(f.Points) == 0:
		return Figures{}, errors.New("it has no figures")
	case len(f.Points) > maxPoints:
		return Figures{}, fmt.Errorf("it has more than the limit of %d points, and each is simulated; average the repeats", maxPoints)
	}
	return f, nil
}

func readTable(r *table.Reader, scenario scenarios.Scenario) (f Figures, err error) {
	columns, notes, err := newVocabulary(scenario).columns(r)
	if err != nil {
		return f, err
	}
	for _, c := range columns {
		if c.key != "" {
			f.Keys = append(f.Keys, c.key)
		}
	}
	if len(f.Keys) == len(columns) {
		return f, errors.New("it has no column of figures; " + example)
	}
	for r.Next() && len(f.Points) <= maxPoints {
		p := study.GivenPoint{Place: fmt.Sprintf(":%d", r.Line())}
		for _, c := range columns {
			if err := c.read(r, &p); err != nil {
				return f, err
			}
		}
		if p.Figures == nil {
			notes = append(notes, fmt.Sprintf("line %d has no figure, and is left out", r.Line()))
			continue
		}
		f.Points = append(f.Points, p)
	}
	for _, c := range columns {
		if c.key == "" && !slices.ContainsFunc(f.Points, c.filledIn) {
			notes = append(notes, fmt.Sprintf("column %s is empty", r.Label(c.index)))
		}
	}
	f.Notes = slices.Concat(notes, r.Notes())
	return f, r.Err()
}

// checkValue refuses what no system has.
func checkValue(metric model.Metric, v float64) error {
	switch {
	case v < 0:
		return fmt.Errorf("%s is never negative", metric)
	case metric.Unit() == "1" && v > 1:
		return fmt.Errorf("%s lies between 0 and 1, not at %s; for percentages, name the column %[1]s_%%", metric, units.Digits(v, 6))
	}
	return nil
}
