package size

import (
	"maps"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
)

// tried lists the trials in the order of their settings.
func (s *search) tried() []*trial {
	return slices.SortedFunc(maps.Values(s.trials), func(a, b *trial) int { return slices.Compare(a.setting[:], b.setting[:]) })
}

// record is the search as results and reports show it.
func (s *search) record(best standing) *output.Search {
	record := &output.Search{Goal: s.Goal, Answer: -1, Proven: best.meets && !slices.ContainsFunc(s.checks(best.trial), unproven)}
	for _, a := range s.Axes {
		record.Keys = append(record.Keys, a.Key)
	}
	for _, r := range s.Requirements {
		record.Limits = append(record.Limits, output.Limit{Name: r.Name, Value: r.Limit, AtLeast: r.AtLeast, Text: r.text})
	}
	for _, t := range s.tried() {
		if t.unstable != nil {
			continue
		}
		if best.meets && t == best.trial {
			record.Answer = len(record.Trials)
		}
		shown := output.Trial{Values: t.job.Values[len(s.swept.Values):], Meets: s.rank(t).meets}
		for _, c := range s.checks(t) {
			shown.Rows = append(shown.Rows, c.row)
		}
		if row, ok := s.goalRow(t); ok {
			shown.Rows = append(shown.Rows, row)
		}
		record.Trials = append(record.Trials, shown)
	}
	return record
}

func (s *search) goalRow(t *trial) (output.Row, bool) {
	return output.Point{Rows: t.rows()}.Find(s.goal.Scope, s.goal.Metric)
}
