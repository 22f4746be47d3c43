package bulk

import (
	"context"
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/solver"
	"github.com/pktq/pktq/model/dist"
)

// idleBursts is the law of the bursts that end an idle spell: those of the first empty poll that has any.
func (q Queue) idleBursts(in count.Space) count.Law {
	mean := q.burstRate() * q.EmptyPoll
	if mean < 1e-100 {
		return in.Point(1)
	}
	bursts := in.Poisson(mean)
	if bursts.First == 0 && len(bursts.P) > 0 {
		bursts.First, bursts.P = 1, bursts.P[1:]
	}
	var some count.Law
	some.Add(1/bursts.Total(), bursts)
	return some
}

// burstsPerPoll returns the law of the bursts that arrive during a batch of each size, and at 0 during an
// idle spell.
func (q Queue) burstsPerPoll(ctx context.Context, in count.Space) ([]count.Law, error) {
	if listed, ok := q.Task.(dist.Discrete); ok && q.TaskPerBatch {
		if values, _ := listed.Atoms(); len(values)*q.Batch > 5e7 {
			return nil, solver.Unsupported("would need over a minute for a task of %d values with task_draw: per_batch: "+
				"give cycles.task fewer values, or a continuous distribution", len(values))
		}
	}
	rate, duringTask := q.burstRate(), in.During(q.Task)
	laws := []count.Law{q.idleBursts(in)}
	duringPacket, current := in.Sum(in.Poisson(rate*q.PerPacket), duringTask(rate)), in.Poisson(rate*q.Call)
	for j, stored := 1, 0; j <= q.Batch; j++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if n := float64(j); q.TaskPerBatch {
			current = in.Sum(in.Poisson(rate*(q.Call+n*q.PerPacket)), duringTask(rate*n))
		} else {
			current = in.Sum(current, duringPacket)
		}
		laws = append(laws, current)
		if stored += cap(current.P); stored > 3e7 {
			return nil, solver.Unsupported("would need more than 1 GB for batches of up to %d packets: %s", q.Batch, q.Mend)
		}
	}
	return laws, nil
}

// reach is the most packets per poll that matter, which sets the width of the chain's band. The queue's
// law falls as e^(−decay·n), so a jump of k carries the weight P(k)·e^(decay·k) even in the smallest
// loss. Chernoff's bound says where that has fallen to e^−24.
func (q Queue) reach(idle, full count.Law, sizes []float64) int {
	if idle.Over > 0 || full.Over > 0 {
		return q.Slots
	}
	size, batch := cumulants(count.Listed(0, sizes)), float64(q.Batch)
	inFull, inIdle := cumulants(full), cumulants(idle)
	low, decay := 1e-9, 400.0
	for range 14 {
		if mid := math.Sqrt(low * decay); inFull(size(mid)) < mid*batch {
			low = mid
		} else {
			decay = mid
		}
	}
	reach := float64(q.Slots)
	for extra := 1e-4; extra < 100; extra *= 1.5 {
		perBurst := size(decay + extra)
		growth := max(inFull(perBurst), inIdle(perBurst))
		reach = min(reach, (growth+24)/extra, (growth-math.Log(count.Tiny))/(decay+extra))
	}
	return min(q.Slots, max(q.Batch, int(reach))+1)
}

// cumulants returns the function θ → ln E[e^(θX)].
func cumulants(l count.Law) func(theta float64) float64 {
	logs := make([]float64, len(l.P))
	for i, p := range l.P {
		logs[i] = math.Log(p)
	}
	return func(theta float64) float64 {
		largest, sum := math.Inf(-1), 0.0
		for i, v := range logs {
			largest = max(largest, v+theta*float64(i))
		}
		for i, v := range logs {
			if term := v + theta*float64(i) - largest; term > -30 {
				sum += math.Exp(term)
			}
		}
		return theta*float64(l.First) + largest + math.Log(sum)
	}
}
