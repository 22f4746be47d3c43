package main

import (
	"fmt"
	"math/rand/v2"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// drawNAPI has each timer rule in turn, with Poisson bursts in three of four configurations and an MMPP in the rest.
func drawNAPI(r *rand.Rand, number int) configuration {
	rule := []model.TimerRule{model.FromFirstPacket, model.FromLastInterrupt, model.FromLastPacket}[number%3]
	from := []string{"first_packet", "last_interrupt", "last_packet"}[number%3]
	kind, shape := []string{"Poisson", "Zipf bursts", "Poisson", "MMPP-2"}[number/3%4], pick(r, serviceKinds...)
	n := &model.NAPI{
		Arrivals: arrivals(r, kind), Ring: pick(r, 16, 64, 256, 1024, 4096), Weight: pick(r, 8, 64, 64), TimerFrom: rule,
		Timer: pick(r, 0.0, 3, 10, 20, 50, 125) * us, Frames: pick(r, 0, 0, 4, 32), Call: pick(r, 0, 0.5) * us,
		Overhead: dist.Must(dist.Deterministic(pick(r, 0.5, 2, 5) * us)), Service: shaped(shape, us),
	}
	if rule == model.FromLastPacket && n.Frames == 0 { // a busy queue would wait for a silence that never comes
		n.Frames = 12
	}
	if n.Frames > n.Ring {
		n.Frames = n.Ring / 2
	}
	if r.IntN(3) == 0 {
		n.Defer = model.Deferral{Count: 1 + r.IntN(3), Timeout: pick(r, 5.0, 20) * us}
	}
	load := pick(r, 0.05, 0.2, 0.4, 0.6, 0.8, 0.9, 1.2)
	return configuration{atLoad(n, load), fmt.Sprintf("%s traffic, %s service, load %g, ring %d, weight %d, timer %.0f µs from %s, frames %d, overhead %.1f µs, call %.1f µs, %d deferrals of %.0f µs",
		kind, shape, load, n.Ring, n.Weight, n.Timer/us, from, n.Frames, n.Overhead.Mean()/us, n.Call/us, n.Defer.Count, n.Defer.Timeout/us), []string{kind, "`" + from + "`"}}
}
