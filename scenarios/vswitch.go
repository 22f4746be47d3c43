package scenarios

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func readVSwitch(top field) model.System {
	v := &model.VSwitch{
		Arrivals:   readArrivals(top),
		Queue:      top.need("queue", "the places in each RX queue, such as 128").buffer(),
		Batch:      top.get("batch").positive(1),
		SwitchOver: top.get("switch_over").distribution(units.Time),
	}
	shares := countOrList(top.need("ports", "their number, or a list of their shares of the traffic"))
	speeds := countOrList(top.get("cores"))
	weights := slices.Repeat([]float64{1}, len(speeds))
	if rss := top.get("rss"); rss.present() {
		if weights = each(rss, field.weight); len(weights) != len(speeds) {
			rss.fail("has %d weights for %d cores; give one for each core, or leave it out", len(weights), len(speeds))
		}
	}
	services := readServices(top.need("service", "the time per packet, as in {dist: exponential, rate: 1Mpps}"), len(shares))
	if top.err != nil {
		return v
	}
	if total := floats.Sum(shares); slices.Max(shares) < 1 && math.Abs(total-1) > 0.02 {
		top.notes = append(top.notes, fmt.Sprintf("the shares of the ports add up to %.4g, and are scaled to add up to 1", total))
	}
	for p, share := range shares {
		v.Ports = append(v.Ports, model.Port{Weight: share, Service: services[p]})
	}
	for c, speed := range speeds {
		v.Cores = append(v.Cores, model.Core{Weight: weights[c], Speed: speed})
	}
	return v
}

// countOrList reads a count as that many ones.
func countOrList(f field) []float64 {
	const most = 1024
	if f.isList() {
		return each(f, field.weight)
	}
	n := f.positive(1)
	if n > most {
		f.fail("must be between 1 and the limit of %d, not %d", most, n)
		return nil
	}
	return slices.Repeat([]float64{1}, n)
}

func readServices(f field, ports int) []dist.Distribution {
	read := func(item field) dist.Distribution { return item.distribution(units.Time) }
	if !f.isList() {
		return slices.Repeat([]dist.Distribution{read(f)}, ports)
	}
	services := each(f, read)
	if len(services) != ports {
		f.fail("lists %d services for %d ports; give one for each port, or one for all", len(services), ports)
	}
	return services
}
