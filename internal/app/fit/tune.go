package fit

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/leastsq"
	"github.com/pktq/pktq/internal/base/parallel"
)

// tuner fits an MMPP above all to the trace's latencies and losses, since matching moments and correlations leaves
// those a factor of several apart; and to its dispersion, to settle what they leave open.
type tuner struct {
	*judge
	scales []scale
	bounds
}

// highestPeak is the rate, over the mean, beyond which a state is a burst to every probe and only slows the solvers.
const highestPeak = 100

func (t *tuner) problem(ctx context.Context, parameters int) leastsq.Problem {
	const dispersionWeight, pull, restraint = 0.02, 2e-4, 0.05
	return leastsq.Problem{Size: 2*probes + len(t.scales) + 1 + parameters, Tolerance: 0.01, Residuals: func(dst, x []float64) {
		if ctx.Err() != nil {
			dst[0] = math.NaN()
			return
		}
		m, rest := t.modulated(x), dst[2*probes:]
		t.tuning.residuals(dst, tuningGrid.approximate(m), t.tuning.trace)
		for i, s := range t.scales {
			// No MMPP is smoother than Poisson traffic.
			weight := dispersionWeight / float64(len(t.scales)) * min(1, float64(s.windows)/1000)
			rest[i] = math.Sqrt(weight) * math.Log(m.dispersion(s.window)/max(1, s.dispersion))
		}
		rest = rest[len(t.scales):]
		rest[0] = restraint * max(0, math.Log(m.peak()/highestPeak))
		floats.ScaleTo(rest[1:], pull, x) // keeps a parameter that changes nothing away from its bounds
		floats.Scale(10, dst)             // the optimiser damps its steps for slopes near 1
	}}
}

// descend returns the lowest minimum reached from the starts.
func (t *tuner) descend(ctx context.Context, starts [][]float64) (leastsq.Solution, error) {
	best := leastsq.Solution{X: starts[0], Sum: math.Inf(1)}
	err := parallel.Ordered(ctx, len(starts), 0, func(ctx context.Context, i int) (leastsq.Solution, error) {
		return t.problem(ctx, len(starts[i])).Minimize(starts[i]), ctx.Err()
	}, func(_ int, s leastsq.Solution) error {
		if s.Sum < best.Sum {
			best = s
		}
		return nil
	})
	return best, err
}

// starts adds a mild layer to those kept, at a fast, a middling and a slow time scale, and also begins
// afresh with layers spread over all scales. The largest fits, which cost most, try fewer.
func (t *tuner) starts(kept []float64, count int) (starts [][]float64) {
	slowest, spread := t.slowest(), t.freeBurst(1.3)
	for l := range count {
		spread = append(spread, t.freeLayer(0.3, 3, math.Pow(slowest, (float64(l)+0.5)/float64(count)))...)
	}
	starts = [][]float64{slices.Concat(kept, t.freeLayer(0.05, 2, math.Sqrt(slowest))), spread}
	if count <= 3 {
		starts = append(starts, slices.Concat(kept, t.freeLayer(1, 1.5, slowest/3)))
	}
	if count <= 2 {
		starts = append(starts, slices.Concat(kept, t.freeLayer(0.1, 8, 2)), slices.Concat(kept, t.freeLayer(0.005, 6, slowest/30)))
	}
	return starts
}

// fitMMPPs returns MMPPs from the simplest on: with two states, and with up to mostStates while more are of use.
func fitMMPPs(ctx context.Context, j *judge, scales []scale, mostStates int) ([]Match, error) {
	const nearlyTwoStates, closeEnough = 0.15, 0.02
	t := &tuner{j, scales, newBounds(len(j.gaps))}
	var matches []Match
	kept := leastsq.Solution{X: t.freeBurst(1.3), Sum: math.Inf(1)}
	for count := 1; count < bits.Len(uint(mostStates)); count++ {
		next, err := t.descend(ctx, t.starts(kept.X, count))
		if err != nil {
			return nil, err
		}
		if next.Sum > 0.95*kept.Sum {
			break
		}
		kept = next
		tuned, ok := j.matchMMPP(t.modulated(kept.X))
		if !ok {
			continue
		}
		if count == 1 && tuned.distance < nearlyTwoStates {
			if m, ok := j.matchMMPP(likeliestLayer(j.gaps, j.rate, t.bounds, kept.X[1:])); ok {
				if m.explains = j.simulated(candidate{arrivals: m.Arrivals}).explains; m.explains {
					return []Match{m}, nil
				}
			}
		}
		if matches = append(matches, tuned); tuned.distance < closeEnough {
			break
		}
	}
	return matches, nil
}
