package vswitch

import (
	"cmp"
	"math"
	"slices"
)

// steepest bounds the part of the mean vacation that is put down to the queue's own packets. It keeps the
// vacation after an empty poll above 0, where the chain would stay for ever.
const steepest = 0.9

// vacation is what a queue knows of the others. From the end of a visit to its next poll the core makes a turn
// of switch-overs and works at the other queues, for a mean time that is linear in the packets that the visit took.
// After a whole batch it may fall short of that line: see tailBound.
type vacation struct {
	afterNone, afterBatch float64  // the mean work, at the line's two ends
	dispersion            float64  // the work's variance over its mean
	whole                 duration // the work after a whole batch
	idle                  float64  // the mean time in turns that find nothing at all, after an empty poll
	// takenLevel is the mean packets taken, less what the shortest cycles have of them too: see line.
	takenLevel float64
}

func (v vacation) vector() []float64 {
	return []float64{v.afterNone, v.afterBatch, v.dispersion, v.whole.mean, v.whole.variance, v.idle, v.takenLevel}
}

func vacationFrom(x []float64) vacation {
	return vacation{x[0], x[1], x[2], duration{x[3], x[4]}, x[5], x[6]}
}

// after is the vacation after a visit that took this part of a batch.
func (v vacation) after(turn duration, filled float64) duration {
	work := v.whole
	if filled < 1 {
		work.mean = v.afterNone + (v.afterBatch-v.afterNone)*filled
		work.variance = v.dispersion * work.mean
	}
	return duration{turn.mean + work.mean, turn.variance + work.variance}
}

// vacationTarget is what the vacation of one queue has to reproduce.
type vacationTarget struct {
	work  duration // at the other queues
	with  visit
	taken float64 // by the queue itself in a cycle
}

// fitVacations goes from the lightest queue to the busiest. What a queue cannot hold of its covariance with the
// vacation goes to the busier ones, so that work is still conserved: more to one that is much busier, has a
// backlog and has room for it.
func (s *polling) fitVacations(e estimate, targets []vacationTarget) []vacation {
	order := make([]int, len(s.queues))
	weights := make([]float64, len(s.queues)) // of the covariances in the pseudo-conservation law
	for i, q := range s.queues {
		order[i], weights[i] = i, q.copies*q.service.mean*max(0, 1-targets[i].work.mean/e.cycle)
	}
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(s.queues[i].rate, s.queues[j].rate) })
	vacations := make([]vacation, len(s.queues))
	for rank, i := range order {
		var unmet, sum float64
		q, m := s.queues[i], e.moments[i]
		vacations[i], unmet = fitVacation(q, m, targets[i], s.turn).bounded(q, m, targets[i])
		share := func(j int) float64 {
			left := e.moments[j].left
			return (s.queues[j].rate - q.rate) * left * (1 - left/float64(s.queues[j].places))
		}
		for _, j := range order[rank+1:] {
			sum += weights[j] * share(j)
		}
		for _, j := range order[rank+1:] {
			targets[j].with.left += unmet * weights[i] * ratio(share(j), sum) * e.moments[j].passedLine.slope
		}
	}
	return vacations
}

// fitVacation keeps the mean of the work, and the sum of its variance and its covariance with the length left:
// the chain then has the right flow, and its share of the conserved work. The covariance goes into the slope, as
// far as a saturated queue could lengthen its own vacations. The rest is the slow swing of the other queues,
// which acts on a long queue as more variance does.
func fitVacation(q *rxQueue, m moments, s vacationTarget, turn duration) vacation {
	batch, most := float64(q.batch), steepest*s.work.mean/s.taken
	least := -steepest * s.work.mean / max(batch-s.taken, 1e-9*batch)
	slope := max(least, min(most, s.with.taken/(m.takenVariance+1e-12*m.taken)))
	variance := func(slope float64) float64 {
		return s.work.variance - slope*slope*m.takenVariance + 2*(s.with.left-slope*m.takenByLeft)/q.rate
	}
	// The slope at which nothing is added to the variance solves a quadratic equation.
	spare, half := variance(0)-max(0, s.work.variance-slope*slope*m.takenVariance), m.takenByLeft/q.rate
	if spare > 0 && s.taken < batch {
		all := spare / (half + math.Sqrt(half*half+m.takenVariance*spare))
		slope = max(slope, min(all, most, (q.saturated.mean-s.work.mean)/(batch-s.taken)))
	}
	if spare < 0 {
		slope = max(least, min(slope, spare/(half+math.Sqrt(max(0, half*half+m.takenVariance*spare)))))
	}

	cycle := duration{
		s.work.mean + q.meanVisit(s.taken, m.found) + turn.mean,
		s.work.variance + 2*s.with.work + m.work.variance + turn.variance,
	}
	byCycle := max(0, s.with.taken+m.workByTaken)
	v := vacation{
		afterNone:  s.work.mean - slope*s.taken,
		afterBatch: s.work.mean + slope*(batch-s.taken),
		dispersion: max(0, ratio(variance(slope), s.work.mean)),
		takenLevel: min(m.taken, byCycle*cycle.mean/max(cycle.variance, m.work.variance, 1e-12*cycle.mean*cycle.mean)),
	}
	v.whole = duration{v.afterBatch, v.dispersion * v.afterBatch}
	return v
}

// bounded brings a fitted vacation within the queue's tailBound, and keeps its mean. It takes out the slow swing
// first, then all noise but that of the service times, and last it shortens the work after a whole batch.
// It also returns how much of the covariance with the length left is then unmet.
func (v vacation) bounded(q *rxQueue, m moments, s vacationTarget) (_ vacation, unmet float64) {
	if q.tail == (tailBound{}) {
		return v, 0
	}
	slope := (v.afterBatch - v.afterNone) / float64(q.batch)
	withoutSwing := (max(0, s.work.variance-slope*slope*m.takenVariance) +
		2*max(0, s.with.work-m.work.mean/m.taken*s.with.taken)) / s.work.mean
	next := v
	next.whole.variance = min(v.whole.variance, max(q.tail.variance(v.whole.mean), min(q.saturated.variance, withoutSwing*v.whole.mean)))
	next.whole.mean = min(v.whole.mean, max(q.tail.mean(next.whole.variance), q.saturated.mean, s.work.mean))
	next.dispersion = min(v.dispersion, max(next.whole.variance/next.whole.mean, withoutSwing))

	// The other visits make up for the shorter work, which leaves a step down from their line.
	step := (v.whole.mean - next.whole.mean) / max(1-m.whole, 1e-12)
	next.afterNone, next.afterBatch = v.afterNone+step*m.whole, v.afterBatch+step*m.whole
	variance := func(v vacation) float64 {
		return v.dispersion*(s.work.mean-m.whole*v.whole.mean) + m.whole*v.whole.variance
	}
	byStep := step * m.whole * (2*(v.whole.mean-s.work.mean) - step*(1-m.whole))
	return next, (variance(v)-variance(next)+byStep)*q.rate/2 + step*m.wholeByLeft
}
