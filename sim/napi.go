package sim

import (
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

func designNAPI(n *model.NAPI) design {
	d := design{places: n.Ring, depth: n.Ring, metrics: []model.Metric{model.BatchMean, model.InterruptRate}}
	levels := n.Adaptive.Levels()
	for level := range levels {
		d.metrics = append(d.metrics, model.LevelShare(level))
	}
	if levels == nil {
		levels = []model.Moderation{{Timer: n.Timer, Frames: n.Frames}}
	} else {
		d.adapting = adaptingTime(n, levels[len(levels)-1])
	}
	timers := []dist.Distribution{constant(n.Defer.Timeout)}
	for _, level := range levels {
		timers, d.foresight = append(timers, constant(level.Timer)), max(d.foresight, level.Frames)
	}
	d.times = func(speed float64) []dist.Distribution {
		bytes := constant(n.PerByte * n.Arrivals.MeanFrame() / speed)
		return append([]dist.Distribution{faster(n.Service, speed), faster(n.Overhead, speed), constant(n.Call / speed), bytes}, timers...)
	}
	d.server = func(c coreWiring) engine.Server {
		core := &engine.NAPI{
			NIC: engine.Moderator{From: n.TimerFrom}, Moderation: engine.Moderation{Timer: engine.NoTimer, Frames: n.Frames},
			Service: c.work(n.Service, "service"+c.name), Overhead: c.work(n.Overhead, "overhead"+c.name),
			PerByte: c.ByteCost(n.PerByte / c.speed), Call: c.Ticks(n.Call / c.speed), Weight: n.Weight,
			DeferCount: n.Defer.Count, DeferTimeout: c.Ticks(n.Defer.Timeout), Stalls: c.stalls(),
		}
		if n.Timer > 0 {
			core.Moderation.Timer = c.Ticks(n.Timer)
		}
		if n.Adaptive != "" {
			core.DIM = c.NewDIM(n.Adaptive)
			c.dims[c.firstQueue] = core.DIM
		}
		return core
	}
	return d
}

// adaptingTime lets DIM take some dozen steps at the pace of its slowest level. It may stay parked at its first level
// for longer than a queue takes to settle, which pilot runs would take for the steady state.
func adaptingTime(n *model.NAPI, slowest model.Moderation) float64 {
	const steps, highestLoad = 20, 0.9
	gap := float64(len(model.LayoutOf(n).Cores)) / n.Arrivals.Rate()
	armed := slowest.Timer
	if slowest.Frames > 0 {
		armed = min(armed, float64(slowest.Frames)*gap)
	}
	return steps * engine.DIMWindow * (armed + n.Arrivals.MeanBurst()*gap) / (1 - min(n.Load(), highestLoad))
}
