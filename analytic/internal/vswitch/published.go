package vswitch

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const (
	publishedRounds    = 4000
	plainRounds        = 50
	publishedTolerance = 1e-10
	endlessQueue       = 1 << 44 // stands for an unlimited one
)

// solvePublished is Algorithm 1 of Artero Gallardo, Baynat and Begin, "Performance modeling of virtual
// switching systems": each RX queue is a chain of its own, whose server takes exponential vacations.
func solvePublished(ctx context.Context, v *model.VSwitch, detail solver.Detail) (model.Solution, error) {
	if err := cmp.Or(needPoisson(v), needPlainVisits(v), checkPublished(v)); err != nil {
		return model.Solution{}, err
	}
	all := coresOf(v)
	solved, err := all.solve(func(c core) ([]queueResult, error) { return decompose(ctx, c) })
	if err != nil {
		return model.Solution{}, err
	}
	solution, err := all.solution(ctx, solved, publishedName, publishedName, detail)
	if slices.ContainsFunc(all.distinct, func(c core) bool { return len(c.rates) > 1 }) {
		solution.Warn(model.WarnApproximation, "the published method takes the queues as independent, "+
			"and can give a quarter of the true latency near load 1; the default method does not")
	}
	return solution, err
}

func checkPublished(v *model.VSwitch) error {
	if v.Arrivals.MeanBurst() > 1+1e-12 {
		return solver.Unsupported("needs packets to arrive one at a time, and arrivals.burst is above 1")
	}
	for _, port := range v.Ports {
		if !dist.IsExponential(port.Service) {
			return solver.Unsupported("needs an exponential service")
		}
	}
	if effectiveBatch(v) > 1 {
		return solver.Unsupported("needs batch: 1")
	}
	if hasSwitchOver(v) {
		return solver.Unsupported("needs switch_over: 0")
	}
	return nil
}

// vacationSums are probabilities and the mean length of the chain of Fig. 4.
type vacationSums struct {
	empty                       float64 // (0,E)
	idle                        float64 // (0,F)
	serving, waiting            float64 // all (k,P); all (k,R)
	full, accepting, meanLength float64
}

// vacationChain is that chain for its two extremes: with no (0,F), and with no (0,E). The balance
// equations are linear, so that every value of γ gives a mixture of the two.
type vacationChain [2]vacationSums

// newVacationChain takes λ, λ/μ, f, and the mean vacation 1/α.
func newVacationChain(rate, load, skip, vacation float64, places int) vacationChain {
	// The cuts give π(k,P) = λ/μ·(π(k−1,P) + π(k−1,R)) and π(k,R) = w·(π(k−1,R) + (1−f)·π(k,P)). One step
	// maps (P, R, kP, kR, ΣP, ΣR, Σk(P+R)) at k−1 to the same at k.
	w := rate * vacation / (1 + skip*rate*vacation)
	rp, rr := w*(1-skip)*load, w*(1+(1-skip)*load)
	np, nr := load+rp, load+rr
	steps, one := power(mat.NewDense(7, 7, []float64{
		load, load, 0, 0, 0, 0, 0,
		rp, rr, 0, 0, 0, 0, 0,
		load, load, load, load, 0, 0, 0,
		rp, rr, rp, rr, 0, 0, 0,
		load, load, 0, 0, 1, 0, 0,
		rp, rr, 0, 0, 0, 1, 0,
		np, nr, np, nr, 0, 0, 1,
	}), places-1)
	var chain vacationChain
	for extreme := range chain {
		start := 1 - extreme // (0,E) acts as (0,R), and (0,F) as (0,P)
		p, r := steps.At(0, start), steps.At(1, start)
		lastP, lastR := load*(p+r), rate*vacation*r
		accepting := one + steps.At(4, start) + steps.At(5, start)
		total := accepting + lastP + lastR
		chain[extreme] = vacationSums{
			empty: float64(start) * one / total, idle: float64(extreme) * one / total,
			serving: (steps.At(4, start) + lastP) / total, waiting: (steps.At(5, start) + lastR) / total,
			full: (lastP + lastR) / total, accepting: accepting / total,
			meanLength: (steps.At(6, start) + float64(places)*(lastP+lastR)) / total,
		}
	}
	return chain
}

