package vswitch

// moments describe a queue over its polls. q is the length that a poll finds, g the packets that it takes, and
// u the length when the visit ends.
type moments struct {
	length, taken, left   float64 // means of q, g and u
	empty                 float64 // P(q = 0)
	lost, area            float64 // per cycle
	takenVariance         float64
	takenByLeft           float64 // Cov(g, u)
	leftByWork            float64 // Cov(u, the visit's duration), given q
	takenSlope, leftSlope float64 // of the regressions of g and u on q
	passed                float64 // slope of the next q on what it would be with no loss in the vacation
}

func (t *tilt) moments() moments {
	q, pi := t.queue, t.pi
	m := moments{empty: pi[0]}
	var late outcome
	for i, w := range pi {
		p := &q.polls[i]
		m.length += w * float64(p.length)
		m.taken += w * float64(p.taken)
		m.left += w * p.meanLeft
		m.leftByWork += w * p.leftByWork
		m.lost += w * (p.visit.lost + p.vacation.lost)
		m.area += w * (p.visit.area + p.vacation.area)
		late.add(w, p.vacation)
	}
	lateLost := late.lost * ratio(t.lost, m.lost)
	lateVariance := max(0, late.lostSquared-late.lost*late.lost) * ratio(t.lost, m.lost)
	m.lost = t.lost
	variance := 1e-20 * m.length * m.length // above rounding, for a queue that is always full
	for i, w := range pi {
		p := &q.polls[i]
		dq, dg, du := float64(p.length)-m.length, float64(p.taken)-m.taken, p.meanLeft-m.left
		variance += w * dq * dq
		m.takenVariance += w * dg * dg
		m.takenByLeft += w * dg * du
		m.takenSlope += w * dg * dq
		m.leftSlope += w * du * dq
	}
	m.takenSlope /= variance
	m.leftSlope /= variance
	byLoss := (float64(q.places) - m.length) * lateLost
	m.passed = (variance + byLoss) / (variance + 2*byLoss + lateVariance)
	return m
}
