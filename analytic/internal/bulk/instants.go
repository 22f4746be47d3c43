package bulk

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/sketch"
	"github.com/pktq/pktq/analytic/internal/traffic"
)

const spansPerLatency = 32

// instant is a span of the time that is left of the current poll, with the bursts that arrive in it.
type instant struct {
	left  sketch.Piece
	ahead traffic.Row // the bursts, per accepted packet, by the packets that they find and the phase that they leave
	// far holds such bursts, whatever their phase, that find so many that their own batch is taken to be full.
	far  count.Law
	room int
}

// instants covers the idle spells and the batches.
func (t *tracker) instants(ctx context.Context) ([]instant, error) {
	q, served := t.queue, t.BatchMean*t.share(1, len(t.found))
	idle, err := t.idleInstants(ctx, served)
	if err != nil {
		return nil, err
	}
	var full sketch.Law
	share := t.share(q.Batch, len(t.found))
	if share > sketch.Negligible {
		t.builder.AddLaw(share/served, t.duration(q.Batch))
		full = t.builder.Take().Points()
	}
	edges := t.edges(slices.Concat(t.partialLengths(served, floats.Sum), full), served)
	busy := t.newInstants(edges, q.room(1))
	inFull := t.earlierTicks(full, edges)
	for phase := range q.Source.Phases() {
		partial := t.partialLengths(served, func(phases []float64) float64 { return phases[phase] })
		arrived, err := t.earlierPackets(ctx, phase, slices.Concat(t.earlierTicks(partial, edges), inFull))
		if err != nil {
			return nil, err
		}
		behind := make([]float64, len(t.found)-q.Batch) // what a full batch leaves in the ring
		for n := range behind {
			behind[n] = t.found[q.Batch+n][phase] / max(share, sketch.Negligible)
		}
		for i := range busy {
			busy[i].ahead.Add(1, arrived[i])
			if err := t.addBehind(ctx, &busy[i], behind, arrived[len(busy)+i]); err != nil {
				return nil, err
			}
		}
	}
	return append(idle, busy...), nil
}

// addBehind adds the bursts of a full poll, which also find what that poll left behind.
func (t *tracker) addBehind(ctx context.Context, at *instant, behind []float64, arrived traffic.Row) error {
	near := len(behind)
	if len(arrived) > 1 && len(arrived)*near > 1024 {
		near = min(near, max(min(4*t.queue.Batch, 128), t.queue.Batch, 4*len(t.size.P)))
	}
	add := func(to *count.Law, left, l count.Law) {
		t.work += float64(len(left.P) * (len(l.P) + 50))
		to.Add(1, t.ring.Sum(left, l))
	}
	for phase, l := range arrived {
		add(&at.ahead[phase], t.ring.Fit(0, behind[:near]), l)
	}
	add(&at.far, t.ring.Fit(near, behind[near:]), arrived.AnyPhase())
	return t.spend(ctx, len(behind)*len(t.size.P))
}

// partialLengths is the law of the lengths of the polls that leave nothing behind, per packet served.
func (t *tracker) partialLengths(served float64, weigh func(phases []float64) float64) sketch.Law {
	for j := 1; j < t.queue.Batch; j++ {
		if weight := weigh(t.found[j]); weight > sketch.Negligible {
			t.builder.AddLaw(weight/served, t.duration(j))
		}
	}
	return t.builder.Take().Points()
}

func (t *tracker) newInstants(edges []float64, room int) []instant {
	instants := make([]instant, len(edges)-1)
	for i := range instants {
		instants[i] = instant{left: sketch.Uniform(1, edges[i], edges[i+1]), ahead: make(traffic.Row, t.queue.Source.Phases()), room: room}
	}
	return instants
}

func (t *tracker) idleInstants(ctx context.Context, served float64) ([]instant, error) {
	q, looks := t.queue, make([]float64, t.queue.Source.Phases())
	for phase, p := range t.found[0] {
		floats.AddScaled(looks, p/served, t.looks[phase])
	}
	edges, ticks := []float64{0, 0}, []traffic.Ticks{{Law: t.ticks.Point(0), In: t.ticks}}
	total := floats.Sum(looks)
	if total == 0 {
		return nil, nil
	}
	if q.Source.AtOnce(q.EmptyPoll) {
		ticks[0].P[0] = total
	} else {
		polls := sketch.Law{{Weight: total, Mean: q.EmptyPoll}}
		edges = t.edges(polls, 1)
		ticks = t.earlierTicks(polls, edges)
	}
	instants := t.newInstants(edges, q.room(0))
	for phase, weight := range looks {
		arrived, err := t.earlierPackets(ctx, phase, ticks)
		if err != nil {
			return nil, err
		}
		for i, at := range instants {
			at.ahead.Add(weight/total, arrived[i])
		}
	}
	return instants, nil
}

// earlierPackets turns ticks, by the ticks before them, into bursts, by the packets before them.
func (t *tracker) earlierPackets(ctx context.Context, phase int, ticks []traffic.Ticks) (traffic.Counts, error) {
	source := t.queue.Source
	rows, err := source.BurstsFrom(ctx, t.ring, phase, ticks...)
	if err != nil {
		return nil, err
	}
	for i, row := range rows {
		rows[i] = source.AtBurst(row)
	}
	packets, err := source.Packets(ctx, t.ring, rows)
	if err != nil {
		return nil, err
	}
	return packets[0], nil
}

// edges cuts the time that is left of polls of the given lengths into spans of about 3% of the latency.
// perPoll turns the weights into shares of the polls.
func (t *tracker) edges(lengths sketch.Law, perPoll float64) []float64 {
	q, edges, longest := t.queue, []float64{0}, 0.0
	// In deep overload the ring fills right at the start of a poll, and the spans must be shorter there.
	filling := max(1, float64(q.Batch)/q.Arrivals.MeanBurst()) / q.Source.BurstRate() / 8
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

// earlierTicks returns, for each span, the source's ticks in it by the number of ticks before them
// in their poll. Of N ticks, one has m before it if N > m.
func (t *tracker) earlierTicks(lengths sketch.Law, edges []float64) []traffic.Ticks {
	laws := make([]traffic.Ticks, len(edges)-1)
	var before count.Law
	for i := len(laws) - 1; i >= 0; i-- {
		var arrived count.Law
		for _, length := range lengths {
			if length.Mean > edges[i] {
				fine := count.Space{Limit: t.ticks.Limit, Floor: max(count.Tiny, min(1e-6, t.ring.Floor/length.Weight/100))}
				arrived.Add(length.Weight, t.queue.Source.TicksIn(fine, length.Mean-edges[i]))
			}
		}
		upToEnd := arrived.Beyond(t.ticks)
		within := slices.Clone(upToEnd.P)
		for m := range within {
			within[m] = max(0, within[m]-before.At(m))
		}
		laws[i], before = traffic.Ticks{Law: t.ticks.Fit(0, within), In: t.ticks}, upToEnd
		if len(lengths) > 2 || t.queue.coarse {
			laws[i] = t.sparse(laws[i])
		}
	}
	return laws
}

// sparse saves time on one of many random times, whose ticks need not be told apart one by one.
func (t *tracker) sparse(ticks traffic.Ticks) traffic.Ticks {
	switch phases := t.queue.Source.Phases(); {
	case phases == 1:
		return ticks
	case phases >= manyPhases:
		return ticks.Sparse(1.0 / 12)
	}
	return ticks.Sparse(1.0 / 32)
}
