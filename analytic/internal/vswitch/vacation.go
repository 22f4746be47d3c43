package vswitch

import "math"

// steepest bounds the part of the mean vacation that is put down to the queue's own packets. It keeps the
// vacation after an empty poll above 0, where the chain would stay for ever.
const steepest = 0.9

// vacation is what a queue knows of the others. From the end of a visit to its next poll the core makes a turn
// of switch-overs and works at the other queues, for a mean time that is linear in the packets that the visit took.
type vacation struct {
	afterNone, afterBatch float64 // the mean work, after a visit that took no packet and a whole batch
	dispersion            float64 // the work's variance over its mean
	idle                  float64 // the mean time in turns that find nothing at all, after an empty poll
	// takenLevel is the mean packets taken, less what the shortest cycles have of them too: see line.
	takenLevel float64
}

func (v vacation) vector() []float64 {
	return []float64{v.afterNone, v.afterBatch, v.dispersion, v.idle, v.takenLevel}
}

func vacationFrom(x []float64) vacation { return vacation{x[0], x[1], x[2], x[3], x[4]} }

// span is the vacation after a visit that took this part of a batch.
func (v vacation) span(turn span, filled float64) span {
	work := v.afterNone + (v.afterBatch-v.afterNone)*filled
	return span{turn.mean + work, turn.variance + v.dispersion*work}
}

// surroundings are what the vacation of one queue has to reproduce.
type surroundings struct {
	work      span // at the other queues
	with      visit
	taken     float64 // by the queue itself in a cycle
	saturated float64 // the mean work if the queue always had a whole batch
}

// fitVacation keeps the mean of the work, and the sum of its variance and its covariance with the length left:
// the chain then has the right flow, and its share of the conserved work. The covariance goes into the slope, as
// far as a saturated queue could lengthen its own vacations. The rest is the slow swing of the other queues,
// which acts on a long queue as more variance does.
func fitVacation(q *rxQueue, m moments, s surroundings, turn span) vacation {
	batch, most := float64(q.batch), steepest*s.work.mean/s.taken
	slope := max(0, min(most, s.with.taken/(m.takenVariance+1e-12*m.taken)))
	variance := func(slope float64) float64 {
		return s.work.variance - slope*slope*m.takenVariance + 2*(s.with.left-slope*m.takenByLeft)/q.rate
	}
	// The slope at which nothing is added to the variance solves a quadratic equation.
	spare, half := variance(0)-max(0, s.work.variance-slope*slope*m.takenVariance), m.takenByLeft/q.rate
	if spare > 0 && s.taken < batch {
		all := spare / (half + math.Sqrt(half*half+m.takenVariance*spare))
		slope = max(slope, min(all, most, (s.saturated-s.work.mean)/(batch-s.taken)))
	}

	b := q.service.mean
	cycle := span{
		s.work.mean + b*s.taken + turn.mean,
		s.work.variance + 2*s.with.work + b*b*m.takenVariance + m.taken*q.service.variance + turn.variance,
	}
	byCycle := max(0, s.with.taken+b*m.takenVariance)
	return vacation{
		afterNone:  s.work.mean - slope*s.taken,
		afterBatch: s.work.mean + slope*(batch-s.taken),
		dispersion: max(0, ratio(variance(slope), s.work.mean)),
		takenLevel: min(m.taken, byCycle*cycle.mean/max(cycle.variance, 1e-12*cycle.mean*cycle.mean)),
	}
}

// ratio is 0 for a denominator of 0.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
