package irq

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/internal/base/markov"
)

// steady is a solved chain.
type steady struct {
	*chain
	start          series.Series // the work at the start of a cycle
	lost, accepted float64
	unresolved     bool // the loss is tiny, and may be mostly rounding
}

// settle finds the steady state. It tries the FFT first, and goes on term by term if the loss proves too
// small to stand clear of the rounding.
func settle(ctx context.Context, c *cycle, b bounds, conv series.Convolver) (steady, error) {
	if c.locked() && (b.decay <= 0 || c.isConstant()) {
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
		refined, err := s.refine(ctx, scale)
		if isTooLarge(err) || errors.Is(err, markov.ErrNoConvergence) {
			s.unresolved = true
			return s, nil
		}
		return refined, err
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
	return max(s.lost, leastLoss) > margin*max(noise, 1e-4*math.Exp(-tilt*max(float64(s.lowestLimit())-span, 0)))
}

// refine solves again without the FFT, each time measuring errors against the tail last found, until that holds.
func (s steady) refine(ctx context.Context, scale series.Series) (steady, error) {
	conv, budget := s.conv, patientWork
	if !s.exact {
		budget /= 5
	}
	ch, err := newChain(s.cycle, s.bounds, series.NewConvolver(ctx, budget))
	if err != nil {
		return steady{}, err
	}
	const fewestIterations = 10
	if !ch.conv.Affords(fewestIterations, func() { ch.advance(s.start) }) {
		return steady{}, series.ErrBudget
	}
	for range 8 {
		tail, previous := s.start.AtLeast(), scale
		scale = ones(s.floor, s.top+1).Weigh(func(work int) float64 {
			return max(tail(work), 1e-8*previous.At(work), negligible)
		})
		if s, err = ch.solve(scale, max(s.decay, 0)); err != nil {
			return steady{}, err
		}
		if noise, _ := s.outcome(scale.Scale(1 / scale.Sum())); max(s.lost, leastLoss) > 1e-4*noise {
			s.conv = conv
			return s, nil
		}
	}
	return steady{}, markov.ErrNoConvergence
}

// solve finds the steady state with errors in proportion to scale, which falls at about the rate tilt.
func (ch *chain) solve(scale series.Series, tilt float64) (steady, error) {
	steps := 0 // GMRES keeps a vector for each
	step := func(dst, src []float64) error {
		steps++
		if err := ch.keep(len(src)); err != nil {
			return err
		}
		next := ch.advance(series.Series{First: ch.floor, P: src})
		clear(dst)
		if !next.Empty() {
			copy(dst[next.First-ch.floor:], next.P)
		}
		dst[0] = floats.Sum(src) - next.Sum()
		ch.conv.Spend(200 * float64(len(src)))
		return ch.conv.Err()
	}
	p, err := markov.Implicit{Step: step, Scale: scale.P, Precondition: ch.preconditioner(tilt)}.Stationary()
	if err == nil || errors.Is(err, markov.ErrNoConvergence) {
		err = cmp.Or(ch.keep(-steps*len(scale.P)), err)
	}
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

// preconditioner treats the work as one random walk where packets are accepted, and as another above
// that, where it mostly drains. The chain differs from these only near their ends, so few iterations are
// left to do, even at load 1.
func (ch *chain) preconditioner(tilt float64) func([]float64) {
	var accepting, refusing series.Series
	delay := 0.0
	for _, m := range ch.moves {
		accepting.Add(1, ch.conv.Convolve(m.free, m.fall))
		var fall series.Series
		for _, t := range m.terms {
			fall.Add(t.mass, t.fall)
		}
		refusing.Add(1, ch.conv.Convolve(fall, m.fall))
		delay -= fall.Sum() * m.fall.Expect(func(k int) float64 { return float64(k) })
	}
	states := ch.top + 1 - ch.floor
	split := ch.lowestLimit() + int(delay) - ch.floor
	if !ch.lossy || split > states-16 {
		return ch.invert(ch.conv.Convolve(accepting, ch.before), tilt, states)
	}
	lower := ch.invert(ch.conv.Convolve(accepting, ch.before), tilt, split)
	upper := ch.invert(ch.conv.Convolve(refusing, ch.before), tilt, states-split)
	return func(x []float64) {
		lower(x[:split])
		upper(x[split:])
	}
}

// invert returns the inverse of I − P for a walk wrapped round a circle, which one FFT gives.
func (ch *chain) invert(walk series.Series, tilt float64, states int) func([]float64) {
	size := series.FFTSize(max(states, 8))
	plan, values := ch.conv.Plan(size), make([]float64, size)
	for i, mass := range walk.P {
		if change := walk.First + i; mass > 0 && max(change, -change) < size {
			values[(change+size)%size] += math.Exp(math.Log(mass) + tilt*float64(change))
		}
	}
	floats.Scale(1/max(floats.Sum(values), 1), values)
	inverse := plan.Coefficients(nil, values)
	least := max(cmplx.Abs(1-inverse[1])/2, 1e-12)
	for i, z := range inverse {
		if z = 1 - z; cmplx.Abs(z) < least {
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
