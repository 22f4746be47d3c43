package scenarios

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func readVSwitch(top field) model.System {
	v := &model.VSwitch{
		Queue:          top.get("queue").count(),
		Batch:          top.get("batch").count(),
		SwitchOver:     top.get("switch_over").distribution(),
		Call:           top.get("call").value(),
		PerByte:        top.get("per_byte").value(),
		DepartTogether: top.get("depart").choice() == "together",
		Cores:          readCores(top),
		Hash:           readHash(top.get("hash")),
		RXQueues:       readRXQueues(top),
	}
	shares := countOrList(top.get("ports"))
	services := readServices(top.get("service"), len(shares))
	if top.err != nil {
		return v
	}
	if total := floats.Sum(shares); slices.Max(shares) < 1 && math.Abs(total-1) > 0.02 {
		top.warn(model.WarnAmbiguousSetup, fmt.Sprintf("the shares of the ports add up to %.4g, and are scaled to add up to 1", total))
	}
	for p, share := range shares {
		v.Ports = append(v.Ports, model.Port{Weight: share, Service: services[p]})
	}
	return v
}

func readServices(f field, ports int) []dist.Distribution {
	if !f.isList() {
		return slices.Repeat([]dist.Distribution{f.distribution()}, ports)
	}
	services := each(f, field.distribution)
	if len(services) != ports {
		f.fail("lists %d services for %d ports; give one for each port, or one for all", len(services), ports)
	}
	return services
}

// readRXQueues takes the numbers of queues from a list of cores, if only that is given.
func readRXQueues(top field) *model.RXQueues {
	counts, polledBy := top.get("rx_queues"), top.get("polled_by")
	if !counts.present() && !polledBy.present() {
		return nil
	}
	rx := &model.RXQueues{Counts: oneOrEach(counts, field.count)}
	if !polledBy.isList() {
		counts.demand("the queues of each port, which polled_by hands to the cores")
		rx.PolledBy = model.Assignment(polledBy.choice())
		return rx
	}
	rx.Pinned = each(polledBy, func(port field) []int { return oneOrEach(port, readCoreNumber) })
	for _, cores := range rx.Pinned {
		if !counts.present() {
			rx.Counts = append(rx.Counts, len(cores))
		}
	}
	return rx
}

func readCoreNumber(f field) int {
	number := f.count()
	if number == 0 {
		f.fail("counts cores from 1, as the scopes core1, core2… do")
	}
	return number - 1
}

// warnOfSplit names the choice where the default gives each queue a stream of its own, and that matters.
func warnOfSplit(top field, s model.System) {
	if a := s.Traffic(); a.Split == "" && model.SplitOf(s) == model.PerQueue && !a.IsPoisson() && len(model.LayoutOf(s).Queues) > 1 {
		top.warn(model.WarnAmbiguousSetup, "each RX queue gets an independent stream with these gaps; if they describe the switch's "+
			"whole traffic, set arrivals.split to shared, and else to per_queue")
	}
}
