package sim

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/markov"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// hazardList gathers the random laws of a system, or of one stage of a pipeline.
type hazardList struct {
	station
	system model.System
	prefix string  // of its keys
	visits float64 // for each packet offered to the whole system
	batch  float64 // the packets for each poll or interrupt
	// surge is the highest rate that the stages before it let through, over the mean; +Inf if there are none.
	surge   float64
	hazards []hazard
}

// hazardLists are those of a pipeline's stages, or the one of another system.
type hazardLists []hazardList

// hazardsOf lists every random law of a system. It asks for the mean batch of the system, or of each stage.
func hazardsOf(system model.System, batch func(model.Scope) float64) hazardLists {
	lists := hazardLists{{system: system, batch: batch(model.SystemScope), surge: math.Inf(1)}}
	pipeline, staged := system.(*model.Pipeline)
	if staged {
		lists = nil
		for i, s := range pipeline.StageSystems() {
			name := pipeline.Stages[i].Name
			lists = append(lists, hazardList{system: s, prefix: "stages." + name + ".", batch: batch(model.Scope(name))})
		}
	}
	for i := range lists {
		l := &lists[i]
		l.visits = l.system.Traffic().Rate() / system.Traffic().Rate()
		l.addCosts(system.Traffic())
		l.addStalls()
	}
	if staged {
		lists.limitSurges(pipeline)
	}
	for i := range lists {
		lists[i].addTraffic(system.Traffic())
	}
	return lists
}

// limitSurges goes by each stage's capacity. Misses may come at any pace.
func (lists hazardLists) limitSurges(p *model.Pipeline) {
	index := p.Indexes()
	lists[0].surge = math.Inf(1)
	for _, i := range p.Order() {
		l := &lists[i]
		passed := min(l.surge, float64(len(model.LayoutOf(l.system).Cores))/(l.cores*min(1, l.load)))
		for _, route := range p.Stages[i].Next {
			if next, staged := index[route.To]; staged {
				lists[next].surge = max(lists[next].surge, passed)
			}
		}
		if handler, misses := index[p.Stages[i].Miss.To]; misses {
			lists[handler].surge = math.Inf(1)
		}
	}
}

// sheltered reports whether a stage keeps up with all that those before it can send.
func (l *hazardList) sheltered() bool { return l.surge*l.load <= 1 }

func (lists hazardLists) all() (all []hazard) {
	for _, l := range lists {
		all = append(all, l.hazards...)
	}
	return all
}

// unseenByStage gives each stage the harm of its own laws and, unless it is sheltered, of those before it.
func (lists hazardLists) unseenByStage(order []int, packets, count float64) []harm {
	harms, before := make([]harm, len(lists)), harm{}
	for _, i := range order {
		own := unseenHarm(lists[i].hazards, packets, count)
		if harms[i] = own; !lists[i].sheltered() {
			harms[i].add(before, 1)
		}
		before.add(own, 1)
	}
	return harms
}

// addCosts knows each model's buffer and the laws of its times.
func (l *hazardList) addCosts(arrivals model.Arrivals) {
	perByte := 0.0
	switch s := l.system.(type) {
	case *model.Poll:
		l.locate(float64(s.Ring), 1)
		together := 1.0
		if s.TaskPerBatch {
			together = l.batch
		}
		l.addWork("cycles.task", s.Cycles.Task, together/s.Frequency, 1/together)
		perByte = s.Cycles.PerByte / s.Frequency
	case *model.IRQ:
		l.locate(s.MaxWait/s.Service.Mean(), 1)
		l.addWork("service", s.Service, 1, 1)
		l.addWork("overhead", s.Overhead, 1, 1/l.batch)
		if s.Frames == 0 { // which would cut a long timer short
			l.addPause("timer", s.Timer, 1/l.batch)
		}
		perByte = s.PerByte
	case *model.NAPI:
		l.locate(float64(s.Ring), 1)
		l.addWork("service", s.Service, 1, 1)
		l.addWork("overhead", s.Overhead, 1, 1/l.batch)
		perByte = s.PerByte
	case *model.VSwitch:
		l.locate(float64(s.Queue), 1)
		l.addPorts(s)
		perByte = s.PerByte
	case *model.Controller:
		l.locate(float64(s.Capacity), s.Servers)
		l.addWork("service", s.Service, 1, 1)
		perByte = s.PerByte
	}
	if arrivals.Serialize && l.prefix == "" {
		perByte = max(perByte, 8/arrivals.Link)
	}
	if perByte > 0 {
		l.addWork("arrivals.frame", arrivals.FrameSizes(), perByte, 1)
	}
}

func (l *hazardList) locate(places float64, servers int) {
	layout := model.LayoutOf(l.system)
	shares, queues := make([]float64, len(layout.Cores)), make([]float64, len(layout.Cores))
	for _, queue := range layout.Queues {
		shares[queue.Core] += queue.Share
		queues[queue.Core]++
	}
	busiest := floats.MaxIdx(shares)
	l.station = station{
		rate: l.system.Traffic().Rate() * shares[busiest], load: l.system.Load(), servers: float64(servers),
		cores: 1 / shares[busiest], places: cmp.Or(places, math.Inf(1)), queues: queues[busiest],
	}
}

