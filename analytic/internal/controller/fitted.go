package controller

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/phasetype"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// leastFittedLoss is the smallest loss that is worth giving from fitted phases.
const leastFittedLoss = 1e-12

// solveFitted gives the gaps and the service as many phases as the chain can afford. What the phases miss,
// such as a constant, it takes from one server that is as fast as all: there both the true laws and the
// fitted ones can be solved, and the ratios between the two carry over.
func solveFitted(ctx context.Context, c *model.Controller, detail solver.Detail) (model.Solution, error) {
	merged := *c
	merged.Arrivals = traffic.WithoutZeroGaps(c.Arrivals)
	c = &merged
	if c.Lossless() && math.IsInf(c.Service.Variance(), 0) {
		return model.Solution{}, solver.Unsupported("finds no end to an unlimited queue when service has an infinite variance: set capacity")
	}
	truth, unknown := solveOneFast(ctx, c)
	if unknown != nil && !isRefusal(unknown) {
		return model.Solution{}, unknown
	}
	if unknown != nil {
		truth.Occupancy = 100 // a guess, which only sets the number of phases
	}
	fitted, misfit, err := withPhases(c, truth.Occupancy)
	if err != nil {
		return model.Solution{}, err
	}
	q, err := newQueue(fitted)
	if err != nil {
		return model.Solution{}, err
	}
	q.fitted = true
	steady, err := q.solveFinite(ctx)
	if err != nil {
		return model.Solution{}, err
	}
	result, stretch := steady.means, 1.0
	if misfit > 0.005 && unknown == nil && !c.SlowsDown() { // a slowdown ties each service to the queue
		standIn, err := solveOneFast(ctx, fitted)
		if err != nil {
			return model.Solution{}, err
		}
		result, stretch = corrected(c, result, truth, standIn)
		misfit = 0
	}
	solution := result.solution(phasetype.Method)
	if misfit > 0.02 {
		solution.Warn(model.WarnApproximation, "the phases that stand in for the gaps and the service are up to %.0f%% off in their variability; "+
			"small losses and far percentiles can be much further off, so check them with `pktq simulate`", 100*misfit)
	}
	if detail.MeansOnly {
		return solution, nil
	}
	var latency curve.Latency
	if c.SlowsDown() {
		latency, err = q.latency(ctx, result, steady)
	} else {
		latency, err = q.waitThenService(ctx, steady, stretch, c.Service)
	}
	latency.Method, latency.StddevMethod = phasetype.Method, phasetype.Method
	return curve.Attach(solution, latency, err, detail)
}

// solveOneFast solves one server with the speed that all have when the queue is long, and as many places to wait.
func solveOneFast(ctx context.Context, c *model.Controller) (buffer.Means, error) {
	fast := &model.Controller{Arrivals: c.Arrivals, Servers: 1, Service: dist.Scale(c.Service, c.Load()/(c.Arrivals.Rate()*c.Service.Mean()))}
	if !c.Lossless() {
		fast.Capacity = max(0, c.Capacity-c.Servers) + 1
	}
	solution, err := solve(ctx, fast, solver.Detail{MeansOnly: true}, true)
	if isRefusal(err) {
		solution, err = solveSingle(ctx, fast, solver.Detail{MeansOnly: true}, false)
	}
	if err != nil {
		return buffer.Means{}, err
	}
	throughput, _ := solution.Find(model.SystemScope, model.Throughput)
	loss, _ := solution.Find(model.SystemScope, model.Loss)
	occupancy, _ := solution.Find(model.SystemScope, model.OccupancyMean)
	waiting := max(0, occupancy.Value-throughput.Value*fast.Service.Mean())
	result := buffer.Means{Throughput: throughput.Value, Loss: loss.Value, Occupancy: waiting}
	if loss.Method == model.UpperBound {
		result.LeastLoss = loss.Value
	}
	return result, nil
}

