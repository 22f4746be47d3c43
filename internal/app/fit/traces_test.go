package fit

import (
	"math"
	"slices"
	"testing"

	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model/dist"
)

// coarsened rounds the times down to a clock whose step is so many mean gaps.
func coarsened(c trace.Capture, step float64) trace.Capture {
	gaps, tick := make([]float64, len(c.Gaps)), step*c.Gaps[0]
	now, shown := 0.0, 0.0
	for i := 1; i < len(gaps); i++ {
		now += c.Gaps[i]
		gaps[i], shown = (math.Floor(now/tick)-shown)*tick, math.Floor(now/tick)
	}
	return capture(gaps)
}

// paced is evenly paced traffic that keeps one of several rates for a random time.
func paced(packets int, stay float64, rates ...float64) trace.Capture {
	var gaps []float64
	for r := dist.NewRand(1, 0, "steps"); len(gaps) < packets; {
		rate := rates[r.Uint64()%uint64(len(rates))]
		gaps = append(gaps, slices.Repeat([]float64{1 / rate}, int(stay*r.ExpFloat64()*rate))...)
	}
	return capture(gaps)
}

// onOffSources merges sources that each send a packet a second while they are on.
func onOffSources(packets, sources int, on, off dist.Distribution) trace.Capture {
	var times, gaps []float64
	r := dist.NewRand(1, 0, "sources")
	length := float64(packets) / float64(sources) * (1 + off.Mean()/on.Mean())
	for range sources {
		for now := off.Sample(r); now < length; now += off.Sample(r) {
			for end := min(now+on.Sample(r), length); now < end; now++ {
				times = append(times, now)
			}
		}
	}
	slices.Sort(times)
	for i, now := range times {
		gaps = append(gaps, now-times[max(i-1, 0)])
	}
	return capture(gaps)
}

// otherTraffic is traffic that none of the families can make exactly, but for the bursts over an MMPP.
func otherTraffic(t testing.TB, packets int) map[string]trace.Capture {
	swinging := generate(t, "{rate: 1/s}", packets).Gaps
	for i := range swinging {
		swinging[i] /= 1 + 0.7*math.Sin(float64(10*i)/float64(packets))
	}
	selfSimilar := generate(t, "{rate: 1/s, self_similar: {hurst: 0.8}}", packets)
	return map[string]trace.Capture{
		"hurst-0.9":        generate(t, "{rate: 1/s, self_similar: {hurst: 0.9}}", packets),
		"clock-of-1-gap":   coarsened(selfSimilar, 1),
		"clock-of-10-gaps": coarsened(selfSimilar, 10),
		"lognormal-gaps":   generate(t, "{rate: 1/s, gap: {dist: lognormal, cv: 3}}", packets),
		"pareto-gaps":      generate(t, "{rate: 1/s, gap: {dist: pareto, shape: 1.4}}", packets),
		"bursts-over-mmpp": generate(t, "{mmpp: {rates: [5000, 500], switching: [[0, 20], [5, 0]]}, burst: {dist: zipf, max: 20, exponent: 0.7}}", packets),
		"rare-storms":      generate(t, "{mmpp: {rates: [6, 1], switching: [[0, 0.01], [0.00005, 0]]}, burst: {dist: geometric, mean: 1.5, min: 1}}", packets),
		"video-frames":     generate(t, "{rate: 1/s, gap: deterministic, burst: {dist: geometric, mean: 60, min: 1}}", packets),
		"16-pareto-on-off": onOffSources(packets, 16, dist.Must(dist.Pareto(30, 1.4)), dist.Must(dist.Pareto(300, 1.4))),
		"1-paced-on-off":   onOffSources(packets, 1, dist.Must(dist.Exponential(100)), dist.Must(dist.Exponential(150))),
		"paced-at-2-rates": paced(packets, 60, 1, 5),
		"paced-at-4-rates": paced(packets, 100, 1, 2, 4, 8),
		"slow-swing":       capture(swinging),
	}
}
