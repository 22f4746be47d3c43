package vswitch

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Limits that keep the exact solver within a few seconds.
const (
	maxStates      = 150_000 // of one core
	maxTotalStates = 450_000 // of all distinct cores
	maxTransitions = 6_000_000
)

// phases is a phase-type law in sparse form.
type phases struct {
	initial []float64
	moves   [][]step // from each phase to others
	finish  []float64
}

// step is a weight, such as a rate or a probability, on an index.
type step struct {
	to     int
	weight float64
}

func newPhases(d dist.Distribution) phases {
	phased, ok := d.(dist.Phased)
	if !ok {
		return phases{}
	}
	initial, rates := phased.Phases()
	p := phases{initial, make([][]step, len(initial)), make([]float64, len(initial))}
	for from, row := range rates {
		for to, rate := range row {
			p.finish[from] -= rate
			if to != from && rate > 0 {
				p.moves[from] = append(p.moves[from], step{to, rate})
			}
		}
		if p.finish[from] < -1e-14*row[from] { // rounding
			p.finish[from] = 0
		}
	}
	return p
}

func solveExact(ctx context.Context, v *model.VSwitch, detail solver.Detail) (model.Solution, error) {
	all, budget := coresOf(v), newBudget(false)
	if err := cmp.Or(needPoisson(v), needPlainVisits(v), checkExact(all)); err != nil {
		return model.Solution{}, err
	}
	solved, err := all.solve(func(c core) ([]queueResult, error) {
		space := newStateSpace(c, v.Arrivals)
		pi, err := stationary(ctx, space.chain(), space.lattice())
		if err != nil {
			return nil, err
		}
		return borrowWaits(ctx, c, space.results(pi), budget, detail)
	})
	if err != nil {
		return model.Solution{}, err
	}
	solution, err := all.solution(ctx, solved, model.Exact, refinedName, detail)
	if slices.ContainsFunc(solution.Figures, func(f model.Figure) bool { return f.Metric == model.Loss && f.Value == 0 }) {
		solution.Warn(model.WarnUnseenLoss, "a loss of 0 stands for one below %g, which the exact method does not resolve", leastLoss)
	}
	return solution, err
}

// borrowWaits takes the shape of the waits from the refined method, if that has an answer.
func borrowWaits(ctx context.Context, c core, results []queueResult, budget *budget, detail solver.Detail) ([]queueResult, error) {
	if detail.MeansOnly {
		return results, nil
	}
	shapes, err := c.withTrueTails(refine(ctx, c, budget, detail))
	if _, refused := errors.AsType[*solver.UnsupportedError](err); refused {
		return results, nil
	}
	for q, shape := range shapes {
		results[q].waits = &mixture{pieces: shape.waits.pieces} // its own, since equal queues differ by their order
	}
	return results, err
}

func checkExact(all cores) error {
	if all.system.Lossless() {
		return solver.Unsupported("needs a finite queue")
	}
	var total, transitions float64
	sizes, _ := burstSizes(all.system.Arrivals)
	for _, c := range all.distinct {
		states, err := countStates(c)
		if err != nil {
			return err
		}
		total, transitions = total+states, transitions+states*float64(len(c.rates)*min(len(sizes), c.queue))
	}
	switch {
	case total > maxTotalStates:
		return solver.Unsupported("holds %d states in all, and %d different cores make more", maxTotalStates, len(all.distinct))
	case transitions > maxTransitions:
		return solver.Unsupported("holds %d transitions, and the sizes of arrivals.burst make more", maxTransitions)
	}
	return nil
}

func countStates(c core) (float64, error) {
	const needPhases = "needs a phase-type %s (exponential, erlang, coxian or hyperexponential)"
	queues, places, batch := float64(len(c.rates)), float64(c.queue), float64(c.batch)
	rests := batch*(batch+1)/2 + (places-batch)*batch // pairs of a length and the rest of a batch
	perLine := 0.0                                    // states for given lengths of all queues but one
	for _, service := range c.services {
		count := len(newPhases(service).initial)
		if count == 0 {
			return 0, solver.Unsupported(needPhases, "service")
		}
		perLine += rests * float64(count)
	}
	if c.switchOver != nil {
		count := len(newPhases(c.switchOver).initial)
		if count == 0 {
			return 0, solver.Unsupported(needPhases, "switch_over")
		}
		if c.polled > len(c.rates) {
			return 0, solver.Unsupported("needs traffic in every queue if there is a switch_over, and arrivals.flows leaves some without")
		}
		perLine += queues * (places + 1) * float64(count)
	}
	states := perLine * math.Pow(places+1, queues-1)
	if states > maxStates {
		return 0, solver.Unsupported("holds %d states, and these ports, queue and batch make more", maxStates)
	}
	return states, nil
}

func burstSizes(a model.Arrivals) (sizes, probabilities []float64) {
	if discrete, ok := a.Burst.(dist.Discrete); ok {
		return discrete.Atoms()
	}
	return []float64{1}, []float64{1}
}
