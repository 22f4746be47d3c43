package study

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// Solve writes the solvers' figures for every point.
func (s *Study) Solve(ctx context.Context, w output.Writer) error {
	return s.each(ctx, func(ctx context.Context, job Job) (Outcome, error) {
		solution, err := s.SolveJob(ctx, job)
		return Outcome{Point: Solved(job.Blank(), solution)}, err
	}, func(o Outcome) error { return w.Add(o.Point) })
}

// Simulate writes the simulated estimates for every point.
func (s *Study) Simulate(ctx context.Context, w output.Writer) error {
	return s.each(ctx, func(ctx context.Context, job Job) (Outcome, error) {
		result, err := sim.Run(ctx, job.System, job.Settings)
		p := Simulated(job.Blank(), result)
		if err == nil && s.Timeline {
			p.Timeline, err = timeline(ctx, job)
		}
		return Outcome{Point: p}, err
	}, func(o Outcome) error { return w.Add(o.Point) })
}

func timeline(ctx context.Context, job Job) (rows []output.TimelineRow, err error) {
	steps, err := sim.Timeline(ctx, job.System, job.Settings)
	for _, s := range steps {
		rows = append(rows, output.TimelineRow{
			Time: s.Time, Scope: s.Scope, Offered: float64(s.Offered), Lost: float64(s.Lost),
			OccupancyMax: float64(s.OccupancyMax), LatencyMax: cmp.Or(s.LatencyMax, math.NaN()),
		})
	}
	return rows, err
}

// SolveJob solves one point, under the study's assumptions. If they change the system, no figure is exact.
func (s *Study) SolveJob(ctx context.Context, job Job) (model.Solution, error) {
	if job.Given != nil {
		return model.Solution{Figures: job.Given}, nil
	}
	system := model.Assume(job.System, s.Assume...)
	solution, err := analytic.Solve(ctx, system, analytic.Options{Method: s.Method, MeansOnly: s.MeansOnly, Tail: s.Tail, Percentiles: job.Levels()})
	switch {
	case len(s.Assume) == 0 || reflect.DeepEqual(system, job.System):
		return solution, err
	case err != nil:
		return solution, fmt.Errorf("under --assume, %w", err)
	}
	for i, f := range solution.Figures {
		if solution.Figures[i].Method = f.Method + "+assumed"; f.Method == model.Exact {
			solution.Figures[i].Method = "assumed"
		}
	}
	return solution, nil
}

// Solved adds a solution to a point.
func Solved(p output.Point, solution model.Solution) output.Point {
	for _, figure := range solution.Figures {
		p.Rows = append(p.Rows, output.Plain(figure))
	}
	percentile, _ := solution.Find(model.SystemScope, model.LatencyP99)
	for _, point := range solution.Tail {
		p.Tail = append(p.Tail, output.TailRow{Method: percentile.Method, TailPoint: point, Low: math.NaN(), High: math.NaN()})
	}
	p.Warnings = slices.Concat(p.Warnings, solution.Warnings)
	return p
}

// Simulated adds a simulation's result to a point.
func Simulated(p output.Point, result sim.Result) output.Point {
	bound := func(v float64) float64 {
		if result.Replications < 2 {
			return math.NaN()
		}
		return v
	}
	for _, e := range result.Estimates {
		row := output.Plain(model.Figure{Scope: e.Scope, Metric: e.Metric, Value: e.Value, Method: output.Simulation})
		if e.Split {
			row.Method = output.Splitting
		}
		row.Low, row.High, row.Simulated = bound(e.Low), bound(e.High), e.Value
		p.Rows = append(p.Rows, row)
	}
	for _, t := range result.Tail {
		p.Tail = append(p.Tail, output.TailRow{Method: output.Simulation, TailPoint: t.TailPoint, Low: bound(t.Low), High: bound(t.High)})
	}
	p.Replications, p.Packets, p.Warmup = result.Replications, result.Packets, result.Warmup
	p.SplittingTried = result.Splitting != nil
	p.Warnings = slices.Concat(p.Warnings, result.Warnings)
	return p
}
