package vswitch

import (
	"context"
	"fmt"
	"math"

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

func solveExact(ctx context.Context, v *model.VSwitch, _ solver.Detail) (model.Solution, error) {
	if err := checkExact(v); err != nil {
		return model.Solution{}, err
	}
	solution, err := solveCores(v, model.Exact, func(c core) ([]flow, error) {
		space := newStateSpace(c, v.Arrivals)
		pi, err := stationary(ctx, space.chain(), space.lattice())
		if err != nil {
			return nil, err
		}
		return space.flows(pi), nil
	})
	if hasZeroLoss(solution) {
		solution.Warnings = []string{fmt.Sprintf("a loss of 0 stands for one below %g, which the exact method does not resolve", leastLoss)}
	}
	return solution, err
}

func checkExact(v *model.VSwitch) error {
	const needPhases = "needs a phase-type %s (exponential, erlang, coxian or hyperexponential)"
	if err := needPoisson(v); err != nil {
		return err
	}
	if v.Lossless() {
		return solver.Unsupported("needs a finite queue")
	}
	ports, places, batch := float64(len(v.Ports)), float64(v.Queue), float64(effectiveBatch(v))
	rests := batch*(batch+1)/2 + (places-batch)*batch // pairs of a length and the rest of a batch
	perLine := 0.0                                    // states for given lengths of all queues but one
	for _, port := range v.Ports {
		count := len(newPhases(port.Service).initial)
		if count == 0 {
			return solver.Unsupported(needPhases, "service")
		}
		perLine += rests * float64(count)
	}
	if hasSwitchOver(v) {
		count := len(newPhases(v.SwitchOver).initial)
		if count == 0 {
			return solver.Unsupported(needPhases, "switch_over")
		}
		perLine += ports * (places + 1) * float64(count)
	}
	states, cores := perLine*math.Pow(places+1, ports-1), float64(distinctCores(v))
	sizes, _ := burstSizes(v.Arrivals)
	switch {
	case states > maxStates:
		return solver.Unsupported("holds %d states, and these ports, queue and batch make more", maxStates)
	case states*cores > maxTotalStates:
		return solver.Unsupported("holds %d states in all, and %.0f different cores make more", maxTotalStates, cores)
	case states*cores*ports*min(float64(len(sizes)), places) > maxTransitions:
		return solver.Unsupported("holds %d transitions, and the sizes of arrivals.burst make more", maxTransitions)
	}
	return nil
}

func burstSizes(a model.Arrivals) (sizes, probabilities []float64) {
	if discrete, ok := a.Burst.(dist.Discrete); ok {
		return discrete.Atoms()
	}
	return []float64{1}, []float64{1}
}
