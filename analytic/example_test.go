package analytic_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Two controllers of 5000 requests a second each, with room for ten requests, are offered 8000 a second.
func ExampleSolve() {
	system := &model.Controller{
		Arrivals: model.Arrivals{Process: dist.Renewal{Gap: dist.Must(dist.Exponential(1.0 / 8000))}},
		Servers:  2,
		Capacity: 10,
		Service:  dist.Must(dist.Exponential(200e-6)),
	}
	solution, err := analytic.Solve(context.Background(), system, analytic.Options{})
	if err != nil {
		log.Fatal(err)
	}
	loss, _ := solution.Find(model.SystemScope, model.Loss)
	latency, _ := solution.Find(model.SystemScope, model.LatencyMean)
	fmt.Printf("loss %.2f%%, mean latency %.0f µs (%s)\n", 100*loss.Value, 1e6*latency.Value, latency.Method)
	// Output: loss 2.64%, mean latency 428 µs (exact)
}

// A DPDK forwarder at half of 10 Gbit/s line rate loses too little for any simulation to see.
func ExampleSolve_poll() {
	bursts := model.Arrivals{
		Process: dist.Renewal{Gap: dist.Must(dist.Exponential(1))},
		Burst:   dist.Must(dist.Zipf(20, 0.701)),
	}
	system := &model.Poll{
		Arrivals: bursts.AtRate(7.44e6), Ring: 512, Batch: 8, Frequency: 2e9,
		Cycles: model.Cycles{IO: 45, Call: 43, EmptyPoll: 24, Task: dist.Must(dist.Deterministic(100))},
	}
	solution, err := analytic.Solve(context.Background(), system, analytic.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, metric := range []model.Metric{model.Loss, model.LatencyMean, model.LatencyP50} {
		figure, _ := solution.Find(model.SystemScope, metric)
		fmt.Printf("%s %.2g (%s)\n", metric, figure.Value, figure.Method)
	}
	// Output:
	// loss 5e-20 (exact)
	// latency_mean 1.3e-06 (exact)
	// latency_p50 1.1e-06 (discretized)
}

// A system that breaks the solvers' assumptions can still be simulated.
func ExampleUnsupportedError() {
	system := &model.Controller{
		Arrivals: model.Arrivals{Process: dist.Must(dist.SelfSimilar(1, 0.8))},
		Servers:  2,
		Service:  dist.Must(dist.Lognormal(1, 2)),
	}
	_, err := analytic.Solve(context.Background(), system, analytic.Options{})
	_, unsupported := errors.AsType[*analytic.UnsupportedError](err)
	fmt.Println(unsupported)
	// Output: true
}
