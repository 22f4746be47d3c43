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
func (r *recorder) Receive(packets []engine.Packet) {
	origin := float64(packets[0].Departure - packets[0].Arrival)
	var sum, squares float64
	h := r.histograms[0]
	for done := 0; done < len(packets); {
		first, counts := h.First, h.Counts
		for ; done < len(packets); done++ {
			latency := latencyOf(packets[done])
			i := stats.Bucket(latency) - first
			if uint(i) >= uint(len(counts)) {
				break
			}
			counts[i]++
			latency -= origin
			sum += latency
			squares += latency * latency
		}
		if done < len(packets) {
			h.Cover(stats.Bucket(latencyOf(packets[done])))
		}
	}
	n := float64(len(packets))
	r.latency.Merge(stats.Moments{Count: n, Mean: origin + sum/n, Squares: max(0, squares-sum*sum/n)})
	for _, h := range r.histograms[1:] {
		for _, p := range packets {
			bucket := stats.Bucket(latencyOf(p))
			if uint(bucket-h.First) >= uint(len(h.Counts)) {
				h.Cover(bucket)
			}
			h.Counts[bucket-h.First]++
		}
	}
}

// latencyOf counts no time at all as one tick, which a logarithmic histogram can hold.
func latencyOf(p engine.Packet) float64 { return float64(max(1, p.Departure-p.Arrival)) }
