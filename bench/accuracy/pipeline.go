package main

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/pktq/pktq/model"
)

// drawPipeline has two to five stages. Each is made to suit the rate that reaches it: one stage has a load of
// 0.5 to 0.9, and the others from 0.15 up to that.
func drawPipeline(r *rand.Rand, number int) configuration {
	kind, shape := trafficKinds[number%len(trafficKinds)], pick(r, "line", "line", "branch", "miss")
	p := &model.Pipeline{Arrivals: arrivals(r, kind), Stages: make([]model.Stage, 2+r.IntN(3))}
	visits := make([]float64, len(p.Stages))
	for i := range p.Stages {
		p.Stages[i].Name, visits[i] = fmt.Sprint("s", i+1), 1
		if i > 0 {
			p.Stages[i-1].Next = []model.Route{{To: p.Stages[i].Name, Share: 1}}
		}
	}
	switch at := r.IntN(len(p.Stages)); shape {
	case "branch": // a part of the packets goes through one more stage
		share, side := 0.1+0.7*r.Float64(), model.Stage{Name: "side", Next: p.Stages[at].Next}
		rest := model.Route{To: model.Out, Share: 1 - share}
		if side.Next != nil {
			rest.To = side.Next[0].To
		}
		p.Stages[at].Next = []model.Route{{To: side.Name, Share: share}, rest}
		p.Stages, visits = append(p.Stages, side), append(visits, share)
	case "miss":
		share := 0.02 * spread(r, 15)
		p.Stages[at].Miss, visits[at] = model.Miss{To: "sdn", Share: share}, 1+share
		p.Stages, visits = append(p.Stages, model.Stage{Name: "sdn"}), append(visits, share)
	}
	highest, busiest, words := 0.5+0.4*r.Float64(), r.IntN(len(p.Stages)), make([]string, len(p.Stages))
	for i := range p.Stages {
		load, stage := 0.15+(highest-0.15)*r.Float64(), &p.Stages[i]
		if i == busiest {
			load = highest
		}
		made := pick(r, "controller", "controller", "poll", "poll", "napi", "vswitch", "irq")
		if stage.Name == "sdn" {
			made = "controller"
		}
		stage.System, words[i] = drawStage(r, made, load*us/visits[i])
		words[i] = fmt.Sprintf("%s %s at %.2f", stage.Name, words[i], load)
	}
	return configuration{p, fmt.Sprintf("%s traffic, %s: %s", kind, shape, strings.Join(words, "; ")), []string{kind, "Shape: " + shape}}
}

// drawStage makes a stage that needs so much time for a packet when it is saturated.
func drawStage(r *rand.Rand, kind string, time float64) (model.System, string) {
	shape, buffer := pick(r, serviceKinds...), pick(r, 64, 256, 1024)
	switch kind {
	case "poll":
		const frequency = 2e9
		batch, cycles := pick(r, 4, 16, 32), time*frequency
		call := pick(r, 0.2, 0.5) * cycles
		packet := cycles - call/float64(batch)
		return &model.Poll{
			Ring: buffer, Batch: batch, Frequency: frequency,
			Cycles: model.Cycles{IO: 0.2 * packet, Call: call, EmptyPoll: 0.1 * cycles, Task: shaped(shape, 0.8*packet)},
		}, fmt.Sprintf("poll (%s, batch %d, ring %d)", shape, batch, buffer)
	case "napi":
		timer := pick(r, 0.0, 5, 20)
		return &model.NAPI{
			Ring: buffer, Timer: timer * time, TimerFrom: pick(r, model.FromFirstPacket, model.FromLastInterrupt),
			Overhead: shaped("constant", time), Service: shaped(shape, time), Weight: 64,
		}, fmt.Sprintf("napi (%s, timer of %g services, ring %d)", shape, timer, buffer)
	case "irq":
		timer := pick(r, 10.0, 20)
		return &model.IRQ{
			Timer: shaped("constant", timer*time), Overhead: shaped("constant", time/2), Service: shaped(shape, time),
			MaxWait: float64(buffer) * time,
		}, fmt.Sprintf("irq (%s, timer of %g services, wait up to %d)", shape, timer, buffer)
	case "vswitch":
		v := &model.VSwitch{Cores: oneCore, Queue: buffer, Batch: pick(r, 8, 32), DepartTogether: r.IntN(2) == 0}
		for _, share := range []float64{1, 2, 4} {
			v.Ports = append(v.Ports, model.Port{Weight: share, Service: shaped(shape, time)})
		}
		return v, fmt.Sprintf("vswitch (%s, batch %d, queue %d, together %t)", shape, v.Batch, buffer, v.DepartTogether)
	}
	c := &model.Controller{Servers: pick(r, 1, 1, 2, 4), Capacity: pick(r, model.Unlimited, buffer)}
	c.Service = shaped(shape, time*float64(c.Servers))
	return c, fmt.Sprintf("controller (%s, %d servers, capacity %d)", shape, c.Servers, c.Capacity)
}
