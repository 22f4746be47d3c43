package validate_test

import (
	"math"
	"testing"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/base/roots"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// truthOf takes closed forms where it has them, and else the figures that a solver calls exact.
func truthOf(t *testing.T, g gridScenario) (truth model.Solution) {
	switch s := g.system.(type) {
	case *model.NAPI:
		return model.Solution{Figures: withSetup(s)}
	case *model.Pipeline:
		return model.Solution{Figures: tandem(s)}
	case *model.Controller:
		if s.Servers == 1 && !s.SlowsDown() {
			truth.Figures = singleServer(s)
		}
	}
	if g.family == "self-similar" {
		return truth
	}
	solution, err := analytic.Solve(t.Context(), g.system, analytic.Options{})
	if err != nil && truth.Figures == nil {
		t.Fatalf("%s\n%v", g.text, err)
	}
	for _, f := range solution.Figures {
		if _, known := truth.Find(f.Scope, f.Metric); !known && f.Method == model.Exact {
			truth.Figures = append(truth.Figures, f)
		}
	}
	if truth.Figures == nil {
		t.Fatalf("%s\nhas no exact figure", g.text)
	}
	return truth
}

// singleServer has the balance of an unlimited queue, the Pollaczek–Khinchine moments of M/G/1, and the
// exponential latency of D/M/1.
func singleServer(c *model.Controller) (s closedForms) {
	if !c.Lossless() {
		return s
	}
	rate, load, mean := c.Arrivals.Rate(), c.Load(), c.Service.Mean()
	s.add(model.Throughput, rate)
	s.add(model.Utilization, load)
	s.add(model.IdleProbability, 1-load)
	if c.Arrivals.IsPoisson() && c.Arrivals.Burst == nil {
		wait := rate * (c.Service.Variance() + mean*mean) / (2 * (1 - load))
		s.add(model.LatencyMean, wait+mean)
		s.add(model.OccupancyMean, rate*(wait+mean))
		s.add(model.LatencyStddev, math.Sqrt(wait*wait+rate*dist.ThirdMoment(c.Service)/(3*(1-load))+c.Service.Variance()))
	}
	if gaps, ok := c.Arrivals.Process.(dist.Renewal); ok && gaps.Gap.Variance() == 0 && dist.IsExponential(c.Service) {
		waits := 0.0 // the share of packets that do
		for range 10_000 {
			waits = math.Exp(-(1 - waits) / load)
		}
		latency := mean / (1 - waits)
		s.add(model.LatencyMean, latency)
		s.add(model.OccupancyMean, rate*latency)
		s.add(model.LatencyStddev, latency)
		for _, level := range []float64{0.5, 0.99, 0.999} {
			s.add(model.Percentile(level), -latency*math.Log(1-level))
		}
	}
	return s
}

// withSetup is M/G/1 whose busy periods begin with a constant setup time, the timer and the interrupt (Welch, "On a
// Generalized M/G/1 Queuing Process in Which the First Customer of Each Busy Period Receives Exceptional Service").
func withSetup(n *model.NAPI) (s closedForms) {
	rate, mean, setup := n.Arrivals.Rate(), n.Service.Mean(), n.Timer
	overhead := 0.0
	if n.Overhead != nil {
		overhead = n.Overhead.Mean()
	}
	setup += overhead
	load := rate * mean
	latency := mean + rate*(n.Service.Variance()+mean*mean)/(2*(1-load)) + (2*setup+rate*setup*setup)/(2*(1+rate*setup))
	interrupts := rate * (1 - load) / (1 + rate*setup)
	s.add(model.Throughput, rate)
	s.add(model.Utilization, load+interrupts*overhead)
	s.add(model.LatencyMean, latency)
	s.add(model.InterruptRate, interrupts)
	return s
}

// tandem is M/M/1 queues in a row, in which a packet's stays are independent and exponential (Reich, "Waiting
// Times When Queues Are in Tandem"). No two of them may be alike.
func tandem(p *model.Pipeline) (s closedForms) {
	var stays []float64
	var mean, variance float64
	for _, stage := range p.StageSystems() {
		stay := stage.(*model.Controller).Service.Mean() / (1 - stage.Load())
		stays, mean, variance = append(stays, stay), mean+stay, variance+stay*stay
	}
	s.add(model.Throughput, p.Traffic().Rate())
	s.add(model.OccupancyMean, p.Traffic().Rate()*mean)
	s.add(model.LatencyMean, mean)
	s.add(model.LatencyStddev, math.Sqrt(variance))
	beyond := func(latency float64) (share float64) {
		for i, stay := range stays {
			term := math.Exp(-latency / stay)
			for j, other := range stays {
				if j != i {
					term *= stay / (stay - other)
				}
			}
			share += term
		}
		return share
	}
	for _, level := range []float64{0.5, 0.99, 0.999} {
		s.add(model.Percentile(level), roots.Between(func(latency float64) float64 { return 1 - level - beyond(latency) }, 0, 100*mean, 1e-12))
	}
	return s
}

type closedForms []model.Figure

func (c *closedForms) add(metric model.Metric, value float64) {
	*c = append(*c, model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: model.Exact})
}