// power returns scale·mⁿ for a matrix with no negative entries. The scale keeps it in range in overload.
func power(m *mat.Dense, n int) (result *mat.Dense, scale float64) {
	size, _ := m.Dims()
	result, spare := mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	for i := range size {
		result.Set(i, i, 1)
	}
	for bit := bits.Len(uint(n)) - 1; bit >= 0; bit-- {
		spare.Mul(result, result)
		if n>>bit&1 == 1 {
			result.Mul(spare, m)
		} else {
			result.Copy(spare)
		}
		_, exponent := math.Frexp(mat.Max(result))
		result.Scale(math.Ldexp(1, -exponent), result)
	}
	return result, result.At(size-1, size-1) // that entry of mⁿ is 1
}

// at is the mixture with π(0,F) = idle, or the nearest to it. This stands for Eq. 13, which can turn negative.
func (c vacationChain) at(idle float64) vacationSums {
	share := 0.0
	if idle > 0 {
		share = min(1, idle/c[1].idle)
	}
	mix := func(a, b float64) float64 { return (1-share)*a + share*b }
	return vacationSums{
		mix(c[0].empty, c[1].empty), mix(c[0].idle, c[1].idle), mix(c[0].serving, c[1].serving),
		mix(c[0].waiting, c[1].waiting), mix(c[0].full, c[1].full), mix(c[0].accepting, c[1].accepting),
		mix(c[0].meanLength, c[1].meanLength),
	}
}

func decompose(ctx context.Context, c core) ([]queueResult, error) {
	chains, results := make([]vacationChain, len(c.rates)), make([]queueResult, len(c.rates))
	backlog := slices.Repeat([]float64{0.5}, len(c.rates)) // 1 − ℰ of Eq. 11
	faster := accelerator{depth: 6}
	for round := range publishedRounds {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i, rate := range c.rates {
			skip, vacation := vacationOf(c, backlog, i)
			chains[i] = newVacationChain(rate, rate*c.services[i].Mean(), skip, vacation, cmp.Or(c.queue, endlessQueue))
		}
		idle := roots.Between(func(idle float64) float64 { // π(0,F) = 1 − U, by Eq. 9
			excess := idle - 1
			for _, chain := range chains {
				excess += chain.at(idle).serving
			}
			return excess
		}, 0, 1, rootTolerance)
		image, residual := make([]float64, len(chains)), make([]float64, len(chains))
		for i, chain := range chains {
			s, rate := chain.at(idle), c.rates[i]
			next := s.waiting / max(s.waiting+s.empty, math.SmallestNonzeroFloat64)
			image[i], residual[i] = (backlog[i]+next)/2, next-backlog[i]
			results[i] = queueResult{
				served: rate * s.accepting, lost: rate * s.full, visits: rate * s.accepting, occupancy: s.meanLength, busy: s.serving,
			}
		}
		if floats.Norm(residual, math.Inf(1)) < publishedTolerance {
			return results, nil
		}
		backlog = image
		// Near load 1 a plain round gains next to nothing, and extrapolation alone can go in circles.
		if round/plainRounds%2 == 1 {
			backlog = faster.next(image, residual)
			for i, x := range backlog {
				backlog[i] = max(image[i]/2, min(x, (1+image[i])/2))
			}
		} else {
			faster.forget()
		}
	}
	return nil, solver.Unsupported("did not converge in %d rounds", publishedRounds)
}

// vacationOf returns f (Eq. 10) and 1/α (Eq. 12) of one queue.
func vacationOf(c core, backlog []float64, queue int) (skip, vacation float64) {
	taken := 0.0 // 1 − f
	for j, busy := range backlog {
		if j != queue {
			taken += (1 - taken) * busy
			vacation += c.services[j].Mean() * busy
		}
	}
	if taken == 0 {
		return 1, 0
	}
	return 1 - taken, vacation / taken
}
