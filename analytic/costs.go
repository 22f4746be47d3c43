package analytic

import (
	"slices"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// withPlainCosts folds the costs for each byte and the waits for memory into those that the solvers know.
// The system has one core if it is a poll.
func withPlainCosts(system model.System) (model.System, error) {
	frames := system.Traffic().FrameSizes()
	bySize := func(service dist.Distribution, perByte float64) dist.Distribution {
		if perByte == 0 {
			return service
		}
		return quadrature.Sum(service, dist.Scale(frames, perByte))
	}
	switch s := system.(type) {
	case *model.Poll:
		return plainPoll(*s)
	case *model.IRQ:
		plain := *s
		plain.Service, plain.PerByte = bySize(s.Service, s.PerByte), 0
		return &plain, nil
	case *model.NAPI:
		plain := *s
		plain.Service, plain.PerByte = bySize(s.Service, s.PerByte), 0
		return &plain, nil
	case *model.Controller:
		plain := *s
		plain.Service, plain.PerByte = bySize(s.Service, s.PerByte), 0
		return &plain, nil
	case *model.VSwitch:
		plain := *s
		plain.Ports, plain.PerByte = slices.Clone(s.Ports), 0
		for i, port := range s.Ports {
			plain.Ports[i].Service = bySize(port.Service, s.PerByte)
		}
		return &plain, nil
	}
	return system, nil
}

func plainPoll(p model.Poll) (model.System, error) {
	c, frames := &p.Cycles, p.Arrivals.FrameSizes()
	c.Call += p.Memory.Call * p.Frequency
	c.IO += p.Memory.Packet * p.Frequency
	switch {
	case c.PerByte == 0 || frames.Variance() == 0:
		c.IO += c.PerByte * frames.Mean()
	case c.Task == nil:
		c.Task, p.TaskPerBatch = dist.Scale(frames, c.PerByte), false
	case p.TaskPerBatch && c.Task.Variance() > 0:
		return nil, &UnsupportedError{"no solver takes cycles.per_byte with frames of several sizes beside task_draw: per_batch"}
	default:
		c.Task, p.TaskPerBatch = quadrature.Sum(c.Task, dist.Scale(frames, c.PerByte)), false
	}
	c.PerByte, p.Memory = 0, model.Memory{}
	return &p, nil
}
