package pipeline

import (
	"context"

	"github.com/pktq/pktq/analytic/internal/controller"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// sourceStream measures the pipeline's arrivals on a queue with exponential service.
func sourceStream(ctx context.Context, a model.Arrivals) (stream, error) {
	const mostPhases = 12
	source, err := traffic.WithPhases(a, mostPhases)
	if err != nil {
		return stream{}, err
	}
	size, variance := series.Series{P: count.BurstSizes(a)}.Moments()
	s := stream{rate: a.Rate(), companions: size + variance/size - 1}
	for step := range s.excess[0] {
		load := loadAt(step)
		gaps, err := variability(ctx, source, load)
		if err != nil {
			return s, err
		}
		for n := range s.excess {
			s.excess[n][step] = s.companions + load*size*(gaps-1)
		}
	}
	return s, nil
}

// variability is the c² for which Kingman's formula gives the true wait of single arrivals at the source's instants.
func variability(ctx context.Context, source traffic.Source, load float64) (float64, error) {
	if source.IsPoisson() {
		return 1, nil
	}
	var process traffic.Markovian
	process.D0, process.D1 = source.Generators()
	service := load / source.BurstRate()
	queue := &model.Controller{Arrivals: model.Arrivals{Process: process}, Servers: 1, Service: dist.Must(dist.Exponential(service))}
	solution, err := controller.Methods[0].Solve(ctx, queue, solver.Detail{MeansOnly: true})
	return (value(solution, model.LatencyMean)/service-1)*2*(1-load)/load - 1, err
}

// value is a figure of the whole system, or 0 if there is none.
func value(s model.Solution, metric model.Metric) float64 {
	f, _ := s.Find(model.SystemScope, metric)
	return f.Value
}