// corrected scales the wait and the odds of a loss by truth over standIn, whose occupancies count only those
// that wait. It also returns the factor of the wait.
func corrected(c *model.Controller, m means, truth, standIn buffer.Means) (means, float64) {
	// Over times much shorter than a service, many servers finish as if at random, whatever its law. So the
	// ratios count in full only if a full queue takes a service time to drain.
	service, stretch, weight := c.Service.Mean(), 1.0, 1.0
	if !c.Lossless() && c.Servers > 1 {
		weight = min(1, float64(max(0, c.Capacity-c.Servers)+1)/float64(c.Servers))
	}
	if standIn.Occupancy > 1e-9*c.Load() {
		stretch = math.Pow(truth.Latency()/standIn.Latency(), weight)
	}
	wait := stretch * max(0, m.Latency()-service)
	if standIn.Loss > leastFittedLoss && m.Loss > m.LeastLoss {
		odds := m.Loss / (1 - m.Loss) * math.Pow(truth.Loss/(1-truth.Loss)*(1-standIn.Loss)/standIn.Loss, weight)
		m.Loss = max(odds/(1+odds), 1-1/c.Load())
		if truth.LeastLoss > 0 {
			m.LeastLoss = max(m.LeastLoss, m.Loss*(1+1e-9))
		}
	}
	m.Throughput = c.Arrivals.Rate() * (1 - m.Loss)
	m.Occupancy, m.utilization = m.Throughput*(wait+service), m.Throughput*service/float64(c.Servers)
	if !c.Lossless() && m.Occupancy > float64(c.Capacity) {
		m.Occupancy = float64(c.Capacity)
		stretch *= (m.Latency() - service) / wait
	}
	m.idle = min(m.idle, max(0, 1-m.utilization))
	return m, stretch
}

// withPhases returns the system with phases that keep its chain to about half a second, given about how many
// requests wait, and the larger misfit of gaps and service.
func withPhases(c *model.Controller, waiting float64) (*model.Controller, float64, error) {
	servers, levels := c.Servers, 30*(waiting+1)+float64(c.Servers+c.Slowdown.At)
	if !c.Lossless() {
		servers, levels = min(servers, c.Capacity), min(levels, float64(c.Capacity))
	}
	jump := min(levels, float64(len(count.BurstSizes(c.Arrivals))-1))
	widest := math.Cbrt(buffer.Second / 2 / (levels * jump))
	mixes := func(phases int) float64 {
		return math.Exp(combin.LogGeneralizedBinomial(float64(servers+phases-1), float64(servers)))
	}

	gapPhases := 1
	if gap := traffic.Gap(c.Arrivals.Process); gap != nil {
		gapPhases = int(min(32, max(2, widest/mixes(min(3, wanted(c.Service))))))
		if phasetype.TooRegular(gap, 32) && phasetype.TooRegular(c.Service, 8) {
			gapPhases = min(gapPhases, 6)
		}
	}
	source, err := traffic.WithPhases(c.Arrivals, gapPhases)
	if err != nil {
		return nil, 0, err
	}
	phases := 1
	for phases < wanted(c.Service) && mixes(phases+1)*float64(source.Phases()) <= widest && canTrack(servers, phases+1) {
		phases++
	}
	if phases == 1 && mixes(2)*float64(source.Phases()) <= 2*widest && canTrack(servers, 2) {
		phases = 2
	}
	fitted := *c
	d0, d1 := source.Generators()
	fitted.Arrivals.Process = traffic.Markovian{D0: d0, D1: d1}
	service, misfit := phasetype.Fit(c.Service, phases)
	fitted.Service = service
	return &fitted, max(misfit, source.Misfit), nil
}

// wanted is the most phases that are of use for a service.
func wanted(service dist.Distribution) int {
	if own := phasetype.Count(service); own > 0 {
		return own
	}
	return int(min(32, 5+1/phasetype.SCV(service)))
}
