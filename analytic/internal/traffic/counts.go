package traffic

import (
	"slices"

	"github.com/pktq/pktq/analytic/internal/count"
)

// Row is a joint measure of a count and a phase: a law of the count for each phase.
type Row []count.Law

// Counts holds, for each phase at the start of a time, the [Row] at its end.
type Counts []Row

// NewCounts has no weight yet.
func NewCounts(from, to int) Counts {
	return slices.Collect(slices.Chunk(make(Row, from*to), to))
}

// Add adds weight × other, which must have as many phases.
func (r Row) Add(weight float64, other Row) {
	for phase := range r {
		if !other[phase].IsZero() {
			r[phase].Add(weight, other[phase])
		}
	}
}

// Total is the weight of all counts and phases.
func (r Row) Total() (total float64) {
	for _, l := range r {
		total += l.Total()
	}
	return total
}

// AnyPhase is the law of the count alone.
func (r Row) AnyPhase() count.Law {
	var all count.Law
	for _, l := range r {
		all.Add(1, l)
	}
	return all
}

// Then adds the counts of a time that follows.
func (r Row) Then(in count.Space, next Counts) Row {
	sum := make(Row, len(next[0]))
	for via, first := range r {
		for to, second := range next[via] {
			if !first.IsZero() && !second.IsZero() {
				sum[to].Add(1, in.Sum(first, second))
			}
		}
	}
	return sum
}

// Then returns the counts of two independent times, one after the other.
func (c Counts) Then(in count.Space, next Counts) Counts {
	sum := make(Counts, len(c))
	for from, row := range c {
		sum[from] = row.Then(in, next)
	}
	return sum
}

// AtBurst takes a row just before a tick, and keeps the part in which the tick brings a burst, by the phase
// that the burst leaves. That burst is not counted.
func (s Source) AtBurst(before Row) Row {
	after := make(Row, len(before))
	for from, l := range before {
		for to, p := range s.Arriving[from] {
			after[to].Add(p, l)
		}
	}
	return after
}

// AnyEnd forgets the phase at the end, which leaves one column.
func (c Counts) AnyEnd() Counts {
	column := make(Counts, len(c))
	for from, row := range c {
		column[from] = Row{row.AnyPhase()}
	}
	return column
}

// Map applies a function to each law.
func (c Counts) Map(f func(count.Law) count.Law) Counts {
	mapped := NewCounts(len(c), len(c[0]))
	for from, row := range c {
		for to, l := range row {
			mapped[from][to] = f(l)
		}
	}
	return mapped
}
