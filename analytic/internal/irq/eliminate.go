package irq

import (
	"context"
	"slices"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
)

// eliminate forms the matrix over the states that an empty system can reach, and solves it directly.
// It is slow unless the work changes in few ways, which is just when iteration fails.
func eliminate(ctx context.Context, c *cycle, b bounds, conv series.Convolver) (steady, error) {
	if b.floor = 0; b.top > maxStates {
		return steady{}, series.ErrBudget
	}
	ch, err := newChain(c, b, conv.Termwise())
	if err != nil {
		return steady{}, err
	}
	rows, states, err := ch.explore()
	if err != nil {
		return steady{}, err
	}
	down, up := 0, 0
	for from, state := range states {
		first, _ := slices.BinarySearch(states, rows[state].First)
		last, _ := slices.BinarySearch(states, rows[state].End()-1)
		down, up = max(down, from-first), max(up, last-from)
	}
	if !conv.Spend(float64(len(states)) * float64(down*up)) {
		return steady{}, conv.Err()
	}
	if err := c.keep(len(states) * (down + up + 1)); err != nil {
		return steady{}, err
	}
	band := markov.NewBand(len(states), down, up)
	for from, state := range states {
		first, row := band.Row(from)
		for i := range row {
			row[i] = rows[state].At(states[first+i])
		}
	}
	p, err := band.Stationary(ctx)
	if err != nil {
		return steady{}, err
	}
	var start series.Series
	for i, state := range states {
		start.Add(p[i], series.Point(state, 1))
	}
	return ch.steadyAt(start)
}

// explore returns the transitions from each state that an empty system can reach, and those states in order.
func (ch *chain) explore() (rows map[int]series.Series, states []int, err error) {
	rows, states = map[int]series.Series{}, []int{0}
	seen := make([]bool, ch.top+1)
	seen[0] = true
	for i := 0; i < len(states); i++ {
		row := ch.advance(series.Point(states[i], 1)).Trim(0)
		if emptied := 1 - row.Sum(); emptied > 1e-13 {
			row.Add(1, series.Point(0, emptied))
		}
		if err := ch.keep(len(row.P) + 10); err != nil {
			return nil, nil, err
		}
		rows[states[i]] = row
		for j, mass := range row.P {
			if to := row.First + j; mass > 0 && !seen[to] {
				seen[to], states = true, append(states, to)
			}
		}
	}
	slices.Sort(states)
	return rows, states, ch.conv.Err()
}
