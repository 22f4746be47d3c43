// Package workloads holds the scenarios that pktq is timed on. Its benchmark is for profiling, and makes
// the profile that guides the compiler.
package workloads

import (
	"testing"

	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

func BenchmarkSimulate(b *testing.B) {
	for _, name := range []string{"mm1", "poll", "irq", "vswitch", "napi", "pipeline"} {
		b.Run(name, func(b *testing.B) {
			scenario, err := scenarios.Load(name + ".yaml")
			if err != nil {
				b.Fatal(err)
			}
			point, err := scenario.Point(0)
			if err != nil {
				b.Fatal(err)
			}
			// An operation is a packet.
			if _, err := sim.Run(b.Context(), point.System, sim.Settings{Replications: 10, Packets: int64(b.N/10 + 1), Workers: 1}); err != nil {
				b.Fatal(err)
			}
		})
	}
}
