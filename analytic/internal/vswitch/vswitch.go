// Package vswitch solves [model.VSwitch]. Cores are independent, so each method solves the polling
// system of one core, and this file adds the cores up.
package vswitch

import (
	"slices"

	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const (
	refinedName   = "refined"
	publishedName = "published"
)

// Methods are the solvers, the most accurate first.
var Methods = []solver.Method[*model.VSwitch]{
	{Name: model.Exact, Solve: solveExact},
	{Name: refinedName, Solve: solveRefined},
	{Name: publishedName, Solve: solvePublished, OnRequest: true},
}

// core is the polling system of one core. Its unit of time is the mean service time of the offered packets.
type core struct {
	rates      []float64 // packets offered to each RX queue
	services   []dist.Distribution
	switchOver dist.Distribution // nil if there is none
	queue      int               // or model.Unlimited
	batch      int               // never more than queue
}

// flow is the steady state of one RX queue, or the sum of several.
type flow struct {
	served, lost float64 // packets per unit of time
	visits       float64 // that found packets, per unit of time
	occupancy    float64
	busy         float64 // share of a core's time
}

func (f *flow) add(other flow) {
	f.served += other.served
	f.lost += other.lost
	f.visits += other.visits
	f.occupancy += other.occupancy
	f.busy += other.busy
}

func hasSwitchOver(v *model.VSwitch) bool { return v.SwitchOver != nil && v.SwitchOver.Mean() > 0 }

// hasZeroLoss reports whether a loss is given as 0, which a finite queue never has under Poisson arrivals.
func hasZeroLoss(s model.Solution) bool {
	return slices.ContainsFunc(s.Figures, func(f model.Figure) bool { return f.Metric == model.Loss && f.Value == 0 })
}

func effectiveBatch(v *model.VSwitch) int {
	if v.Lossless() {
		return v.Batch
	}
	return min(v.Batch, v.Queue)
}

func distinctCores(v *model.VSwitch) int {
	seen := map[model.Core]bool{}
	for _, c := range v.Cores {
		seen[c] = true
	}
	return len(seen)
}

func needPoisson(v *model.VSwitch) error {
	if !v.Arrivals.IsPoisson() {
		return solver.Unsupported("needs Poisson arrivals (arrivals.gap: exponential)")
	}
	return nil
}

func needSinglePoisson(v *model.VSwitch) error {
	if v.Arrivals.MeanBurst() > 1+1e-12 {
		return solver.Unsupported("needs packets to arrive one at a time, and arrivals.burst is above 1")
	}
	return needPoisson(v)
}

// newCore returns the core that is offered these rates, and its unit of time in seconds.
func newCore(v *model.VSwitch, rates []float64, speed float64) (c core, unit float64) {
	var work, total float64
	for p, rate := range rates {
		work += rate * v.Ports[p].Service.Mean() / speed
		total += rate
	}
	unit = work / total
	c = core{queue: v.Queue, batch: effectiveBatch(v)}
	for p, rate := range rates {
		c.rates = append(c.rates, rate*unit)
		c.services = append(c.services, dist.Scale(v.Ports[p].Service, 1/(speed*unit)))
	}
	if hasSwitchOver(v) {
		c.switchOver = dist.Scale(v.SwitchOver, 1/unit)
	}
	return c, unit
}

// solveCores solves each distinct core once, and returns the figures of every scope.
func solveCores(v *model.VSwitch, method string, solve func(core) ([]flow, error)) (model.Solution, error) {
	solved := map[model.Core][]flow{}
	flows := make([][]flow, len(v.Cores))
	for i, rates := range v.QueueRates() {
		if solved[v.Cores[i]] == nil {
			c, unit := newCore(v, rates, v.Cores[i].Speed)
			queues, err := solve(c)
			if err != nil {
				return model.Solution{}, err
			}
			for p := range queues {
				queues[p].served /= unit
				queues[p].lost /= unit
				queues[p].visits /= unit
			}
			solved[v.Cores[i]] = queues
		}
		flows[i] = solved[v.Cores[i]]
	}
	return model.Solution{Figures: figures(flows, method)}, nil
}

// figures adds up flows, indexed by core and then port (Eq. 1-2).
func figures(flows [][]flow, method string) []model.Figure {
	var list []model.Figure
	report := func(scope model.Scope, f flow, occupancy float64, cores int) {
		add := func(metric model.Metric, value float64) {
			list = append(list, model.Figure{Scope: scope, Metric: metric, Value: value, Method: method})
		}
		add(model.Throughput, f.served)
		add(model.Loss, f.lost/(f.served+f.lost))
		add(model.Utilization, min(1, f.busy/float64(cores)))
		add(model.OccupancyMean, occupancy)
		add(model.LatencyMean, f.occupancy/f.served)
		add(model.BatchMean, f.served/f.visits)
	}
	var system flow
	ports, cores := make([]flow, len(flows[0])), make([]flow, len(flows))
	weighted := make([]float64, len(ports)) // occupancy × offered rate
	for c, queues := range flows {
		for p, f := range queues {
			system.add(f)
			ports[p].add(f)
			cores[c].add(f)
			weighted[p] += f.occupancy * (f.served + f.lost)
		}
	}
	report(model.SystemScope, system, system.occupancy, len(cores))
	for p, f := range ports {
		report(model.PortScope(p), f, weighted[p]/(f.served+f.lost), len(cores))
	}
	for c, f := range cores {
		report(model.CoreScope(c), f, f.occupancy, 1)
	}
	return list
}
