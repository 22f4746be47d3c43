// Package vswitch solves [model.VSwitch]. Each method solves the polling system of one core, and figures.go
// adds the cores up.
package vswitch

import (
	"fmt"
	"slices"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const (
	refinedName   = "refined"
	publishedName = "published"
	matchedName   = "matched"
)

// Methods are the solvers, the most accurate first.
var Methods = []solver.Method[*model.VSwitch]{
	{Name: model.Exact, Solve: solveExact},
	{Name: refinedName, Solve: solveRefined},
	{Name: matchedName, Solve: solveMatched},
	{Name: publishedName, Solve: solvePublished, OnRequest: true},
}

// core is the polling system of one core. Its unit of time is the mean service time of the offered packets.
type core struct {
	unit       float64   // in seconds
	rates      []float64 // packets offered to each RX queue that gets any
	services   []dist.Distribution
	polled     int               // queues, those without traffic too
	switchOver dist.Distribution // nil if there is none
	call       float64
	queue      int // or model.Unlimited
	batch      int // never more than queue
	together   bool
	bursts     series.Series // the law of their size
	// rateNoise stands for a random rate that all queues share. To them that is like services that vary more: it is
	// added to the variance of each, times its mean.
	rateNoise float64
}

// queueResult is the steady state of one RX queue, or the sum of several.
type queueResult struct {
	served, lost float64 // packets per unit of time
	visits       float64 // that found packets, per unit of time
	occupancy    float64
	busy         float64  // share of a core's time
	waits        *mixture // in any unit of time; nil if the method has none or was not asked

	call    float64 // with service, what a packet takes that does not wait; in seconds
	service dist.Distribution
}

func (r *queueResult) add(other queueResult) {
	r.served += other.served
	r.lost += other.lost
	r.visits += other.visits
	r.occupancy += other.occupancy
	r.busy += other.busy
}

func hasSwitchOver(v *model.VSwitch) bool { return v.SwitchOver != nil && v.SwitchOver.Mean() > 0 }

func effectiveBatch(v *model.VSwitch) int {
	if v.Lossless() {
		return v.Batch
	}
	return min(v.Batch, v.Queue)
}

func needPoisson(v *model.VSwitch) error {
	if !v.Arrivals.IsPoisson() {
		return solver.Unsupported("needs Poisson arrivals (arrivals.gap: exponential)")
	}
	return nil
}

// needPlainVisits refuses what only OVS's way of polling has.
func needPlainVisits(v *model.VSwitch) error {
	switch {
	case v.Call > 0:
		return solver.Unsupported("needs a call of 0")
	case v.DepartTogether && effectiveBatch(v) > 1:
		return solver.Unsupported("needs depart: each")
	}
	return nil
}

// cores holds the different cores of a switch, so that each is solved once.
type cores struct {
	system   *model.VSwitch
	layout   model.Layout
	distinct []core
	kindOf   []int // for each core an index into distinct, or -1 if it has no traffic
}

func coresOf(v *model.VSwitch) cores {
	all, kinds := cores{system: v, layout: model.LayoutOf(v)}, map[string]int{}
	sizes := series.Series{P: count.BurstSizes(v.Arrivals)}.Trim(0)
	for i, spec := range v.Cores {
		first, end := all.layout.QueuesOf(i)
		active := all.activeQueues(i)
		for q := range active {
			active[q].Core = 0
		}
		key := fmt.Sprint(spec.Speed, end-first, active)
		if len(active) == 0 {
			kinds[key] = -1
		} else if _, seen := kinds[key]; !seen {
			kinds[key] = len(all.distinct)
			c := newCore(v, active, spec.Speed)
			c.polled, c.bursts = end-first, sizes
			all.distinct = append(all.distinct, c)
		}
		all.kindOf = append(all.kindOf, kinds[key])
	}
	return all
}

// activeQueues are those of a core that get traffic.
func (all cores) activeQueues(core int) []model.Queue {
	first, end := all.layout.QueuesOf(core)
	return slices.DeleteFunc(slices.Clone(all.layout.Queues[first:end]), func(q model.Queue) bool { return q.Share == 0 })
}

func newCore(v *model.VSwitch, queues []model.Queue, speed float64) core {
	var work, total float64
	for _, q := range queues {
		work += q.Share * v.Ports[q.Port].Service.Mean() / speed
		total += q.Share
	}
	unit, rate := work/total, v.Arrivals.Rate()
	c := core{unit: unit, call: v.Call / (speed * unit), queue: v.Queue, batch: effectiveBatch(v), together: v.DepartTogether}
	for _, q := range queues {
		c.rates = append(c.rates, rate*q.Share*unit)
		c.services = append(c.services, dist.Scale(v.Ports[q.Port].Service, 1/(speed*unit)))
	}
	if hasSwitchOver(v) {
		c.switchOver = dist.Scale(v.SwitchOver, 1/unit)
	}
	return c
}

// solve returns the results of each distinct core's queues, in seconds.
func (all cores) solve(method func(core) ([]queueResult, error)) ([][]queueResult, error) {
	solved := make([][]queueResult, len(all.distinct))
	for i, c := range all.distinct {
		queues, err := method(c)
		if err != nil {
			return nil, err
		}
		for q := range queues {
			r := &queues[q]
			r.served, r.lost, r.visits = r.served/c.unit, r.lost/c.unit, r.visits/c.unit
			r.call, r.service = c.call*c.unit, dist.Scale(c.services[q], c.unit)
		}
		solved[i] = queues
	}
	return solved, nil
}
