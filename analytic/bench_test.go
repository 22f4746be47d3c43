package analytic_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// BenchmarkRingScaling solves with rings of 512 and 4096 in turn, and reports the ratio of their times.
func BenchmarkRingScaling(b *testing.B) {
	for _, rate := range []float64{1.488e6, 7.44e6, 9.6e6, 14.73e6, 100e6, 1000e6} {
		for _, detail := range []string{"percentiles", "means"} {
			b.Run(fmt.Sprintf("%gMpps/%s", rate/1e6, detail), func(b *testing.B) {
				spent := map[int]time.Duration{}
				for b.Loop() {
					for _, ring := range []int{512, 4096} {
						start := time.Now()
						solve(b, dpdk(rate, ring, 32, 2.4e9, constant(200)), analytic.Options{MeansOnly: detail == "means"})
						spent[ring] += time.Since(start)
					}
				}
				b.ReportMetric(spent[512].Seconds()*1e3/float64(b.N), "ms/ring512")
				b.ReportMetric(spent[4096].Seconds()/spent[512].Seconds(), "ring4096/ring512")
			})
		}
	}
}

// BenchmarkSolve gives every metric, percentiles included.
func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		name   string
		system model.System
	}{
		{"poll/constant", settingB(7.44e6)},
		{"poll/two-paths", dpdk(7.44e6, 512, 32, 2.4e9, twoPaths)},
		{"poll/exponential", dpdk(7.44e6, 512, 32, 2.4e9, exponential(200))},
		{"poll/lognormal", dpdk(7.44e6, 512, 32, 2.4e9, dist.Must(dist.Lognormal(200, 2)))},
		{"controller/10000-servers", controller(poisson(9900, nil), 10_000, 0, exponential(1))},
		{"controller/slowdown", controllerVariants()["everything"]},
		{"controller/phases-and-slowdown", controllerVariants()["phases and slowdown"]},
		{"controller/phases", controllerVariants()["phases on both sides"]},
		{"controller/md1", controller(poisson(0.8, nil), 1, 0, constant(1))},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				solve(b, c.system, analytic.Options{})
			}
		})
	}
}
