package controller

import (
	"math"
	"slices"

	"github.com/pktq/pktq/analytic/internal/buffer"
	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// pacedLatencies covers constant gaps, bursts and service up to a load of 1, if nothing is lost or slowed
// down. It returns the latency at each place of a burst, or nil. The servers take turns, so a request ends at
// most k+1 services after the one k·m before it arrived, and exactly so for some k.
func pacedLatencies(c *model.Controller) []float64 {
	const rounding, largestBurst = 1e-12, 1 << 13
	burst, gap, service := int(math.Round(c.Arrivals.MeanBurst())), 1/c.Arrivals.Process.Rate(), c.Service.Mean()
	if !model.IsClockwork(c) || float64(burst)*service/(gap*float64(c.Servers)) > 1+rounding || burst > largestBurst {
		return nil
	}
	latencies, present := make([]float64, burst), 0
	for place := range latencies {
		for k := range burst + 1 {
			burstsBack := (k*c.Servers - place + burst - 1) / burst
			latencies[place] = max(latencies[place], float64(k+1)*service-float64(burstsBack)*gap)
		}
		present += int(math.Ceil(latencies[place] / gap * (1 - rounding)))
	}
	if !c.Lossless() && present > c.Capacity || c.SlowsDown() && present >= c.Slowdown.At {
		return nil
	}
	return latencies
}

func solvePaced(c *model.Controller, latencies []float64, detail solver.Detail) (model.Solution, error) {
	law, rate := dist.Must(dist.Empirical(latencies, nil)), c.Arrivals.Rate()
	result := means{Throughput: rate, Occupancy: rate * law.Mean(), utilization: rate * c.Service.Mean() / float64(c.Servers)}
	idle := buffer.Figure(model.IdleProbability, max(0, 1-slices.Max(latencies)*c.Arrivals.Process.Rate()), model.Exact)
	return curve.Attach(model.Solution{Figures: append(result.Figures(result.utilization, model.Exact), idle)}, exactLatency(law), nil, detail)
}
