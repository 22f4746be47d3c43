package vswitch

import "math"

// moments describe a queue over its polls: q is the length that a poll finds, g the packets that it takes,
// and u the length when the visit ends.
type moments struct {
	lengths       []float64 // the law of q, on the queue's grid
	taken, left   float64   // means of g and u
	empty, found  float64   // P(q = 0) and P(q > 0)
	whole         float64   // P(g = batch)
	lost, area    float64   // per cycle
	takenVariance float64
	leftLevel     float64 // stands for the mean of u as E[z]: see line
	takenByLeft   float64 // Cov(g, u)
	wholeByLeft   float64 // Cov(whether g = batch, u)

	work                    duration // T, the time of the visit
	workByTaken, workByLeft float64  // Cov(T, g) and Cov(T, u)

	takenLine, leftLine, workLine line // g, u and T against q
	passedLine                    line // the next q against what it would be if the vacation lost nothing
}

// line is a regression of y on x that stands for y in covariances with the other queues:
// Cov(y, z) = slope·Cov(x, z) + shift·E[z]. It is fitted with each poll weighted by the vacation's length,
// because z is 0 in the many short cycles of a nearly empty core. The shift is how far above the unweighted
// means the line then passes.
type line struct{ slope, shift float64 }

// moments are those of the tilted steady state, under the vacation that the chain was solved with.
func (t *tilt) moments(v vacation, turn duration) moments {
	q := t.queue
	m := moments{lengths: t.pi, empty: t.pi[0]}
	var length float64
	var late outcome
	for i, p := range t.pi {
		at := &q.polls[i]
		length += p * float64(at.length)
		m.found += p * float64(min(1, i))
		m.whole += p * float64(at.taken/q.batch)
		m.taken += p * float64(at.taken)
		m.left += p * at.meanLeft
		m.workByLeft += p * at.leftByWork
		m.work = m.work.plus(q.visitTime(float64(at.taken)).times(p))
		m.lost += p * (at.visit.lost + at.vacation.lost)
		m.area += p * (at.visit.area + at.vacation.area)
		late.add(p, at.vacation)
	}
	rescale := ratio(t.lost, m.lost)
	m.lost = t.lost

	var takenByLength float64
	for i, p := range t.pi {
		at := &q.polls[i]
		g := float64(at.taken) - m.taken
		takenByLength += p * g * (float64(at.length) - length)
		m.wholeByLeft += p * float64(at.taken/q.batch) * (at.meanLeft - m.left)
		m.takenVariance += p * g * g
		m.takenByLeft += p * g * (at.meanLeft - m.left)
		work := q.visitTime(float64(at.taken)).mean - m.work.mean
		m.work.variance += p * work * work
		m.workByTaken += p * work * g
		m.workByLeft += p * work * (at.meanLeft - m.left)
	}
	batch := float64(q.batch)
	usual := v.after(turn, m.taken/batch)
	lean := min(ratio((v.afterBatch-v.afterNone)/batch, usual.mean), steepest/m.taken)
	weight := func(taken int) float64 { return 1 + lean*(float64(taken)-m.taken) }
	// How much the weights raise the means of q, g and u.
	moreLength, moreTaken, moreLeft := lean*takenByLength, lean*m.takenVariance, lean*m.takenByLeft
	variance := 1e-20 * length * length // above rounding, for a queue that is always full
	moreWork := lean * m.workByTaken
	var takenSlope, leftSlope, workSlope float64
	for i, p := range t.pi {
		at := &q.polls[i]
		d := float64(at.length) - length - moreLength
		p *= weight(at.taken) * d
		variance += p * d
		takenSlope += p * (float64(at.taken) - m.taken - moreTaken)
		leftSlope += p * (at.meanLeft - m.left - moreLeft)
		workSlope += p * (q.visitTime(float64(at.taken)).mean - m.work.mean - moreWork)
	}
	// A queue that stays long is not 0 in the short cycles, and cannot follow them by more than it varies.
	m.leftLevel = min(m.left, usual.mean*math.Sqrt(variance/max(usual.variance, 1e-100)))
	m.takenLine = line{takenSlope / variance, moreTaken - takenSlope/variance*moreLength}
	m.workLine = line{workSlope / variance, moreWork - workSlope/variance*moreLength}
	m.leftLine = line{leftSlope / variance, moreLeft - leftSlope/variance*moreLength}

	// A vacation loses packets only if the next poll finds the queue full. This line is fitted along q, not along
	// x: the other queues are bounded too, and do not follow the far tail that the gamma law gives to x.
	full := weight(q.batch) * rescale
	passed := variance / (variance + (float64(q.places)-length-moreLength)*late.lost*full)
	passed = min(passed, max(1e-9, 1-t.pi[len(t.pi)-1]*weight(q.batch))) // nothing passes into a full queue
	m.passedLine = line{passed, moreLength - passed*(moreLength+(full-rescale)*late.lost)}
	return m
}
