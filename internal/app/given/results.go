package given

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// readResults takes the column `value` of a file of results. The header is nil for JSON.
func readResults(data []byte, header []string, scenario scenarios.Scenario) (f Figures, err error) {
	run, err := report.Decode(bytes.NewReader(data))
	if err != nil {
		return f, err
	}
	for _, name := range header {
		if !run.Reads(name) {
			return f, fmt.Errorf("column %.40q is no part of a file of results; remove it, or move it before the column scope if it is a key", name)
		}
	}
	f.Notes = run.Notes
	points, err := f.pointsOf(scenario.Name, run.Points)
	if err != nil {
		return f, err
	}
	for _, v := range points[0].Values {
		f.Keys = append(f.Keys, v.Key)
	}
	bounds := 0
	for i, p := range points {
		point := study.GivenPoint{Place: fmt.Sprintf(", point %d", max(p.Number, i+1))}
		if !slices.EqualFunc(p.Values, f.Keys, func(v scenarios.Value, key string) bool { return v.Key == key }) {
			return f, fmt.Errorf("point %d has values for other keys than the first point; fill in the empty cells", p.Number)
		}
		for _, v := range p.Values {
			point.Values = append(point.Values, asWritten(v))
		}
		for _, row := range p.Rows {
			if row.Method == model.UpperBound || math.IsNaN(row.Value) {
				bounds++
				continue
			}
			name, err := output.ParseName(string(row.Metric))
			if err == nil {
				err = checkValue(name.Metric, row.Value)
			}
			if err != nil {
				return f, fmt.Errorf("point %d: %w", p.Number, err)
			}
			point.Figures = append(point.Figures, model.Figure{Scope: row.Scope, Metric: name.Metric, Value: row.Value, Method: output.Given})
		}
		if point.Figures != nil {
			f.Points = append(f.Points, point)
		}
	}
	if bounds > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf("rows with no value, or only an upper bound, are left out: %d in all", bounds))
	}
	return f, nil
}

// pointsOf takes all points if they are of one scenario, whatever its name.
func (f *Figures) pointsOf(scenario string, points []output.Point) ([]output.Point, error) {
	var others []string
	for _, p := range points {
		if p.Scenario != scenario && !slices.Contains(others, p.Scenario) {
			others = append(others, p.Scenario)
		}
	}
	own := slices.DeleteFunc(slices.Clone(points), func(p output.Point) bool { return p.Scenario != scenario })
	switch {
	case others == nil || len(own) == 0 && len(others) == 1:
		return points, nil
	case len(own) == 0:
		return nil, fmt.Errorf("it holds results of %s, and none of %s; keep those of one scenario", strings.Join(others, ", "), scenario)
	}
	f.Notes = append(f.Notes, "the results of "+strings.Join(others, ", ")+" are left out")
	return own, nil
}

// asWritten gives a number in base units the unit that a scenario file needs.
func asWritten(v scenarios.Value) string {
	if !v.Numeric || keys.Whole(v.Key) {
		return oneValue(v.Text)
	}
	return units.Quantity{Value: v.Number, Dimension: keys.Dimension(v.Key)}.Text(12)
}
