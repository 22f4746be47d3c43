package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// Latencies are the mean latencies, in seconds, at [ShownLoads] and [ShownCapacity].
type Latencies [len(ShownLoads)]float64

// Match is a fitted model, and how well it stands in for the trace.
type Match struct {
	Family   string // [Poisson], [ZipfBursts], [Renewal] or [MMPP]
	Summary  string
	Arrivals model.Arrivals
	Keys     []Key // Arrivals as a scenario writes them
	Latency  Latencies
	// Worst is the largest factor between Latency and the trace's. Typical is the root-mean-square factor
	// over all probes.
	Worst, Typical float64

	latency          profile
	distance, chance float64
}

func shown(latency profile, rate float64) (l Latencies) {
	next := 0
	for i, inServiceTimes := range latency {
		if load, _ := probeAt(i); isShown(i) {
			l[next] = inServiceTimes * load / rate
			next++
		}
	}
	return l
}

// judge compares models with one trace.
type judge struct {
	gaps    []float64
	rate    float64
	latency profile
}

func (j *judge) match(c candidate) Match {
	latency, chance := simulate(c.arrivals, len(j.gaps))
	m := j.compare(latency)
	m.Family, m.Summary, m.Arrivals, m.chance = c.family, c.summary, c.arrivals.AtRate(j.rate), chance
	m.Keys = append([]Key{{"rate", units.Quantity{Value: j.rate, Dimension: units.Rate}.Text(6)}}, c.keys...)
	return m
}

// compare fills in how far a model's latencies are from the trace's.
func (j *judge) compare(latency profile) Match {
	m := Match{Latency: shown(latency, j.rate), latency: latency, distance: distance(latency, j.latency, probeWeights(len(j.gaps)))}
	m.Typical = math.Exp(m.distance)
	for i, want := range shown(j.latency, j.rate) {
		m.Worst = max(m.Worst, m.Latency[i]/want, want/m.Latency[i])
	}
	return m
}

// explains reports whether the trace could well have come from the model, so that a richer one would fit only noise.
func (m Match) explains() bool { return m.cost() <= min(max(2.5*m.chance, 0.005), math.Log(1.2)) }

// cost is the distance, and more for a shown latency that is far off: users check those first.
func (m Match) cost() float64 { return m.distance + 2*max(0, math.Log(m.Worst/1.3)) }

// preferred takes matches from the simplest on. It picks the first that explains the trace or is
// within 2% of the closest.
func preferred(matches []Match) int {
	closest := slices.MinFunc(matches, func(a, b Match) int { return cmp.Compare(a.cost(), b.cost()) })
	return slices.IndexFunc(matches, func(m Match) bool { return m.cost() <= closest.cost()+0.02 || m.explains() })
}

// matchAll keeps the order of the candidates.
func (j *judge) matchAll(ctx context.Context, candidates []candidate) ([]Match, error) {
	matches := make([]Match, len(candidates))
	return matches, parallel.Ordered(ctx, len(candidates), 0,
		func(_ context.Context, i int) (Match, error) { return j.match(candidates[i]), nil },
		func(i int, m Match) error {
			matches[i] = m
			return nil
		})
}

// rank takes matches from the simplest on, and returns the preferred one of each family, the best first.
func rank(matches []Match) (ranked []Match) {
	for len(matches) > 0 {
		best := matches[preferred(matches)]
		ranked = append(ranked, best)
		matches = slices.DeleteFunc(matches, func(m Match) bool { return m.Family == best.Family })
	}
	return ranked
}