func (l *hazardList) addPorts(v *model.VSwitch) {
	// Ports with one law count as one: a value that each of them draws seldom, the core may see often.
	type moments struct{ mean, variance float64 }
	var laws []dist.Distribution
	weights, total := map[moments]float64{}, 0.0
	for _, port := range v.Ports {
		law := moments{port.Service.Mean(), port.Service.Variance()}
		if _, known := weights[law]; !known {
			laws = append(laws, port.Service)
		}
		weights[law] += port.Weight
		total += port.Weight
	}
	for _, law := range laws {
		l.addWork("service", law, 1, weights[moments{law.Mean(), law.Variance()}]/total)
	}
	if isRandom(v.SwitchOver) { // an idle core moves all the time
		l.addPause("switch_over", v.SwitchOver, max(1/l.batch, (1-l.load)/v.SwitchOver.Mean()/l.rate))
	}
}

func isRandom(law dist.Distribution) bool { return law != nil && law.Variance() > 0 }

func (l *hazardList) add(key string, law dist.Distribution, perPacket float64, harm func(value float64) harm) {
	l.hazards = append(l.hazards, newHazard(key, law, perPacket, harm))
}

// addWork adds a law of which one unit takes that many seconds of a server's time.
func (l *hazardList) addWork(key string, law dist.Distribution, seconds, perVisit float64) {
	if s := l.station; isRandom(law) {
		mean := law.Mean()
		l.add(l.prefix+key, law, perVisit*l.visits, func(value float64) harm {
			h := s.pause((value - mean) * seconds)
			h.busy = max(0, value-mean) * seconds / (s.servers * s.cores)
			return h
		})
	}
}

func (l *hazardList) addPause(key string, law dist.Distribution, perVisit float64) {
	if s := l.station; isRandom(law) {
		mean := law.Mean()
		l.add(l.prefix+key, law, perVisit*l.visits, func(value float64) harm { return s.pause(value - mean) })
	}
}

// addStalls adds even constant ones, which may lie further apart than a run is long.
func (l *hazardList) addStalls() {
	for _, stall := range model.MachineOf(l.system).Stalls {
		l.add(l.prefix+"stalls", stall.Duration, l.visits*l.servers/(l.rate*stall.Every.Mean()), l.pause)
	}
}

func (l *hazardList) addTraffic(arrivals model.Arrivals) {
	s, visits, burst := l.station, min(1, l.visits), arrivals.MeanBurst()
	piling := 1.0
	if !math.IsInf(l.surge, 1) { // the stages before spread a burst out
		piling = max(0, 1-1/(l.surge*l.load))
	}
	if isRandom(arrivals.Burst) {
		l.add("arrivals.burst", arrivals.Burst, 1/burst, func(size float64) harm {
			h := s.backlog((size-burst)*visits*piling, 0)
			h.packets = max(0, (size-burst)*visits-h.lost)
			return h
		})
	}
	switch process := arrivals.Process.(type) {
	case dist.Renewal:
		if mean := process.Gap.Mean(); isRandom(process.Gap) {
			l.add("arrivals.gap", process.Gap, 1/burst, func(gap float64) harm {
				return harm{silence: max(0, gap-mean) * visits, lasts: gap}
			})
		}
	case *dist.MMPP:
		l.addStates(process, arrivals.Rate())
	}
}

// addStates adds the stays in each state of an MMPP: storms, or lulls. It starts in its steady state, so a
// warm-up need not outlast a stay.
func (l *hazardList) addStates(process *dist.MMPP, packetRate float64) {
	rates, switching := process.Parameters()
	stationary, err := markov.Stationary(switching)
	if err != nil || len(rates) == 1 {
		return
	}
	s, visits := l.station, min(1, l.visits)
	for i, row := range switching {
		leaving, relative := floats.Sum(row), rates[i]/process.Rate()
		stay, err := dist.Exponential(1 / leaving)
		if err != nil {
			continue
		}
		l.add("arrivals.mmpp", stay, stationary[i]*leaving/packetRate, func(seconds float64) harm {
			one := s.backlog((min(relative, l.surge)*s.rate-s.capacity())*seconds, seconds)
			h := harm{lasts: one.lasts, silence: max(0, 1-relative) * seconds * visits}
			h.add(one, s.cores)
			h.packets = max(0, (min(relative, l.surge)-1)*packetRate*seconds*visits-h.lost)
			h.busy = h.packets / (s.cores * s.capacity())
			return h
		})
	}
}

// hazards go by the batches that the run has measured.
func (p *pool) hazards() hazardLists {
	return hazardsOf(p.system, func(name model.Scope) float64 {
		s := slices.IndexFunc(p.scopes, func(s scope) bool { return s.name == name })
		if s < 0 || p.pooled[s].seenIn[batches] == 0 {
			return 1
		}
		return max(1, p.pooled[s].vectors.Ratio(batched, batches).Value)
	})
}
