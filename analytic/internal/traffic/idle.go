package traffic

import (
	"context"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/internal/base/markov"
)

// Idle is a spell in which a server looks for packets at fixed intervals, until it finds some.
type Idle struct {
	Bursts Counts // those that it finds
	// Spent is the seconds with each number of bursts waiting, from 1 up, in one column.
	Spent   Counts
	Seconds []float64   // its mean length, by the phase at its start
	Looks   [][]float64 // [from][phase]: the mean number of intervals that start in a phase
}

// Idle returns the spell of a server that looks every so many seconds. With 0 it sees the first burst at
// once, and an interval is one tick.
func (s Source) Idle(ctx context.Context, in count.Space, interval float64) (Idle, error) {
	look := s.Fixed(in, interval)
	if s.AtOnce(interval) {
		look, interval = Time{End: Ticks{look.End.In.Point(1), look.End.In}, Spent: Ticks{In: look.End.In}}, 1/s.TickRate
	}
	counts, err := s.Bursts(ctx, in, look.End, look.Spent)
	if err != nil {
		return Idle{}, err
	}
	n := s.Phases()
	found, waiting := counts[0].Map(someOf), counts[1].AnyEnd().Map(someOf)
	none, some := square(n), make([]float64, n)
	for from, row := range counts[0] {
		for to, l := range row {
			none[from][to] = l.At(0)
		}
		some[from] = found[from].AnyPhase().Total()
	}
	idle := Idle{Bursts: NewCounts(n, n), Spent: NewCounts(n, 1), Seconds: make([]float64, n), Looks: markov.Visits(none, some)}
	for from, row := range idle.Looks {
		for phase, looks := range row {
			idle.Bursts[from].Add(looks, found[phase])
			idle.Spent[from].Add(looks, waiting[phase])
			idle.Seconds[from] += looks * interval
		}
	}
	if s.Method == OnGrid {
		s.realign(idle, look.Spent.Total())
	}
	return idle, nil
}

// AtOnce reports whether an interval between looks is as good as 0.
func (s Source) AtOnce(interval float64) bool { return interval*s.TickRate < 1e-100 }

// realign mends the end of a spell on a grid. The next time is taken to start midway between two ticks on
// average, but starts right after one. So the source is held back, for a whole tick and with the probability
// that makes up the difference, in the phase that exists for this.
func (s Source) realign(idle Idle, interval float64) {
	held := max(0, 1-interval*s.TickRate) / 2
	for from, row := range idle.Bursts {
		var kept count.Law
		kept.Add(1-held, row[0])
		row[len(row)-1].Add(held, row[0])
		row[0] = kept
		idle.Seconds[from] -= held / s.TickRate
	}
}

// someOf drops the weight of 0.
func someOf(l count.Law) count.Law {
	l.Series = l.From(1)
	return l
}
