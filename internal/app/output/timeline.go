package output

import (
	"cmp"
	"encoding/csv"
	"io"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// TimelineRow is what one scope went through in one step of a run.
type TimelineRow struct {
	Time                     float64 // at which the step begins
	Scope                    model.Scope
	Offered, Lost            float64
	OccupancyMax, LatencyMax float64 // the latency is NaN if no packet left
}

// NewTimeline returns a writer of timelines, as CSV. The columns that name the point come last, and only in a sweep.
func NewTimeline(w io.Writer, h Header) Writer {
	columns, swept := []string{"time", "scope", "offered", "lost", "occupancy_max", "latency_max"}, len(h.Keys) > 0
	if swept {
		columns = append(columns, h.pointColumns()...)
	}
	return &csvWriter{csv.NewWriter(w), columns, func(p Point) (rows [][]cell) {
		for _, t := range p.Timeline {
			cells := []cell{number(t.Time), text(string(t.Scope)), number(t.Offered), number(t.Lost), number(t.OccupancyMax), number(t.LatencyMax)}
			if swept {
				cells = append(cells, h.pointCells(p)...)
			}
			rows = append(rows, cells)
		}
		return rows
	}}
}

// lossesOverTime says when the timeline's run lost packets.
func (p Point) lossesOverTime() (out Text) {
	losing := slices.DeleteFunc(slices.Clone(p.Timeline), func(t TimelineRow) bool { return t.Scope != model.SystemScope || !(t.Lost > 0) })
	if len(losing) == 0 {
		return nil
	}
	worst := slices.MaxFunc(losing, func(a, b TimelineRow) int { return cmp.Compare(a.Lost, b.Lost) })
	at := func(t TimelineRow) string { return units.Quantity{Value: t.Time, Dimension: units.Time}.Text(6) }
	out.Line("The timeline loses packets in %d of its steps, first in the one at %s. The worst, at %s, loses %.0f of %.0f.",
		len(losing), at(losing[0]), at(worst), worst.Lost, worst.Offered)
	return out
}
