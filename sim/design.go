package sim

import (
	"fmt"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// design is what the simulator needs to know of a model, alone or as a stage. Each model's file makes one.
type design struct {
	// places are those of each queue; model.Unlimited for no limit.
	places int
	// servers is the number that a core's utilization is averaged over. 0 means 1.
	servers int
	// times are the laws of every duration of a core of this speed, in seconds. Those that are nil or 0 are ignored.
	times func(speed float64) []dist.Distribution
	// limits are durations that are compared with others, but never waited for.
	limits []float64
	// depth is the most packets that can be ahead of one, or that wait for others; model.Unlimited if unknown.
	depth int
	// foresight is the most arrivals that a part looks ahead.
	foresight int
	// adapting is about how long, in seconds, a part that tunes itself takes to forget its start.
	adapting float64
	// metrics are those that the model has besides the common ones.
	metrics []model.Metric
	// frequency turns work into cycles.
	frequency float64
	server    func(c coreWiring) engine.Server
}

func designOf(system model.System) (design, error) {
	switch s := system.(type) {
	case *model.Poll:
		return designPoll(s), nil
	case *model.IRQ:
		return designIRQ(s), nil
	case *model.NAPI:
		return designNAPI(s), nil
	case *model.VSwitch:
		return designVSwitch(s), nil
	case *model.Controller:
		return designController(s), nil
	}
	return design{}, fmt.Errorf("cannot simulate a %T: pass the %s model itself", system, system.Kind())
}

// coreWiring is what a model needs to make the server of one core.
type coreWiring struct {
	*network
	speed float64
	// name and queueNames tell the random streams of the core and of its queues from all others.
	name       string
	queues     []model.Queue
	queueNames []string
	// firstQueue is the index in network.queues that the core's first will get.
	firstQueue int
	stalls     func() *engine.Stalls
}

// work draws durations that a faster core shortens.
func (c coreWiring) work(law dist.Distribution, role string) *engine.Draws {
	return c.Durations(faster(law, c.speed), role)
}

func faster(law dist.Distribution, speed float64) dist.Distribution {
	if law == nil {
		return nil
	}
	return dist.Scale(law, 1/speed)
}

func isZero(d dist.Distribution) bool { return d == nil || d.Mean() == 0 }

func constant(seconds float64) dist.Distribution { return dist.Must(dist.Deterministic(seconds)) }

// indexLaw draws an index with a chance in proportion to its weight.
func indexLaw(weights ...float64) dist.Distribution {
	indexes := make([]float64, len(weights))
	for i := range indexes {
		indexes[i] = float64(i)
	}
	return dist.Must(dist.Empirical(indexes, weights))
}
