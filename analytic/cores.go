package analytic

import (
	"context"
	"slices"

	"github.com/pktq/pktq/analytic/internal/cores"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// solveCores solves each distinct core of a poll or a napi by itself, which is exact: a core's figures
// depend only on its own part of the traffic.
func solveCores(ctx context.Context, system model.System, options Options) (model.Solution, error) {
	if !hasRingPerCore(system) {
		solution, err := solvePlain(ctx, system, options)
		if _, ok := system.(*model.VSwitch); ok && err == nil && system.Traffic().HasFlows() {
			addLargestFlows(&solution, model.LayoutOf(system))
		}
		return solution, err
	}
	layout := model.LayoutOf(system)
	parts := make([]cores.Part, len(layout.Cores))
	for _, queue := range layout.Queues {
		parts[queue.Core] = cores.Part{Share: queue.Share, Speed: layout.Cores[queue.Core].Speed}
	}
	if len(parts) == 1 {
		return solvePlain(ctx, oneCore(system, parts[0]), options)
	}
	each := options
	each.Tail = options.Tail || !options.MeansOnly && !cores.Alike(parts)
	for i, part := range parts {
		if first := slices.IndexFunc(parts, part.Like); first < i {
			parts[i].Solution = parts[first].Solution
			continue
		}
		if part.Share == 0 {
			continue
		}
		var err error
		if parts[i].Solution, err = solvePlain(ctx, oneCore(system, part), each); err != nil {
			return model.Solution{}, err
		}
	}
	solution := cores.Merge(parts, options.Tail)
	if p, ok := system.(*model.Poll); ok {
		solution.Figures = append(solution.Figures,
			model.Figure{Scope: model.SystemScope, Metric: model.SaturationThroughput, Value: p.SaturationThroughput(), Method: model.Exact})
	}
	addLargestFlows(&solution, layout)
	return solution, nil
}

func hasRingPerCore(system model.System) bool {
	switch s := system.(type) {
	case *model.Poll:
		return s.Multicore != nil
	case *model.NAPI:
		return s.Multicore != nil
	}
	return false
}

// oneCore is a core of a poll or a napi as a system of its own.
func oneCore(system model.System, part cores.Part) model.System {
	a := system.Traffic()
	if model.SplitOf(system) == model.PerQueue {
		a = a.AtRate(a.Rate() * part.Share)
	} else {
		a.Process = traffic.Thin(a.Process, part.Share)
	}
	a.Flows = model.Flows{}
	single := model.WithArrivals(system, a)
	switch s := single.(type) {
	case *model.Poll:
		s.Multicore, s.Frequency = nil, s.Frequency*part.Speed
	case *model.NAPI:
		s.Multicore, s.Call, s.PerByte, s.Service = nil, s.Call/part.Speed, s.PerByte/part.Speed, dist.Scale(s.Service, 1/part.Speed)
		if s.Overhead != nil {
			s.Overhead = dist.Scale(s.Overhead, 1/part.Speed)
		}
	}
	return single
}

func addLargestFlows(solution *model.Solution, layout model.Layout) {
	for core, share := range layout.LargestFlowShare {
		if _, given := solution.Find(model.CoreScope(core), model.LargestFlowShare); !given {
			solution.Figures = append(solution.Figures,
				model.Figure{Scope: model.CoreScope(core), Metric: model.LargestFlowShare, Value: share, Method: model.Exact})
		}
	}
}
