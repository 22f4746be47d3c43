package sim

import (
	"math"
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim/internal/engine"
)

// sampledValues are enough to reveal a grid.
const sampledValues = 64

// scales tells the clock what it must resolve and what it should keep exact.
func (x *experiment) scales() engine.Scales {
	const (
		lookAhead   = 1024
		deepestLine = 1 << 16 // where there is no limit; the clock has a hundredfold room beyond
		idlestQueue = 1e-6    // of the packets; a queue that waits longer for a shared stream just sleeps
		spanRoom    = 64
	)
	arrivals, depth := x.system.Traffic(), float64(x.depth)
	if trace, ok := arrivals.Process.(*dist.Trace); ok && x.playsOnce() && x.system.Load() >= 1 {
		depth = max(depth, deepestLine, float64(trace.Len())*arrivals.MeanBurst())
	} else if x.depth == model.Unlimited {
		depth = deepestLine
	}
	s := engine.Scales{Shortest: math.Inf(1)}
	var gaps, lattices []float64
	add := func(mean, count float64) {
		s.Shortest, s.Longest = min(s.Shortest, mean), max(s.Longest, mean*count)
	}
	for _, d := range x.times {
		add(d.Mean(), depth)
		if values := firstAtoms(d); len(values) == 1 {
			s.Exact = append(s.Exact, values[0])
		} else {
			lattices = append(lattices, values...)
		}
	}
	ahead, streams := lookAhead+float64(max(x.depth, x.foresight)), []float64{arrivals.Rate()}
	if x.hasOwnStreams() {
		streams = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(x.queueRates))), func(rate float64) bool { return rate == 0 })
	} else {
		s.Longest = max(s.Longest, lookAhead*arrivals.MeanBurst()/max(slices.Min(x.queueRates), idlestQueue*arrivals.Rate()))
	}
	for _, rate := range streams {
		process := arrivals.AtRate(rate).Process
		add(1/process.Rate(), ahead)
		gaps = append(gaps, firstGaps(process)...)
	}
	spans := x.spans()
	for _, span := range spans {
		s.Longest = max(s.Longest, spanRoom*span)
	}
	for _, stage := range x.stages {
		s.Exact = append(s.Exact, stage.limits...)
	}
	s.Exact = slices.Concat(s.Exact, gaps, spans, lattices)
	return s
}

// spans are the durations that a packet meets once, not once for each packet ahead of it.
func (x *experiment) spans() (seconds []float64) {
	arrivals := x.system.Traffic()
	if arrivals.Serialize {
		seconds = append(seconds, (arrivals.MeanFrame()+model.WireOverhead)*8/arrivals.Link)
	}
	for i, stage := range x.stages {
		seconds = append(seconds, stage.machine.Latency(stage.rate()))
		for _, stall := range stage.machine.Stalls {
			seconds = append(seconds, stall.Duration.Mean(), stall.Every.Mean())
		}
		if x.pipeline != nil {
			seconds = append(seconds, x.pipeline.Stages[i].Miss.IdleTimeout)
		}
	}
	return append(seconds, model.MachineOf(x.system).Latency(arrivals.Rate()))
}

func firstGaps(process dist.Process) []float64 {
	switch p := process.(type) {
	case dist.Renewal:
		return firstAtoms(p.Gap)
	case *dist.Trace:
		first := make([]float64, min(sampledValues, p.Len()-1))
		p.From(1).Fill(first)
		return first
	}
	return nil
}

func firstAtoms(d dist.Distribution) []float64 {
	discrete, ok := d.(dist.Discrete)
	if !ok {
		return nil
	}
	values, _ := discrete.Atoms()
	return values[:min(len(values), sampledValues)]
}
