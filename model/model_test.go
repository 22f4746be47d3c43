package model_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func bursty() model.Arrivals {
	return model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Erlang(1, 3))}, Burst: dist.Must(dist.Deterministic(4))}
}

func TestAssumptionsKeepTheRateAndTheWork(t *testing.T) {
	service := dist.Must(dist.Deterministic(0.1))
	cores := []model.Core{{Weight: 1, Speed: 1}, {Weight: 1, Speed: 3}}
	for system, load := range map[model.System]float64{
		&model.Poll{Arrivals: bursty(), Ring: 64, Batch: 4, Frequency: 1000, Cycles: model.Cycles{IO: 10, Call: 40, Task: dist.Scale(service, 800)}}: 0.4,
		&model.IRQ{Arrivals: bursty(), Service: service, MaxWait: 1}:                                                                                 0.4,
		&model.VSwitch{Arrivals: bursty(), Ports: []model.Port{{Weight: 1, Service: service}}, Cores: cores, Queue: 8, Batch: 1}:                     0.1,
		&model.Controller{Arrivals: bursty(), Servers: 2, Capacity: 9, Service: service, Slowdown: model.Slowdown{At: 2, Factor: 0.5}}:               0.2,
	} {
		simple := model.Assume(system, model.Assumptions()...)
		traffic := simple.Traffic()
		if err := simple.Check(); err != nil || !traffic.IsPoisson() || traffic.MeanBurst() != 1 || !simple.Lossless() ||
			math.Abs(traffic.Rate()-4) > 1e-12 || math.Abs(simple.Load()-load) > 1e-12 {
			t.Errorf("%s becomes %+v with load %g (%v)", system.Kind(), simple, simple.Load(), err)
		}
		if system.Lossless() || system.Traffic().IsPoisson() {
			t.Errorf("%s was changed in place", system.Kind())
		}
	}
}

func TestCheckNamesTheKey(t *testing.T) {
	second := dist.Must(dist.Deterministic(1))
	for key, system := range map[string]model.System{
		"arrivals":        &model.Controller{},
		"arrivals.burst":  &model.Controller{Arrivals: model.Arrivals{Process: bursty().Process, Burst: dist.Must(dist.Exponential(2))}},
		"servers":         &model.Controller{Arrivals: bursty(), Service: second},
		"slowdown.factor": &model.Controller{Arrivals: bursty(), Servers: 9, Service: second, Slowdown: model.Slowdown{At: 1}},
		"frequency":       &model.Poll{Arrivals: bursty(), Batch: 1, Frequency: math.NaN()},
		"ring":            &model.Poll{Arrivals: bursty(), Ring: -1},
		"service":         &model.IRQ{Arrivals: bursty()},
		"ports":           &model.VSwitch{Arrivals: bursty()},
	} {
		if wrong, ok := errors.AsType[*model.ParameterError](system.Check()); !ok || wrong.Key != key {
			t.Errorf("got %v, want an error about %s", system.Check(), key)
		}
	}
}

func Example() {
	forwarder := &model.Poll{
		Arrivals:  model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Exponential(1 / 12e6))}},
		Ring:      model.Unlimited,
		Batch:     32,
		Frequency: 2.4e9,
		Cycles:    model.Cycles{IO: 45, Call: 32, EmptyPoll: 24, Task: dist.Must(dist.Deterministic(194))},
	}
	fmt.Println(forwarder.SaturationThroughput())
	fmt.Println(forwarder.Check())
	// Output:
	// 1e+07
	// the load is 1.2, so an unlimited queue grows without end; bring the load below 1 or set ring
}
