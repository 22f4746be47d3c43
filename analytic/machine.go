package analytic

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// solveOnMachine solves the system on an ideal machine, behind what its bus lets pass, and adds the delays.
func solveOnMachine(ctx context.Context, system model.System, options Options) (model.Solution, error) {
	machine, arrivals := model.MachineOf(system), system.Traffic()
	switch {
	case len(machine.Stalls) > 0:
		return model.Solution{}, &UnsupportedError{"no solver takes stalls, which interrupt the work"}
	case arrivals.Serialize && !isPaced(arrivals):
		return model.Solution{}, &UnsupportedError{"no solver takes arrivals.serialize, which reshapes the gaps and bursts"}
	}
	passes, passed := machine.Bus.Passes(arrivals.Rate()), arrivals
	if passes < 1 || arrivals.Serialize {
		passed = traffic.ThinPackets(arrivals, passes)
		passed.Serialize, passed.Split = false, model.SplitOf(system)
	}
	solution, err := solveCores(ctx, model.WithMachine(model.WithArrivals(system, passed), nil), options)
	if refusal, ok := errors.AsType[*UnsupportedError](err); ok && passes < 1 && !arrivals.IsPoisson() {
		return solution, &UnsupportedError{fmt.Sprintf("bus.limit drops packets at random, and for those that are left %s", refusal.Reason)}
	}
	if err != nil {
		return solution, err
	}
	addMachine(&solution, machine, arrivals.Rate())
	return solution, nil
}

// isPaced reports whether a wire would only delay all packets alike.
func isPaced(a model.Arrivals) bool {
	renewal, ok := a.Process.(dist.Renewal)
	return ok && renewal.Gap.Variance() == 0 && a.MeanBurst() == 1 && a.FrameSizes().Variance() == 0
}

// addMachine leaves the stages of a pipeline as they are: they have machines of their own.
func addMachine(solution *model.Solution, machine model.Machine, rate float64) {
	delay, passes := machine.Latency(rate), machine.Bus.Passes(rate)
	for i, f := range solution.Figures {
		switch {
		case f.Scope.Kind() == model.OfStage:
		case f.Metric == model.LatencyMean || f.Metric.Level() > 0:
			f.Value += delay
		case f.Metric == model.Loss && passes < 1:
			if throughput, ok := solution.Find(f.Scope, model.Throughput); ok && f.Method == model.UpperBound && f.Value < 1e-6*(1-passes) {
				f.Value, f.Method = 0, throughput.Method
			}
			f.Value = 1 - passes + passes*f.Value
		case f.Metric == model.SaturationThroughput && machine.Bus.Limit > 0:
			f.Value = math.Min(f.Value, machine.Bus.Limit)
		}
		solution.Figures[i] = f
	}
	for i := range solution.Tail {
		solution.Tail[i].Latency += delay
	}
}
