package model_test

import (
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// stage serves a packet in the given time. The arrivals of bursty bring 4 a second.
func stage(name string, service float64, next ...model.Route) model.Stage {
	return model.Stage{Name: name, System: &model.Controller{Servers: 1, Service: dist.Must(dist.Exponential(service))}, Next: next}
}

func to(name string) model.Route { return model.Route{To: name, Share: 1} }

func missing(s model.Stage, miss model.Miss) model.Stage {
	s.Miss = miss
	return s
}

func TestPipelineErrorsNameTheStage(t *testing.T) {
	for want, stages := range map[string][]model.Stage{
		"lies on a loop (c → b → c)":         {stage("a", 0.1, to("b")), stage("b", 0.1, to("c")), stage("c", 0.1, to("b"))},
		"stages.a: lies on a loop (a → a)":   {missing(stage("a", 0.1), model.Miss{To: "a", Share: 0.1})},
		"stages.b: nothing reaches":          {stage("a", 0.1), stage("b", 0.1)},
		"stages.a.next: the shares add up":   {stage("a", 0.1, model.Route{To: model.Out, Share: 0.9})},
		`no stage "sbn" (did you mean "sdn"`: {stage("a", 0.1, to("sbn")), stage("sdn", 0.1)},
		"stages.out: out has another":        {stage("out", 0.1)},
		"stages.system: system has another":  {stage("system", 0.1)},
		"stages.a: two stages":               {stage("a", 0.1), stage("a", 0.1)},
		"stage b: the load is 1.2":           {stage("a", 0.1, to("b")), stage("b", 0.3)},
		"stage a: the load is 1.2":           {missing(stage("a", 0.2), model.Miss{To: "b", Share: 0.5}), stage("b", 0.1)},
		"stages.a.miss.idle_timeout: needs":  {missing(stage("a", 0.1), model.Miss{To: "b", IdleTimeout: 1}), stage("b", 0.1)},
		"stages.b.next: only misses":         {missing(stage("a", 0.1), model.Miss{To: "b", Share: 0.1}), stage("b", 0.1, to("c")), stage("c", 0.1)},
		"stages.a.servers":                   {{Name: "a", System: &model.Controller{}}},
	} {
		if err := (&model.Pipeline{Arrivals: bursty(), Stages: stages}).Check(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestStageRatesFollowTheRoutes(t *testing.T) {
	p := &model.Pipeline{Arrivals: bursty(), Stages: []model.Stage{
		missing(stage("a", 0.1, model.Route{To: "b", Share: 0.25}, model.Route{To: model.Out, Share: 0.75}), model.Miss{To: "c", Share: 0.5}),
		stage("b", 0.1), stage("c", 0.1),
	}}
	for i, s := range p.StageSystems() {
		if want := []float64{6, 1, 2}[i]; math.Abs(s.Traffic().Rate()-want) > 1e-12 {
			t.Errorf("stage %d gets %g, want %g", i, s.Traffic().Rate(), want)
		}
	}
}

func TestOnlyClockworkKeepsUpAtLoadOne(t *testing.T) {
	second := dist.Must(dist.Deterministic(1))
	c := &model.Controller{Arrivals: model.Arrivals{Process: dist.Renewal{Gap: second}}, Servers: 1, Service: second}
	if err := c.Check(); err != nil {
		t.Error(err)
	}
	if model.Assume(c, model.ExponentialService).Check() == nil || model.Assume(c, model.PoissonArrivals).Check() == nil {
		t.Error("a random system passes at load 1")
	}
}
