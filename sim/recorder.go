package sim

import (
	"github.com/pktq/pktq/sim/internal/engine"
	"github.com/pktq/pktq/sim/internal/stats"
)

// recorder is the sink at the end of a lane. It measures latencies, in ticks.
type recorder struct {
	latency stats.Moments
	// histograms are shared with the other lanes of a port or a core, since one each would be too large.
	// The first is always there.
	histograms []*stats.Histogram
}

// Receive is the inner loop of every simulation. It sums deviations from the block's first latency, which
// keeps the squares from cancelling, and fills the first histogram in the same pass.
func (r *recorder) Receive(block []engine.Packets) {
	origin := latencyOf(block[0])
	var n, sum, squares float64
	h := r.histograms[0]
	for done := 0; done < len(block); {
		first, counts := h.First, h.Counts
		for ; done < len(block); done++ {
			latency, count := latencyOf(block[done]), block[done].Count
			i := stats.Bucket(latency) - first
			if uint(i) >= uint(len(counts)) {
				break
			}
			counts[i] += count
			latency -= origin
			n += float64(count)
			sum += float64(count) * latency
			squares += float64(count) * latency * latency
		}
		if done < len(block) {
			h.Cover(stats.Bucket(latencyOf(block[done])))
		}
	}
	r.latency.Merge(stats.Moments{Count: n, Mean: origin + sum/n, Squares: max(0, squares-sum*sum/n)})
	for _, h := range r.histograms[1:] {
		for _, packets := range block {
			bucket := stats.Bucket(latencyOf(packets))
			if uint(bucket-h.First) >= uint(len(h.Counts)) {
				h.Cover(bucket)
			}
			h.Counts[bucket-h.First] += packets.Count
		}
	}
}

// latencyOf counts no time at all as one tick, which a logarithmic histogram can hold.
func latencyOf(p engine.Packets) float64 { return float64(max(1, p.Departure-p.Arrival)) }
