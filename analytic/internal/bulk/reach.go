package bulk

import (
	"math"

	"github.com/pktq/pktq/analytic/internal/count"
	"github.com/pktq/pktq/analytic/internal/traffic"
	"github.com/pktq/pktq/internal/base/roots"
)

// reach is the most packets per poll that matter, which sets the width of the chain's band. The queue's
// law falls as e^(−decay·n), so a jump of k carries the weight P(k)·e^(decay·k) even in the smallest
// loss. Chernoff's bound says where that has fallen to e^−24.
func (q Queue) reach(idle, full traffic.Counts) int {
	var fromAnyPhase count.Law
	var lowerBounds []func(float64) float64 // on the rate at which E[e^(θ·bursts)] grows from poll to poll
	for phase, row := range full {
		fromAnyPhase.Add(1, row.AnyPhase())
		fromAnyPhase.Add(1, idle[phase].AnyPhase())
		lowerBounds = append(lowerBounds, cumulants(row[phase]))
	}
	if fromAnyPhase.Over > 0 {
		return q.Slots
	}
	size, batch := cumulants(count.Listed(0, q.Source.Sizes)), float64(q.Batch)
	rows := make([]func(float64) float64, len(full))
	for phase, row := range full {
		rows[phase] = cumulants(row.AnyPhase())
	}
	// The growth is the largest eigenvalue of a matrix: at least its least row sum and each diagonal entry.
	decay := math.Exp(roots.Between(func(logDecay float64) float64 {
		theta, growth := math.Exp(logDecay), math.Inf(1)
		perBurst := size(theta)
		for _, row := range rows {
			growth = min(growth, row(perBurst))
		}
		for _, diagonal := range lowerBounds {
			growth = max(growth, diagonal(perBurst))
		}
		return growth/(theta*batch) - 1
	}, math.Log(1e-9), math.Log(400), 1e-3))
	jumps, reach := cumulants(fromAnyPhase), float64(min(q.Slots, fromAnyPhase.End()*len(q.Source.Sizes)))
	for extra := 1e-4; extra < 100; extra *= 1.5 {
		growth := jumps(size(decay + extra))
		reach = min(reach, (growth+24)/extra, (growth-math.Log(q.floor()))/(decay+extra))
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
