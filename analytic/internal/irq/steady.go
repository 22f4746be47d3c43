package irq

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/irq/series"
	"github.com/pktq/pktq/internal/markov"
)

// steady is a solved chain.
type steady struct {
	*chain
	start          series.Series // the work at the start of a cycle
	lost, accepted float64
}

// settle finds the steady state. It tries the FFT first, and goes on term by term if the loss proves too
// small to stand clear of the rounding.
func settle(ctx context.Context, c *cycle, b bounds, conv series.Convolver) (steady, error) {
	if c.locked() {
		return eliminate(ctx, c, b, conv)
	}
	tilt, span := 0.0, c.span()
	if b.lossy && b.decay > 0 {
		// A steeper tilt would drown the ordinary values in the rounding of the rare ones, or overflow.
		tilt = min(b.decay, 6/span, 100/float64(b.top+c.gap.End()))
	}
	ch, err := newChain(c, b, conv.Fast(tilt))
	if err != nil {
		return steady{}, err
	}
	scale := ones(b.floor, b.top+1).Weigh(func(work int) float64 { return math.Exp(-tilt * float64(work)) })
	s, err := ch.solve(scale, tilt)
	if err == nil && b.lossy && !s.resolves(scale, tilt, span) {
		s, err = s.refine(scale)
	}
	if errors.Is(err, markov.ErrNoConvergence) {
		return eliminate(ctx, c, b, conv)
	}
	return s, err
}

// resolves reports whether the loss is far above what errors in proportion to scale could cause.
func (s steady) resolves(scale series.Series, tilt, span float64) bool {
	margin := 1e-4
	if !s.exact {
		margin = 1e-7
	}
	size := floats.Norm(floats.DivTo(make([]float64, len(scale.P)), s.start.P, scale.P), 2) / math.Sqrt(float64(len(scale.P)))
	noise, _ := s.outcome(scale.Scale(size))
	return s.lost > margin*max(noise, 1e-4*math.Exp(-tilt*max(float64(s.lowestLimit())-span, 0)))
}

// refine solves again without the FFT, each time measuring errors against the tail last found, until that holds.
func (s steady) refine(scale series.Series) (steady, error) {
	ch, err := newChain(s.cycle, s.bounds, s.conv.Termwise())
	if err != nil {
		return steady{}, err
	}
	for range 8 {
		tail, previous := s.start.AtLeast(), scale
		scale = ones(s.floor, s.top+1).Weigh(func(work int) float64 {
			return max(tail(work), 1e-8*previous.At(work), negligible)
		})
		if s, err = ch.solve(scale, max(s.decay, 0)); err != nil {
			return steady{}, err
		}
		if noise, _ := s.outcome(scale.Scale(1 / scale.Sum())); max(s.lost, 1e-19) > 1e-4*noise {
			return s, nil
		}
	}
	return steady{}, markov.ErrNoConvergence
}

// solve finds the steady state with errors in proportion to scale, which falls at about the rate tilt.
func (ch *chain) solve(scale series.Series, tilt float64) (steady, error) {
	step := func(dst, src []float64) error {
		next := ch.advance(series.Series{First: ch.floor, P: src})
		clear(dst)
		if !next.Empty() {
			copy(dst[next.First-ch.floor:], next.P)
		}
		dst[0] = floats.Sum(src) - next.Sum()
		ch.conv.Spend(200 * float64(len(src)))
		return ch.conv.Err()
	}
	p, err := markov.Implicit{Step: step, Scale: scale.P, Precondition: ch.invertWalk(tilt)}.Stationary()
	if err != nil {
		return steady{}, err
	}
	return ch.steadyAt(series.Series{First: ch.floor, P: p})
}

func (ch *chain) steadyAt(start series.Series) (steady, error) {
	s := steady{chain: ch, start: start}
	s.lost, s.accepted = ch.outcome(start)
	return s, ch.conv.Err()
}

// invertWalk returns the inverse of I − P for the walk wrapped round a circle, which one FFT gives. The
// chain differs from that walk only near its two ends, so few iterations are left to do, even at load 1.
func (ch *chain) invertWalk(tilt float64) func([]float64) {
	size := series.FFTSize(ch.top + 1 - ch.floor)
	plan, values, walk := ch.conv.Plan(size), make([]float64, size), ch.walk()
	for i, mass := range walk.P {
		if change := walk.First + i; mass > 0 && max(change, -change) < size {
			values[(change+size)%size] += math.Exp(math.Log(mass) + tilt*float64(change))
		}
	}
	floats.Scale(1/max(floats.Sum(values), 1), values)
	inverse := plan.Coefficients(nil, values)
	magnitude := func(z complex128) float64 { return math.Hypot(real(z), imag(z)) }
	least := max(magnitude(1-inverse[1])/2, 1e-12)
	for i, z := range inverse {
		if z = 1 - z; magnitude(z) < least {
			z = complex(least, 0)
		}
		inverse[i] = 1 / (z * complex(float64(size), 0))
	}
	spectrum := make([]complex128, len(inverse))
	return func(x []float64) {
		clear(values[copy(values, x):])
		for i, z := range plan.Coefficients(spectrum, values) {
			spectrum[i] = z * inverse[i]
		}
		copy(x, plan.Sequence(values, spectrum))
	}
}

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
	if len(states)*(down+up+1) > maxTable || !conv.Spend(float64(len(states))*float64(down*up)) {
		return steady{}, series.ErrBudget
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
	seen, entries := make([]bool, ch.top+1), 0
	seen[0] = true
	for i := 0; i < len(states); i++ {
		row := ch.advance(series.Point(states[i], 1)).Trim(0)
		if emptied := 1 - row.Sum(); emptied > 1e-13 {
			row.Add(1, series.Point(0, emptied))
		}
		if entries += len(row.P) + 10; entries > maxTable {
			return nil, nil, series.ErrBudget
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
