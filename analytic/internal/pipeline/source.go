package pipeline

import (
	"context"

	"gonum.org/v1/gonum/mat"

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
	s := stream{rate: a.Rate(), calm: calmRate(source)}
	s.setBursts(size, size+variance/size)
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

// calmRate is the source's rate, over its mean, in the phases from which fewer bursts follow than usual. Of several
// time scales that picks the longest.
func calmRate(source traffic.Source) float64 {
	// The surplus d from each phase solves (P − I)·d = mean − rates, and π·d = 0.
	n, rates, mean := source.Phases(), source.BurstRates(), source.BurstRate()
	system, surplus := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	for i, rate := range rates {
		for j, share := range source.Stationary {
			system.Set(i, j, share-source.Silent[i][j]-source.Arriving[i][j])
		}
		system.Set(i, i, 1+system.At(i, i))
		surplus.SetVec(i, rate/mean-1)
	}
	_ = surplus.SolveVec(system, surplus) // far-apart time scales make it ill-conditioned, but only the signs count
	var time, bursts float64
	for i, share := range source.Stationary {
		if surplus.AtVec(i) < 0 {
			time, bursts = time+share, bursts+share*rates[i]
		}
	}
	return bursts / max(time*mean, 1e-300)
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
