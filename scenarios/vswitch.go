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
		Arrivals:   readArrivals(top),
		Queue:      top.get("queue").count(),
		Batch:      top.get("batch").count(),
		SwitchOver: top.get("switch_over").distribution(),
	}
	shares := countOrList(top.get("ports"))
	speeds := countOrList(top.get("cores"))
	weights := slices.Repeat([]float64{1}, len(speeds))
	if rss := top.get("rss"); rss.present() {
		if weights = rss.values(); len(weights) != len(speeds) {
			rss.fail("has %d weights for %d cores; give one for each core, or leave it out", len(weights), len(speeds))
		}
	}
	services := readServices(top.get("service"), len(shares))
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
		return f.values()
	}
	n := f.count()
	if n > most {
		f.fail("must be between 1 and the limit of %d, not %d", most, n)
		return nil
	}
	return slices.Repeat([]float64{1}, n)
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
