package fit

import (
	"cmp"
	"context"
	"slices"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// Latencies are the mean latencies, in seconds, at [ShownLoads] and [ShownCapacity].
type Latencies [len(ShownLoads)]float64

// Match is a fitted model, and how well it stands in for the trace.
type Match struct {
	Family   string // one of [Families]
	Rank     int    // among the families, from 1
	Summary  string
	Arrivals model.Arrivals
	Keys     []Key // Arrivals as a scenario writes them
	Latency  Latencies
	// Accuracy is measured on queues that had no part in tuning or choosing the model. Where one that had
	// shows a worse miss, that is given.
	Accuracy

	modulated *modulated // of an MMPP
	tuned     profile
	distance  float64
	explains  bool // the trace could well have come from it
}

func shown(p profile, rate float64) (l Latencies) {
	for i, o := range p {
		load, capacity := tuningGrid.at(i)
		if k := slices.Index(ShownLoads[:], load); k >= 0 && capacity == ShownCapacity {
			l[k] = o.latency * load / rate
		}
	}
	return l
}

// judge compares models with one trace.
type judge struct {
	gaps    []float64
	rate    float64
	tuning  *yardstick
	heldOut []*yardstick
}

func newJudge(gaps []float64, rate float64) *judge {
	j := &judge{gaps: gaps, rate: rate, tuning: newYardstick(tuningGrid, gaps, rate)}
	for _, g := range heldOutGrids {
		j.heldOut = append(j.heldOut, newYardstick(g, gaps, rate))
	}
	return j
}

func (j *judge) simulated(c candidate) Match {
	totals, parts := simulate(c.arrivals, j.tuning.batchPackets(), tuningGrid)
	m := j.match(c, totals[0])
	m.explains = j.tuning.explained(totals[0], parts[0])
	return m
}

func (j *judge) match(c candidate, tuned profile) Match {
	return Match{
		Family: c.family, Summary: c.summary, Arrivals: c.arrivals.AtRate(j.rate),
		Keys:    append([]Key{rateKey(j.rate)}, c.keys...),
		Latency: shown(tuned, j.rate), tuned: tuned, distance: j.tuning.distance(tuned, j.tuning.trace),
	}
}

func rateKey(rate float64) Key {
	return Key{"rate", units.Quantity{Value: rate, Dimension: units.Rate}.Text(6)}
}

// measure fills in a model's accuracy. An MMPP is solved, as a simulation would see too few of its storms.
func (j *judge) measure(m Match) Match {
	var outcomes []profile
	if m.modulated == nil {
		outcomes, _ = simulate(m.Arrivals, j.tuning.batchPackets(), heldOutGrids...)
	}
	for i, y := range j.heldOut {
		if m.modulated != nil {
			outcomes = append(outcomes, y.approximate(*m.modulated))
		}
		m.Accuracy = m.with(y.accuracy(outcomes[i]))
	}
	tuned := j.tuning.accuracy(m.tuned)
	m.LatencyMiss, m.LossMiss = m.LatencyMiss.or(tuned.LatencyMiss), m.LossMiss.or(tuned.LossMiss)
	return m
}

// preferred takes matches from the simplest on. It picks the first that explains the trace, or else the first
// that is within 2% of the closest.
func preferred(matches []Match) Match {
	if i := slices.IndexFunc(matches, func(m Match) bool { return m.explains }); i >= 0 {
		return matches[i]
	}
	closest := slices.MinFunc(matches, func(a, b Match) int { return cmp.Compare(a.distance, b.distance) })
	return matches[slices.IndexFunc(matches, func(m Match) bool { return m.distance <= closest.distance+0.02 })]
}

// each applies f to all of a list at once, and keeps its order.
func each[T any](ctx context.Context, list []T, f func(T) Match) ([]Match, error) {
	matches := make([]Match, len(list))
	return matches, parallel.Ordered(ctx, len(list), 0,
		func(_ context.Context, i int) (Match, error) { return f(list[i]), nil },
		func(i int, m Match) error {
			matches[i] = m
			return nil
		})
}

// rank takes matches from the simplest on, and returns the preferred one of each family, the best first.
func rank(matches []Match) (ranked []Match) {
	for len(matches) > 0 {
		best := preferred(matches)
		ranked = append(ranked, best)
		matches = slices.DeleteFunc(matches, func(m Match) bool { return m.Family == best.Family })
	}
	return ranked
}
