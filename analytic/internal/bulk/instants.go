package bulk

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/sketch"
)

const spansPerLatency = 32

// instant is a span of the time that is left of the current poll, with the bursts that arrive in it.
type instant struct {
	left  sketch.Piece
	ahead count.Law // the bursts, per accepted packet, by the packets that they find waiting
	room  int
}

// instants covers the idle spells and the batches.
func (t *tracker) instants(ctx context.Context) ([]instant, error) {
	served := t.BatchMean * floats.Sum(t.found[1:])
	idle, err := t.idleInstants(ctx, t.found[0]/served)
	if err != nil {
		return nil, err
	}
	q := t.queue
	for j := 1; j < q.Batch; j++ {
		if t.found[j] > sketch.Negligible {
			t.builder.AddLaw(t.found[j]/served, t.duration(j))
		}
	}
	partial := t.builder.Take().Points()
	var full sketch.Law
	var behind count.Law // what a full batch leaves in the ring
	if share := floats.Sum(t.found[q.Batch:]); share > sketch.Negligible {
		t.builder.AddLaw(share/served, t.duration(q.Batch))
		full = t.builder.Take().Points()
		behind.Add(1/share, t.ring.Fit(0, t.found[q.Batch:]))
	}
	edges := t.edges(slices.Concat(partial, full), served)
	arrived, err := t.ring.Packets(ctx, slices.Concat(t.earlierBursts(partial, edges), t.earlierBursts(full, edges)), t.size)
	if err != nil {
		return nil, err
	}
	busy := make([]instant, len(edges)-1)
	for i := range busy {
		inFull := arrived[len(busy)+i]
		if err := t.spend(ctx, len(behind.P)*(len(inFull.P)+len(t.size.P)+50)); err != nil {
			return nil, err
		}
		busy[i] = instant{sketch.Uniform(1, edges[i], edges[i+1]), t.ring.Sum(behind, inFull), q.room(1)}
		busy[i].ahead.Add(1, arrived[i])
	}
	return append(idle, busy...), nil
}

func (t *tracker) idleInstants(ctx context.Context, spells float64) ([]instant, error) {
	q := t.queue
	mean := q.burstRate() * q.EmptyPoll
	if mean < 1e-100 {
		return []instant{{sketch.Piece{Weight: 1}, t.ring.Fit(0, []float64{spells}), q.room(0)}}, nil
	}
	polls := sketch.Law{{Weight: spells / -math.Expm1(-mean), Mean: q.EmptyPoll}}
	edges := t.edges(polls, 1)
	arrived, err := t.ring.Packets(ctx, t.earlierBursts(polls, edges), t.size)
	instants := make([]instant, len(arrived))
	for i, ahead := range arrived {
		instants[i] = instant{sketch.Uniform(1, edges[i], edges[i+1]), ahead, q.room(0)}
	}
	return instants, err
}

// edges cuts the time that is left of polls of the given lengths into spans of about 3% of the latency.
// perPoll turns the weights into shares of the polls.
func (t *tracker) edges(lengths sketch.Law, perPoll float64) []float64 {
	q, edges, longest := t.queue, []float64{0}, 0.0
	// In deep overload the ring fills right at the start of a poll, and the spans must be shorter there.
	filling := max(1, float64(q.Batch)/q.Arrivals.MeanBurst()) / q.burstRate() / 8
	passed := 0.0
	for _, length := range lengths {
		longest = max(longest, length.Mean)
		if length.Weight*perPoll < 0.05 {
			// Polls of many lengths start in as many spans, which must be narrower than their spread.
			if passed += length.Weight * perPoll; passed > 1.0/spansPerLatency && filling < length.Mean/spansPerLatency {
				edges, passed = append(edges, length.Mean), 0
			}
			continue
		}
		edges = append(edges, length.Mean)
		for i := 1.0; i <= spansPerLatency && filling < length.Mean/spansPerLatency; i++ {
			edges = append(edges, length.Mean-i*filling)
		}
	}
	for edge := 0.0; edge < longest; {
		growth := 1.0 / spansPerLatency
		if edge > 8*t.typical && lengths.Survival(edge)*perPoll < 1e-9 {
			growth *= 4
		}
		edge = min(longest, edge+growth*(edge+t.typical))
		edges = append(edges, edge)
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// earlierBursts returns, for each span, the bursts that arrive in it by the number of bursts before them
// in their poll. Of N bursts, one has m before it if N > m.
func (t *tracker) earlierBursts(lengths sketch.Law, edges []float64) []count.Law {
	rate, laws := t.queue.burstRate(), make([]count.Law, len(edges)-1)
	var before count.Law
	for i := len(laws) - 1; i >= 0; i-- {
		var arrived count.Law
		for _, length := range lengths {
			if length.Mean > edges[i] {
				fine := count.Space{Limit: t.ring.Limit, Floor: max(count.Tiny, min(1e-6, t.ring.Floor/length.Weight/100))}
				arrived.Add(length.Weight, fine.Poisson(rate*(length.Mean-edges[i])))
			}
		}
		upToEnd := arrived.Beyond(t.ring)
		within := slices.Clone(upToEnd.P)
		for m := range within {
			within[m] = max(0, within[m]-before.At(m))
		}
		laws[i], before = t.ring.Fit(0, within), upToEnd
	}
	return laws
}
