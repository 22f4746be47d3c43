package sim

import (
	"fmt"

	"github.com/pktq/pktq/sim/internal/stats"
)

// tally is what happened in one scope over one window. Times are in ticks.
type tally struct {
	Elapsed   float64         `json:"elapsed"`
	Offered   float64         `json:"offered"`
	Lost      float64         `json:"lost"`
	Busy      float64         `json:"busy"`     // per server
	Occupied  float64         `json:"occupied"` // with any packet present; only where the model reports it
	Area      float64         `json:"area"`     // under the number of packets present
	Batches   float64         `json:"batches"`
	Batched   float64         `json:"batched"`
	Work      float64         `json:"work"` // that those batches cost
	Latency   stats.Moments   `json:"latency"`
	Histogram stats.Histogram `json:"histogram"`
}

// read returns each lane's tally since the last reading, without histograms, and starts a new window.
func (n *network) read() ([]tally, error) {
	lanes := make([]tally, len(n.lanes))
	for i, lane := range n.lanes {
		now, then := lane.Census(), n.opening[i]
		if now.Offered != now.Delivered+now.Lost+now.Inside {
			return nil, fmt.Errorf("internal error: of %d packets offered, %d were delivered, %d lost and %d are inside",
				now.Offered, now.Delivered, now.Lost, now.Inside)
		}
		work := laneWork{float64(lane.Batches), float64(lane.Batched), lane.Work}
		latency := n.recorders[i].latency
		lanes[i] = tally{
			Elapsed: n.elapsed, Offered: float64(now.Offered - then.Offered), Lost: float64(now.Lost - then.Lost),
			Busy: now.Busy - then.Busy, Occupied: now.Occupied - then.Occupied,
			Area:    latency.Count*latency.Mean + (now.Age - then.Age),
			Batches: work.batches - n.work[i].batches, Batched: work.batched - n.work[i].batched, Work: work.work - n.work[i].work,
			Latency: latency,
		}
		n.opening[i], n.work[i], n.recorders[i].latency = now, work, stats.Moments{}
	}
	n.elapsed = 0
	return lanes, nil
}

func (s scope) sum(lanes []tally) tally {
	sum := tally{Elapsed: lanes[0].Elapsed}
	for i, index := range s.lanes {
		lane := lanes[index]
		if s.occupancyWeights != nil {
			lane.Area *= s.occupancyWeights[i]
		}
		sum.Offered += lane.Offered
		sum.Lost += lane.Lost
		sum.Busy += lane.Busy / float64(s.servers)
		sum.Occupied += lane.Occupied
		sum.Area += lane.Area
		sum.Batches += lane.Batches
		sum.Batched += lane.Batched
		sum.Work += lane.Work
		sum.Latency.Merge(lane.Latency)
	}
	return sum
}

// discard drops everything measured so far.
func (n *network) discard() error {
	_, err := n.read()
	for _, r := range n.recorders {
		for _, h := range r.histograms {
			clear(h.Counts)
		}
	}
	return err
}

// finish is the last reading, by scope and with histograms.
func (n *network) finish() ([]tally, error) {
	lanes, err := n.read()
	if err != nil {
		return nil, err
	}
	scopes := make([]tally, len(n.scopes))
	for s, scope := range n.scopes {
		scopes[s] = scope.sum(lanes)
		if parts := n.histograms[s]; len(parts) == 1 {
			scopes[s].Histogram = parts[0].Trimmed()
			continue
		}
		for _, h := range n.histograms[s] {
			scopes[s].Histogram.Merge(*h)
		}
		scopes[s].Histogram = scopes[s].Histogram.Trimmed()
	}
	return scopes, nil
}
