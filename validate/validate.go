// Package validate holds a solver's figures against a simulation's confidence intervals, and gives each a verdict.
package validate

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// Verdict is the outcome for one figure.
type Verdict string

// An exact figure passes or fails, and an approximate one is within the tolerance or deviates.
// Either is inconclusive if the simulation cannot tell.
const (
	Pass         Verdict = "pass"
	Fail         Verdict = "fail"
	Within       Verdict = "within"
	Deviates     Verdict = "deviates"
	Inconclusive Verdict = "inconclusive"
)

const (
	// DefaultTolerance is the relative error up to which an approximation is [Within].
	DefaultTolerance = 0.05

	// falseAlarms is half the promised chance of any Fail in a run whose exact figures are all right, since
	// p-values that far out are only approximate.
	falseAlarms = 0.005
	resolution  = 0.05 // an interval must be able to show an error this large
	// splitResolution is the same for a loss from splitting, which is wanted to know its order of magnitude.
	splitResolution = 0.25
)

// Row is a solver's figure beside the simulated one.
type Row struct {
	model.Figure
	Simulated, Low, High float64
	// PValue is the probability of a simulation this far from the figure, if the figure is right.
	PValue  float64
	Verdict Verdict
	// PacketsNeeded estimates, for an inconclusive row, how many measured packets in all would settle it.
	// It is 0 if more packets are not the cure.
	PacketsNeeded float64
}

// RelError is the solver's error as a part of the simulated value. It is NaN if only the latter is 0.
func (r Row) RelError() float64 {
	switch {
	case r.Value == r.Simulated:
		return 0
	case r.Simulated == 0:
		return math.NaN()
	}
	return r.Value/r.Simulated - 1
}

// Options are those of [Run]. The zero value uses the best solver, and simulates to 1%.
type Options struct {
	Solver     analytic.Options
	Simulation sim.Settings
	Tolerance  float64 // 0 means [DefaultTolerance]
}

// Report is the outcome of [Run].
type Report struct {
	Rows     []Row
	Warnings []string // of the solver and the simulator
}

// Failed reports whether any exact figure was refuted.
func (r Report) Failed() bool {
	return slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Verdict == Fail })
}

// Run solves and simulates one system, and judges the figures that both give.
func Run(ctx context.Context, system model.System, options Options) (Report, error) {
	solution, err := analytic.Solve(ctx, system, options.Solver)
	if err != nil {
		return Report{}, err
	}
	result, err := sim.Run(ctx, system, options.Simulation)
	if err != nil {
		return Report{}, err
	}
	rows := Compare(solution, result, options.Tolerance)
	Judge(rows)
	return Report{rows, slices.Concat(solution.Warnings, result.Warnings)}, nil
}

// Compare pairs the figures that both sides give. No row fails until it has been through [Judge].
// A tolerance of 0 means [DefaultTolerance].
func Compare(solution model.Solution, result sim.Result, tolerance float64) []Row {
	type name struct {
		scope  model.Scope
		metric model.Metric
	}
	estimates := make(map[name]sim.Estimate, len(result.Estimates))
	for _, e := range result.Estimates {
		estimates[name{e.Scope, e.Metric}] = e
	}
	var rows []Row
	for _, figure := range solution.Figures {
		if e, ok := estimates[name{figure.Scope, figure.Metric}]; ok {
			rows = append(rows, compare(figure, e, result, cmp.Or(tolerance, DefaultTolerance)))
		}
	}
	return rows
}

func compare(figure model.Figure, e sim.Estimate, result sim.Result, tolerance float64) Row {
	row := Row{Figure: figure, Simulated: e.Value, Low: e.Low, High: e.High, PValue: 1}
	trusted := result.Replications > 1 && result.Trusts(e)
	if met := figure.Method == model.UpperBound && e.Value <= figure.Value; trusted && !met {
		row.PValue = e.PValue(figure.Value)
	}
	reach := max(e.High-e.Value, e.Value-e.Low)
	bothZero := figure.Value == 0 && e.Value == 0
	wide := !bothZero && (reach > resolution*max(e.Value, figure.Value) || e.Rare && (e.Value == 0 || e.Metric.Level() > 0))
	switch exact := figure.Method == model.Exact; {
	case exact && trusted && (!wide || e.Split && !e.Rare && reach <= splitResolution*e.Value):
		row.Verdict = Pass
	case !exact && math.Abs(row.RelError()) <= tolerance && !math.IsInf(e.High, 1):
		row.Verdict = Within
	case !exact && result.Trusts(e) && (!wide || figure.Value < e.Low*(1-tolerance) || figure.Value > e.High*(1+tolerance)):
		row.Verdict = Deviates
	default:
		row.Verdict = Inconclusive
		if wide && result.Replications > 1 && !e.Split {
			row.PacketsNeeded = packetsNeeded(figure.Value, e, reach, float64(result.Packets))
		}
	}
	return row
}

// packetsNeeded extrapolates the interval, whose width falls with the square root of the packets.
func packetsNeeded(claim float64, e sim.Estimate, reach, packets float64) float64 {
	const (
		margin = 1.5
		// An event's size is known to 5% after about 2·(1.96/0.05)² episodes, and the upper bound for one that
		// was never seen stands for 3.
		perBound = 1000
		// A percentile is known that well once some hundred packets lie beyond it.
		beyond = 300
	)
	growth := math.Pow(reach/(resolution*max(e.Value, claim)), 2)
	switch {
	case e.Value == 0:
		growth = perBound * e.High / claim
	case math.IsInf(e.High, 1):
		growth = max(10, beyond/((1-e.Metric.Level())*packets))
	case e.Rare:
		growth = max(growth, 10)
	}
	return min(margin*growth*packets, math.MaxFloat64)
}

// Judge marks as [Fail] the exact rows and the bounds that the simulations refute. Give it all the rows of a run at
// once: by Holm's procedure, the chance that any right figure among them fails is at most 1%.
func Judge(groups ...[]Row) {
	var exact []*Row
	for _, rows := range groups {
		for i := range rows {
			if rows[i].Method == model.Exact || rows[i].Method == model.UpperBound {
				exact = append(exact, &rows[i])
			}
		}
	}
	slices.SortStableFunc(exact, func(a, b *Row) int { return cmp.Compare(a.PValue, b.PValue) })
	for i, row := range exact {
		if row.PValue > falseAlarms/float64(len(exact)-i) {
			return
		}
		row.Verdict, row.PacketsNeeded = Fail, 0
	}
}
