package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

func (r *Result) settings() []setting {
	points := make([]Point, len(r.Residuals))
	for i, p := range r.Residuals {
		points[i] = p.Point
	}
	return group(points)
}

// usualConditions are the highest frequency measured, and the measured batch nearest the customary 32.
func (r *Result) usualConditions() (c Conditions) {
	const customaryBatch = 32
	settings := r.settings()
	for _, s := range settings {
		c.Frequency = max(c.Frequency, s.Frequency)
	}
	if !severalBatches(r.uncapped) { // the costs hold at no other
		settings = r.uncapped
	}
	away := func(s setting) float64 { return math.Abs(math.Log(float64(s.Batch) / customaryBatch)) }
	c.Batch = slices.MinFunc(settings, func(a, b setting) int { return cmp.Compare(away(a), away(b)) }).Batch
	return c
}

// middleLoad is the run of the latency test that the scenario repeats.
func (f *LatencyFit) middleLoad() Load {
	return slices.SortedStableFunc(slices.Values(f.Loads), func(a, b Load) int { return cmp.Compare(a.Rate, b.Rate) })[(len(f.Loads)-1)/2]
}

// ring is the customary one, or one that loses nothing in the longest stall, as the fit took it.
func (r *Result) ring(batch int) (slots int, remark string) {
	const customaryRing = 512
	slots, remark = max(customaryRing, batch), "assumed"
	if r.Latency == nil {
		return slots, remark
	}
	for _, l := range r.Latency.Loads {
		stalled := 0.0
		for _, s := range r.Latency.Stalls {
			stalled += s.Duration
		}
		if backlog := int(stalled*l.Rate) + 2*l.Batch; backlog > slots {
			slots, remark = 1<<bits.Len(uint(backlog)), "assumed: large enough for the stalls"
		}
	}
	return slots, remark
}

func (r *Result) scenario(name string) string {
	var text strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	line("model: poll\ndescription: %q\narrivals:", "calibrated from "+name)
	at, delays := r.usualConditions(), Delays{BusLimit: r.Limit}
	if r.Latency == nil {
		line("  rate: %s # half of the saturation throughput: put your own traffic here", units.Quantity{Value: r.saturation(at) / 2, Dimension: units.Rate}.Text(3))
	} else {
		load := r.Latency.middleLoad()
		at, delays = load.Conditions, r.Latency.Delays
		line("  rate: %s # as in the latency test: put your own traffic here\n  gap: deterministic", rate(load.Rate))
	}
	slots, remark := r.ring(at.Batch)
	line("ring: %d # %s\nbatch: %d\nfrequency: %s\ncycles:", slots, remark, at.Batch, hertz(at.Frequency))
	cost := func(t Term) string { return t.text(r.Costs[t] * (1 - delays.stalledShare())) }
	line("  io: %s # all the cycles that a packet costs, the application's work included", cost(IO))
	if severalBatches(r.uncapped) {
		line("  call: %s", cost(Call))
	} else {
		line("  call: 0 # not measured: its share at batch %d is in io", r.uncapped[0].Batch)
	}
	line("  empty_poll: %d # assumed, as for DPDK: no poll is empty at saturation", assumedEmptyPoll)
	if r.Costs[MemoryPacket]+r.Costs[MemoryCall] > 0 {
		line("memory: # times that a faster clock does not shorten")
	}
	for _, t := range r.Costs.terms() {
		if key, isMemory := strings.CutPrefix(t.String(), "memory."); isMemory {
			line("  %s: %s", key, cost(t))
		}
	}
	return text.String() + r.machineKeys(delays)
}

func (r *Result) machineKeys(d Delays) (text string) {
	if r.Latency != nil {
		text += "delay: " + seconds(d.Delay) + " # NIC, bus and cable\n"
	}
	if !math.IsInf(d.BusLimit, 1) {
		remark := r.limitIs
		if r.Latency != nil {
			remark = cmp.Or(r.Latency.limitRemark, remark)
		}
		text += "bus:\n  limit: " + rate(d.BusLimit) + " # " + remark + "\n"
	}
	if d.BusDelay > 0 {
		text += "  delay: " + seconds(d.BusDelay) + "\n"
	}
	if d.Stalls != nil {
		text += fmt.Sprintf("stalls: # they take %s%% of the time, which is taken out of the costs above; solve needs --set stalls=none\n", units.Digits(100*d.stalledShare(), 2))
	}
	for _, s := range d.Stalls {
		text += "  - {every: " + seconds(s.Every) + ", duration: " + seconds(s.Duration) + "}\n"
	}
	return text
}
