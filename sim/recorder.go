package sim

import (
	"slices"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
	"github.com/pktq/pktq/sim/internal/stats"
)

// recorder is the sink that measures latencies, in ticks.
type recorder struct {
	delay     engine.Time // added to each
	latency   stats.Moments
	delivered int64 // since time 0
	// longest is the longest latency since it was last cleared. It is kept only if watchesLongest is set.
	longest        float64
	watchesLongest bool
	// histograms are shared with the other queues of a port or a core, since one each would be too large.
	// The first is always there.
	histograms []*stats.Histogram
}

// Receive sums deviations from the block's first latency, which keeps the squares from cancelling, and fills the
// first histogram in the same pass.
func (r *recorder) Receive(block []engine.Packets) {
	delay, h := r.delay, r.histograms[0]
	s := blockSums{origin: latencyOf(&block[0], delay)}
	for rest := s.add(block, delay, h); len(rest) > 0; rest = s.add(rest, delay, h) {
		h.Cover(stats.Bucket(latencyOf(&rest[0], delay)))
	}
	n := float64(s.packets)
	r.latency.Merge(stats.Moments{Count: n, Mean: s.origin + s.sum/n, Squares: max(0, s.squares-s.sum*s.sum/n)})
	r.delivered += s.packets
	for _, h := range r.histograms[1:] {
		for _, packets := range block {
			bucket := stats.Bucket(latencyOf(&packets, delay))
			if uint(bucket-h.First) >= uint(len(h.Counts)) {
				h.Cover(bucket)
			}
			h.Counts[bucket-h.First] += int64(packets.Count)
		}
	}
	if r.watchesLongest {
		for _, packets := range block {
			r.longest = max(r.longest, latencyOf(&packets, delay))
		}
	}
}

type blockSums struct {
	origin, sum, squares float64
	packets              int64
}

// add is the inner loop of every simulation. It returns the packets from the first on that the histogram does not cover.
//
//go:noinline
func (s *blockSums) add(block []engine.Packets, delay engine.Time, h *stats.Histogram) []engine.Packets {
	origin, sum, squares, packets := s.origin, s.sum, s.squares, s.packets
	first, counts, done := h.First, h.Counts, 0
	for ; done < len(block); done++ {
		p := &block[done]
		latency, count := latencyOf(p, delay), int64(p.Count)
		i := stats.Bucket(latency) - first
		if uint(i) >= uint(len(counts)) {
			break
		}
		counts[i] += count
		packets += count
		latency -= origin
		weighted := float64(count) * latency
		sum += weighted
		squares += weighted * latency
	}
	s.sum, s.squares, s.packets = sum, squares, packets
	return block[done:]
}

// latencyOf counts no time at all as one tick, which a logarithmic histogram can hold.
func latencyOf(p *engine.Packets, delay engine.Time) float64 {
	return float64(max(1, p.Departure-p.Arrival+delay))
}

func (n *network) addRecorders() {
	add := func(system model.System, count int) {
		delay := n.Ticks(model.MachineOf(system).Latency(system.Traffic().Rate()))
		for range count {
			n.recorders = append(n.recorders, &recorder{delay: delay, watchesLongest: n.playsOnce()})
		}
	}
	for _, stage := range n.stages {
		add(stage.system, len(stage.layout.Queues))
	}
	if n.pipeline != nil {
		add(n.pipeline, 1)
	}
	n.opening = make([]engine.Census, len(n.recorders))
	n.shareHistograms()
}

// shareHistograms gives a histogram to each scope but those of all queues, which are the sum of others.
func (n *network) shareHistograms() {
	n.histograms = make([][]*stats.Histogram, len(n.scopes))
	for s, scope := range n.scopes {
		if len(scope.queues) == len(n.recorders) {
			continue
		}
		n.histograms[s] = []*stats.Histogram{{}}
		for _, queue := range scope.queues {
			n.recorders[queue].histograms = append(n.recorders[queue].histograms, n.histograms[s][0])
		}
	}
	var whole []*stats.Histogram
	for _, r := range n.recorders {
		if r.histograms == nil {
			r.histograms = []*stats.Histogram{{}}
		}
		if !slices.Contains(whole, r.histograms[0]) {
			whole = append(whole, r.histograms[0])
		}
	}
	for s := range n.histograms {
		if n.histograms[s] == nil {
			n.histograms[s] = whole
		}
	}
}
