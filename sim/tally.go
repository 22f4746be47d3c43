package sim

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/engine"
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
	Work      float64         `json:"work"` // that those batches cost, at speed 1
	Latency   stats.Moments   `json:"latency"`
	Histogram stats.Histogram `json:"histogram"`
	// Polled are the batches that no interrupt of their own announced.
	Polled float64 `json:"polled,omitempty"`
	// Levels is the time at each level of adaptive moderation, summed over the queues.
	Levels [model.AdaptiveLevels]float64 `json:"levels,omitzero"`
	// Longest is the longest latency of a single replay.
	Longest float64 `json:"longest,omitempty"`
}

// census takes stock of each queue, and then of the whole way through a pipeline.
func (n *network) census() ([]engine.Census, error) {
	all := make([]engine.Census, 0, len(n.recorders))
	for _, queue := range n.queues {
		all = append(all, queue.Census())
	}
	if n.pipeline != nil {
		all = append(all, n.wholeWay(all))
	}
	for _, c := range all {
		if c.Offered != c.Delivered+c.Lost+c.Inside {
			return nil, fmt.Errorf("internal error: of %d packets offered, %d were delivered, %d lost and %d are inside",
				c.Offered, c.Delivered, c.Lost, c.Inside)
		}
	}
	return all, nil
}

// read returns the tally of each census since the last reading, without histograms, and starts a new window.
func (n *network) read() ([]tally, error) {
	closing, err := n.census()
	if err != nil {
		return nil, err
	}
	tallies, area := make([]tally, len(closing)), 0.0
	for i, now := range closing {
		then, r, t := n.opening[i], n.recorders[i], &tallies[i]
		*t = tally{
			Elapsed: n.elapsed, Offered: float64(now.Offered - then.Offered), Lost: float64(now.Lost - then.Lost),
			Busy: now.Busy - then.Busy, Occupied: now.Occupied - then.Occupied,
			Area:    r.latency.Count*(r.latency.Mean-float64(r.delay)) + (now.Age - then.Age),
			Batches: float64(now.Batches - then.Batches), Batched: float64(now.Batched - then.Batched), Work: now.Work - then.Work,
			Latency: r.latency, Longest: r.longest,
		}
		t.Polled = t.Batches - float64(now.Interrupts-then.Interrupts)
		if r.latency, r.longest = (stats.Moments{}), 0; i == len(n.queues) {
			t.Area = area
		} else if area += t.Area; n.dims[i] != nil {
			t.Levels = n.dims[i].Ticks(n.now - n.drained)
		}
	}
	for _, stage := range n.stages {
		for q, queue := range stage.layout.Queues {
			tallies[stage.firstQueue+q].Work *= stage.layout.Cores[queue.Core].Speed
		}
	}
	n.opening, n.elapsed = closing, 0
	return tallies, nil
}

func (s scope) sum(queues []tally) tally {
	sum := tally{Elapsed: queues[0].Elapsed}
	for i, index := range s.queues {
		queue := &queues[index]
		if s.occupancyWeights != nil {
			sum.Area += queue.Area * s.occupancyWeights[i]
		} else {
			sum.Area += queue.Area
		}
		sum.Offered += queue.Offered
		sum.Lost += queue.Lost
		sum.Busy += queue.Busy / float64(s.servers)
		sum.Occupied += queue.Occupied
		sum.Batches += queue.Batches
		sum.Batched += queue.Batched
		sum.Polled += queue.Polled
		sum.Work += queue.Work
		sum.Longest = max(sum.Longest, queue.Longest)
		sum.Latency.Merge(queue.Latency)
		floats.Add(sum.Levels[:], queue.Levels[:])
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
	queues, err := n.read()
	if err == nil {
		err = n.checkStages(queues)
	}
	if err != nil {
		return nil, err
	}
	scopes := make([]tally, len(n.scopes))
	for s, scope := range n.scopes {
		scopes[s] = scope.sum(queues)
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
