package markovian

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/curve"
	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/model/dist"
)

// A packet's latency is its lead, which is its time in the NIC, then the work that it finds at the CPU, and its service.

// wait is the work that the accepted packets with one law of the lead find ahead of them.
type wait struct {
	lead  sketch.Piece
	found series.Series
}

// waits lists them all, per cycle.
func (s steady) waits() []wait {
	all := []wait{{sketch.Piece{Weight: 1}, s.withoutLead()}}
	for _, t := range s.nic.timers {
		leads := newLeads(s.nic, t)
		found := make([]series.Series, len(leads.laws))
		for start, work := range s.starting {
			for point, byLead := range leads.from(start) {
				s.admit(found, work.Scale(t.weight), leads.interrupts[point], byLead)
			}
		}
		for i, work := range found {
			if !work.Empty() {
				all = append(all, wait{leads.laws[i], work})
			}
		}
	}
	return all
}

// admit adds to found the work ahead of the packets of batches that interrupt at one time. They are given by
// their lead and their place in the batch.
func (s steady) admit(found []series.Series, work series.Series, time float64, byLead []series.Series) {
	places := 0
	for _, packets := range byLead {
		places = max(places, packets.End())
	}
	if places == 0 {
		return
	}
	drained := series.Series{P: make([]float64, len(s.nodes))}
	for node, weight := range work.P {
		s.place(drained.P, s.nodes[node]-time, weight)
	}
	if time == 0 {
		drained = work
	}
	ahead := s.after(drained.Trim(negligible), s.ahead)
	for place := range places {
		cost := len(byLead)
		for lead, packets := range byLead {
			if weight := packets.At(place); weight > 0 {
				found[lead].Add(weight, ahead.Below(s.accepting))
				cost += len(ahead.P) + levels.CallCost
			}
		}
		s.work.Spend(float64(cost))
		ahead = s.after(ahead.Below(s.accepting), s.packet).Trim(negligible)
	}
}

// withoutLead is the work ahead of the packets that interrupt alone, or in a further batch of the same burst.
func (s steady) withoutLead() (found series.Series) {
	serve := func(work series.Series, packets int, counted float64) series.Series {
		work = s.after(work, s.ahead)
		for range packets {
			found.Add(counted, work.Below(s.accepting))
			work = s.after(work, s.packet).Trim(negligible)
		}
		return s.after(work, s.behind)
	}
	for _, b := range s.branches {
		if b.cause == expired || b.cause == filled && b.count.End() == 1 {
			continue
		}
		counted := 0.0
		if b.cause == alone {
			counted = 1
		}
		work, atLeast := serve(s.after(s.starting[b.start], b.drain), s.nic.firstBatch(b.cause), counted), b.count.AtLeast()
		for further := 1; further < b.count.End(); further++ {
			work = serve(work, s.nic.frames, atLeast(further))
		}
	}
	return found
}

// moments returns the mean and the variance of the time to the start of service.
func (g *grid) moments(waits []wait) (mean, variance float64) {
	var packets, squares float64
	for _, w := range waits {
		for i, weight := range w.found.P {
			time := w.lead.Mean + g.nodes[w.found.First+i]
			packets, mean, squares = packets+weight, mean+weight*time, squares+weight*(time*time+w.lead.Variance)
		}
	}
	mean /= packets
	return mean, max(0, squares/packets-mean*mean)
}

// meanFound is the mean work ahead of a packet at the CPU.
func (g *grid) meanFound(waits []wait) float64 {
	var all series.Series
	for _, w := range waits {
		all.Add(1, w.found)
	}
	return max(0, all.Dot(series.Series{P: g.nodes})/all.Sum())
}

// latency is the law of the waits and a service.
func (g *grid) latency(waits []wait, service dist.Distribution) curve.Latency {
	builder, packets := sketch.NewBuilder(service.Mean()/4), 0.0
	own := builder.Of(service)
	for _, w := range waits {
		packets += w.found.Sum()
	}
	for _, w := range waits {
		builder.AddSum(g.spread(w.found.Scale(1/packets), service.Variance() == 0), sketch.Law{w.lead})
	}
	return builder.Sum(builder.Take(), own).Latency()
}

// spread turns weights on the nodes into a law. Each stands for the values around it, unless it is an
// atom that stands out. The weight from a node on is made to fall steadily, which weights below 0 undo.
func (g *grid) spread(weights series.Series, atoms bool) (law sketch.Law) {
	atLeast, n := weights.AtLeast(), len(weights.P)
	tails := make([]float64, n+1)
	for i, highest := n-1, 0.0; i >= 0; i-- {
		highest = max(highest, atLeast(weights.First+i))
		tails[i] = min(highest, atLeast(0)) / 2
	}
	for i, lowest := 0, math.Inf(1); i < n; i++ {
		lowest = min(lowest, atLeast(weights.First+i))
		tails[i] += max(lowest, 0) / 2
	}
	for i := range n {
		node, weight := weights.First+i, tails[i]-tails[i+1]
		from, to := (g.nodes[max(node-1, 0)]+g.nodes[node])/2, (g.nodes[node]+g.nodes[min(node+1, len(g.nodes)-1)])/2
		if node == 0 || atoms && weight > weights.At(node-1)+weights.At(node+1) {
			from, to = g.nodes[node], g.nodes[node]
		}
		if weight > 0 {
			law = append(law, sketch.Uniform(weight, from, to))
		}
	}
	return law
}
