package pipeline

import (
	"math"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// shaper is what a stage does to the stream that passes it: it gathers packets, serves them, and hands them on.
type shaper struct {
	load     float64 // offered, at full batches
	loss     float64
	noise    float64 // the squared coefficient of variation of a service
	servers  int
	gathered float64 // packets that a timer puts into a train, besides those that queueing would
	together batches // that leave at one instant
}

// batches have a mean size, and a larger one as their packets see it.
type batches struct{ mean, seen float64 }

// noiseOf is the squared coefficient of variation of a packet's service.
func noiseOf(system model.System) float64 {
	frames := system.Traffic().FrameSizes()
	scv := func(fixed, perByte float64, d dist.Distribution) float64 {
		mean, variance := fixed+perByte*frames.Mean(), perByte*perByte*frames.Variance()
		if d != nil {
			mean, variance = mean+d.Mean(), variance+d.Variance()
		}
		return variance / max(mean*mean, math.SmallestNonzeroFloat64)
	}
	switch s := system.(type) {
	case *model.Poll:
		c := s.Cycles
		return scv(c.IO+s.Memory.Packet*s.Frequency+(c.Call+s.Memory.Call*s.Frequency)/float64(s.LargestBatch()), c.PerByte, c.Task)
	case *model.IRQ:
		return scv(0, s.PerByte, s.Service)
	case *model.NAPI:
		return scv(s.Call/float64(s.Weight), s.PerByte, s.Service)
	case *model.Controller:
		return scv(0, s.PerByte, s.Service)
	case *model.VSwitch:
		var weight, first, second float64
		for _, port := range s.Ports {
			mean := port.Service.Mean() + s.PerByte*frames.Mean()
			weight, first = weight+port.Weight, first+port.Weight*mean
			second += port.Weight * mean * mean * (1 + scv(0, s.PerByte, port.Service))
		}
		return max(0, second*weight/(first*first)-1)
	}
	return 1
}

func serversOf(system model.System) int {
	if c, ok := system.(*model.Controller); ok {
		return c.Servers
	}
	return len(model.LayoutOf(system).Cores)
}

// shaperOf takes a stage with its arrivals, and its solution.
func shaperOf(system model.System, solved model.Solution) shaper {
	h := shaper{load: system.Load(), loss: value(solved, model.Loss), noise: noiseOf(system), servers: serversOf(system), together: batches{1, 1}}
	a, batch := system.Traffic(), value(solved, model.BatchMean)
	rate := a.Rate() / float64(h.servers)
	// The latency in a core's packet times, which tells how many packets a visit finds.
	backlog := (value(solved, model.LatencyMean) - model.MachineOf(system).Latency(a.Rate())) * rate / h.load
	switch s := system.(type) {
	case *model.Poll:
		h.together = seenBatch(batch, backlog*h.load/value(solved, model.Utilization), h.load, s.LargestBatch())
	case *model.VSwitch:
		if s.DepartTogether {
			h.together = seenBatch(batch, backlog*sameQueue(s), h.load, s.Batch)
		}
	case *model.IRQ:
		h.gathered = max(0, batch-a.MeanBurst())
	case *model.NAPI:
		if busy := h.load * (1 - h.loss); busy < highestLoad {
			h.gathered = max(0, trainOf(s, solved, rate, busy)-a.MeanBurst()/(1-busy))
		}
	}
	return h
}

// trainOf is the mean number of packets that a core serves each time it wakes up. Under deferral it mostly wakes
// without an interrupt, after a timeout.
func trainOf(n *model.NAPI, solved model.Solution, rate, busy float64) float64 {
	train := value(solved, model.Throughput) / value(solved, model.InterruptRate)
	if n.Defer.Count == 0 {
		return train
	}
	away := n.Defer.Timeout + n.Call
	if n.Overhead != nil {
		away += n.Overhead.Mean()
	}
	deferred := (n.Arrivals.MeanBurst() + rate*away) / (1 - busy)
	return min(train, max(value(solved, model.BatchMean), deferred))
}

// sameQueue is the chance that two packets of a core are in the same queue.
func sameQueue(v *model.VSwitch) (same float64) {
	layout := model.LayoutOf(v)
	for _, q := range layout.Queues {
		same += q.Share * q.Share
	}
	return min(1, same*float64(len(layout.Cores)))
}

// seenBatch adds the mean size of a packet's own batch. With no limit, a packet stays for that batch and, if the core
// is busy, half of the one before. Its size is taken as exponential above 1, and cut off at the limit.
func seenBatch(mean, backlog, load float64, limit int) batches {
	others := max(1e-9, backlog/(1+min(1, load)/2)-1)
	// A law from 1 to the limit with this mean varies most if it has only those two values.
	most := 1 + float64(limit)*(1-1/mean)
	return batches{mean, max(mean, min(most, 1-others*math.Expm1(-float64(limit-1)/others)))}
}

// departures applies Friedman's rule for constant services in a row: the next queue waits as it would without this
// stage, less what it would wait at the speed of the faster of the two. The stage's own noise takes that part's place.
func (h shaper) departures(in stream) stream {
	out := stream{rate: in.rate * (1 - h.loss), calm: min(1, in.calm/(1-h.loss))}
	out.setBursts(h.together.mean, h.together.seen)
	own, kept := min(h.load*(1-h.loss), 1), h.keptBacklog()
	wait := func(load float64) float64 { return load / (2 * (1 - load)) } // for a unit of excess, in mean gaps
	pooled := allBusy(h.servers, own) / own
	for n, noise := range noises {
		for step := range out.excess[n] {
			load := loadAt(step)
			arriving := &in.excess[n]
			faster := fasterLoad(own, load, h.noise+noise, 1+arriving.at(load)/load)
			// Several servers let through what one of their joint speed would smooth.
			spacing := pooled*h.noise + (1-pooled)*min(1, max(h.noise, 1+arriving.at(faster)/faster)) - 1
			passed := wait(load)*arriving.at(load) - wait(faster)*arriving.at(faster)
			full := (wait(load)*load - wait(faster)*faster) * spacing
			bunched := (h.gathered*(load-faster) + out.companions*min(load, own)) / 2
			out.excess[n][step] = (kept*passed + (1-kept)*full + wait(faster)*faster*spacing + bunched) / wait(load)
		}
	}
	return out
}

// fasterLoad is the lower of two loads if both services are constant. Noise rounds that corner off: where it is all
// the variability there is, the spare capacities add up, as in Harrison's solution for two equal Brownian queues.
func fasterLoad(a, b, noise, arriving float64) float64 {
	low, high := min(1/a, 1/b)-1, max(1/a, 1/b)-1
	if noise > 0 {
		softness := math.Sqrt(noise / (noise + 2*max(0, arriving)))
		high *= math.Pow(1+math.Pow(low/high, 1/softness), softness)
	}
	return 1 / (1 + high)
}

// keptBacklog is the mean backlog of a Brownian queue with this load and loss, over that of an unlimited one.
func (h shaper) keptBacklog() float64 {
	switch odds := (1 - h.load) / (h.load * h.loss); {
	case odds > 1e12:
		return 1
	case odds > 0:
		return 1 - math.Log1p(odds)/odds
	}
	return 0
}

// allBusy is Erlang's C formula.
func allBusy(servers int, load float64) float64 {
	blocked := 1.0
	for n := 1; n <= servers; n++ {
		offered := load * float64(servers) * blocked
		blocked = offered / (float64(n) + offered)
	}
	return blocked / (1 - load*(1-blocked))
}
