package output

import (
	"math"
	"slices"
	"strconv"

	"github.com/pktq/pktq/scenarios"
)

// cell is one field of a tidy row. The zero value is an empty one.
type cell struct {
	text    string
	numeric bool // or true or false: JSON has it without quotes
}

func text(s string) cell { return cell{text: s} }

// number has the fewest digits that read back as the same float64.
func number(v float64) cell {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return cell{}
	}
	style := byte('f')
	if size := math.Abs(v); size != 0 && (size < 1e-4 || size >= 1e15) {
		style = 'e'
	}
	return cell{strconv.FormatFloat(v, style, -1, 64), true}
}

func (h Header) pointColumns() []string { return append([]string{"scenario", "point"}, h.Keys...) }

func (h Header) pointCells(p Point) []cell {
	cells := []cell{text(p.Scenario), number(float64(p.Number))}
	for _, key := range h.Keys {
		switch i := slices.IndexFunc(p.Values, func(v scenarios.Value) bool { return v.Key == key }); {
		case i < 0:
			cells = append(cells, cell{})
		case p.Values[i].Numeric:
			cells = append(cells, number(p.Values[i].Number))
		default:
			cells = append(cells, text(p.Values[i].Text))
		}
	}
	return slices.Clip(cells)
}

func (h Header) columns() []string {
	columns := append(h.pointColumns(), "scope", "metric", "unit", "method", "value", "ci_low", "ci_high")
	if h.Verdicts {
		columns = append(columns, "simulated", "rel_error", "verdict")
	}
	if h.Command == "size" {
		columns = append(columns, "proven")
	}
	return columns
}

// rowCells adds a row's cells to those of its point.
func (h Header) rowCells(cells []cell, p Point, r Row) []cell {
	cells = append(cells, text(string(r.Scope)), text(string(r.Metric)), text(r.Metric.Unit()), text(r.Method),
		number(r.Value), number(r.Low), number(r.High))
	if h.Verdicts {
		cells = append(cells, number(r.Simulated), number(r.RelError), text(string(r.Verdict)))
	}
	if h.Command == "size" {
		cells = append(cells, cell{strconv.FormatBool(p.Search != nil && p.Search.Proven), true})
	}
	return cells
}
