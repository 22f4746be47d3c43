package traffic

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
)

// During returns the packets that arrive during each time. It only adds and multiplies, so the smallest
// probabilities keep their relative accuracy. Many times in one call cost little more than the longest.
func (s Source) During(ctx context.Context, in count.Space, times ...Ticks) ([]Counts, error) {
	bursts, err := s.Bursts(ctx, in, times...)
	if err != nil {
		return nil, err
	}
	return s.Packets(ctx, in, bursts...)
}

// Bursts is [Source.During] for the number of bursts.
func (s Source) Bursts(ctx context.Context, in count.Space, times ...Ticks) ([]Counts, error) {
	counts := make([]Counts, len(times))
	for phase := range s.Phases() {
		rows, err := s.BurstsFrom(ctx, in, phase, times...)
		if err != nil {
			return nil, err
		}
		for i, row := range rows {
			counts[i] = append(counts[i], row)
		}
	}
	return counts, nil
}

// Packets turns counts of bursts into counts of the packets in them.
func (s Source) Packets(ctx context.Context, in count.Space, bursts ...Counts) ([]Counts, error) {
	laws, err := in.Packets(ctx, slices.Concat(slices.Concat(bursts...)...), in.Fit(0, s.Sizes))
	if err != nil {
		return nil, err
	}
	packets := make([]Counts, len(bursts))
	for i, counts := range bursts {
		for _, row := range counts {
			packets[i], laws = append(packets[i], laws[:len(row)]), laws[len(row):]
		}
	}
	return packets, nil
}

// BurstsFrom is [Source.Bursts] for one phase at the start.
func (s Source) BurstsFrom(ctx context.Context, in count.Space, phase int, times ...Ticks) ([]Row, error) {
	rows := NewCounts(len(times), s.Phases())
	last := 0
	for i, t := range times {
		if s.IsPoisson() {
			rows[i][0] = in.Narrow(t.Law, t.In)
		} else if last = max(last, t.End()); t.Over > 0 {
			last = max(last, t.In.Limit+1)
		}
	}
	w := s.newWalk(in, phase)
	for n := range last {
		for i, t := range times {
			if weight := t.At(n); weight > 0 {
				rows[i].Add(weight, w.now)
				w.work += w.size
			} else if n == t.In.Limit && t.Over > 0 {
				w.addOverflow(rows[i], t.Law)
			}
		}
		if err := w.tick(ctx); err != nil {
			return nil, err
		}
	}
	return rows.Map(in.Trim), ctx.Err()
}

// walk is the joint law of the bursts so far and the phase, tick after tick.
type walk struct {
	source    Source
	in        count.Space
	steps     [][]step // into each phase
	now, next Row
	spare     [][]float64 // the memory of next
	held      [][]float64 // and of now
	size      int         // the cost of adding now to something
	work      int
}

type step struct {
	from, bursts int
	p            float64
}

func (s Source) newWalk(in count.Space, phase int) *walk {
	n := s.Phases()
	w := &walk{source: s, in: in, now: make(Row, n), next: make(Row, n), spare: make([][]float64, n), held: make([][]float64, n)}
	w.steps = make([][]step, n)
	for bursts, matrix := range [][][]float64{s.Silent, s.Arriving} {
		for from, row := range matrix {
			for to, p := range row {
				if p > 0 {
					w.steps[to] = append(w.steps[to], step{from, bursts, p})
				}
			}
		}
	}
	w.now[phase] = in.Point(0)
	return w
}

func (w *walk) tick(ctx context.Context) error {
	const mostWork = 2e10 // multiplications, for all phases at the start
	w.size = 0
	for to := range w.next {
		w.next[to] = w.into(to)
		w.size += len(w.next[to].P) + 20
	}
	w.now, w.next, w.held, w.spare = w.next, w.now, w.spare, w.held
	if w.work += w.size; w.work > mostWork/len(w.now) {
		return solver.Unsupported("finds that the arrivals change phase too often within one time of this system")
	}
	return ctx.Err()
}

// into is the law that the next tick leaves in a phase.
func (w *walk) into(to int) count.Law {
	first, end := w.in.Limit, 0
	var over, excess float64
	for _, step := range w.steps[to] {
		l := &w.now[step.from]
		over, excess = over+step.p*l.Over, excess+step.p*(l.Excess+float64(step.bursts)*l.Over)
		if !l.Empty() {
			first, end = min(first, l.First), max(end, l.End()+1)
		}
	}
	if end == 0 {
		return count.Law{Over: over, Excess: excess}
	}
	w.spare[to] = append(w.spare[to][:0], make([]float64, end-first)...)
	weights := w.spare[to]
	for _, step := range w.steps[to] {
		if l := &w.now[step.from]; !l.Empty() {
			floats.AddScaled(weights[l.First+step.bursts-first:][:len(l.P)], step.p, l.P)
			w.work += len(l.P)
		}
	}
	l := w.in.Fit(first, weights)
	l.Over, l.Excess = l.Over+over, l.Excess+excess
	return l
}

// addOverflow adds the times that outlast their list of ticks. Their further ticks bring bursts at the mean
// rate. They end in the phase that is reached here, or in any if the phases go round like a clock's hand.
func (w *walk) addOverflow(to Row, ticks count.Law) {
	further := ticks.Excess * w.source.BurstRate() / w.source.TickRate
	for phase, l := range w.now {
		late := count.Law{Over: ticks.Over * l.Total(), Excess: ticks.Over*l.Excess + further*l.Total()}
		if w.source.Method != OnGrid {
			to[phase].Add(1, late)
			continue
		}
		for end, share := range w.source.Stationary {
			to[end].Add(share, late)
		}
	}
}
