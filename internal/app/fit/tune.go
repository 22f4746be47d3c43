package fit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/leastsq"
	"github.com/pktq/pktq/internal/base/parallel"
)

// tuner fits layers above all to the trace's latencies, since matching moments and correlations leaves
// those a factor of several apart; and to its dispersion, to settle what they leave open.
type tuner struct {
	*judge
	target, weights profile // the target is with exponential service
	scales          []scale
	bounds
}

func (t *tuner) problem(ctx context.Context, parameters int) leastsq.Problem {
	const dispersionWeight, pull = 0.1, 2e-4
	return leastsq.Problem{Size: probes + len(t.scales) + parameters, Tolerance: 0.01, Residuals: func(dst, x []float64) {
		if ctx.Err() != nil {
			dst[0] = math.NaN()
			return
		}
		layers := t.layers(x)
		for i, latency := range mmppLatency(expand(layers)) {
			dst[i] = math.Sqrt(t.weights[i]) * math.Log(latency/t.target[i])
		}
		for i, s := range t.scales {
			// No MMPP is smoother than Poisson traffic.
			weight := dispersionWeight / float64(len(t.scales)) * min(1, float64(s.windows)/1000)
			dst[probes+i] = math.Sqrt(weight) * math.Log(dispersion(layers, s.window)/max(1, s.dispersion))
		}
		floats.ScaleTo(dst[probes+len(t.scales):], pull, x) // keeps a parameter that changes nothing away from its bounds
		floats.Scale(10, dst)                               // the optimiser damps its steps for slopes near 1
	}}
}

// descend returns the lowest minimum reached from the starts.
func (t *tuner) descend(ctx context.Context, starts ...[]float64) (leastsq.Solution, error) {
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
// afresh with layers spread over all scales. The largest fit, which costs most, tries fewer.
func (t *tuner) starts(kept []float64) (starts [][]float64) {
	slowest, count := math.Exp(t.bounds[2].to), len(kept)/len(t.bounds)+1
	var spread []float64
	for l := range count {
		spread = append(spread, t.free(0.3, 3, math.Pow(slowest, (float64(l)+0.5)/float64(count)))...)
	}
	starts = [][]float64{spread, slices.Concat(kept, t.free(0.05, 2, math.Sqrt(slowest)))}
	if count < maxLayers {
		starts = append(starts, slices.Concat(kept, t.free(0.1, 8, 0.5)), slices.Concat(kept, t.free(1, 1.5, slowest/3)))
	}
	return starts
}

// fitMMPPs returns MMPPs from the simplest on: with one layer, and with up to mostLayers while another is of use.
func fitMMPPs(ctx context.Context, j *judge, scales []scale, mostLayers int) ([]Match, error) {
	const nearlyTwoStates, closeEnough = 0.1, 0.03
	t := &tuner{j, replayExponential(j.gaps, j.rate), probeWeights(len(j.gaps)), scales, newBounds(len(j.gaps))}
	var matches []Match
	kept := leastsq.Solution{Sum: math.Inf(1)}
	for count := 1; count <= mostLayers; count++ {
		next, err := t.descend(ctx, t.starts(kept.X)...)
		if err != nil {
			return nil, err
		}
		if next.Sum > 0.95*kept.Sum {
			break
		}
		kept = next
		left := distance(mmppLatency(expand(t.layers(kept.X))), t.target, t.weights)
		if count == 1 && left < nearlyTwoStates {
			if m, ok := j.matchMMPP(likeliestLayer(j.gaps, j.rate, t.bounds, kept.X)); ok && m.explains() {
				return []Match{m}, nil
			}
		}
		if m, ok := j.matchMMPP(t.layers(kept.X)); ok {
			m.chance = 0 // it was tuned to this very trace
			matches = append(matches, m)
		}
		if left < closeEnough {
			break
		}
	}
	if matches == nil || mostLayers == 1 {
		return matches, nil
	}
	return t.correct(ctx, matches, kept.X)
}

// correct serves traffic that is smoother than Poisson between its bursts, for which a model that is right
// with exponential service is wrong with fixed service. It moves the target by the error that simulation
// shows, and leans on the shown probes that are furthest off.
func (t *tuner) correct(ctx context.Context, matches []Match, x []float64) ([]Match, error) {
	const rounds = 3
	last := matches[len(matches)-1]
	for round := 0; round < rounds && matches[preferred(matches)].Worst > goodEnough; round++ {
		for i, solved := range mmppLatency(expand(t.layers(x))) {
			ratio := t.latency[i] / last.latency[i]
			if t.target[i] = solved * ratio; isShown(i) {
				t.weights[i] *= min(max(ratio, 1/ratio), 2) * min(max(ratio, 1/ratio), 2)
			}
		}
		s, err := t.descend(ctx, x)
		if err != nil {
			return nil, err
		}
		var ok bool
		if last, ok = t.matchMMPP(t.layers(s.X)); !ok {
			break
		}
		last.chance = 0
		matches, x = append(matches, last), s.X
	}
	return matches, nil
}
