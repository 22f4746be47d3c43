package vswitch

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/mat"
)

// This file finds how the queues of a core move together. Take a poll of queue i, and the visit to queue j
// just before it, with z standing for j's packets taken (g), length left (u) or duration (T). The poll finds
// what i's last visit left plus the arrivals since, less the losses, so that
//
//	Cov(qᵢ, z) = Cov(uᵢ, z) + λᵢ·(Σₖ Cov(Tₖ, z) − idle·E[z]) − Cov(lostᵢ, z),
//
// with k over the visits of i's vacation. These balances are exact, and their sum weighted by service times is
// the pseudo-conservation law (Boxma and Groenendijk). Two approximations close them: the later variable of each
// covariance is replaced by its regression line, and a third queue is as likely to come before j as after it.
// The equations of each pair then solve by hand in terms of two sums for each queue, which leaves a linear
// system of twice the number of queues.

// visit holds one value for each of g, u and T.
type visit struct{ taken, left, work float64 }

func (v visit) plus(factor float64, w visit) visit {
	return visit{v.taken + factor*w.taken, v.left + factor*w.left, v.work + factor*w.work}
}

// queueTerms is a queue's part in the equations.
type queueTerms struct {
	copies       float64
	slope, shift visit   // of the lines against q
	passed       line    // as in moments
	level        visit   // what the other queues' shifts multiply
	own          visit   // Cov(T, z) − idle·E[z]
	rate         float64 // λ, for the arrivals that the loss lets pass
	damping      float64 // 1/(1 + rate·slope.work/2): a pair's sums leave out the pair itself

	// With the unknown R of this queue, own + ½·Cov(z, the vacation that follows) is base + R·growth.
	base, growth visit
}

func newQueueTerms(q *rxQueue, m moments, takenLevel, idle, moveVariance float64) queueTerms {
	p := queueTerms{
		copies: q.copies, passed: m.passedLine, rate: m.passedLine.slope * q.rate,
		slope: visit{m.takenLine.slope, m.leftLine.slope, m.workLine.slope},
		shift: visit{m.takenLine.shift, m.leftLine.shift, m.workLine.shift},
		level: visit{takenLevel, m.leftLevel, m.work.mean / m.taken * takenLevel},
	}
	// The noise of the switch-over after a visit counts as part of the visit.
	p.own.taken = m.workByTaken - idle*m.taken
	p.own.left = m.workByLeft + q.rate*moveVariance - idle*m.left
	p.own.work = m.work.variance - idle*m.work.mean + moveVariance
	p.damping = 1 / (1 + p.rate*p.slope.work/2)
	return p
}

// carry is how much of a covariance with this queue's poll comes back at the other queue's poll.
func (p *queueTerms) carry(v visit) float64 { return p.passed.slope*v.left - p.rate*v.work/2 }

// coupling is the linear system. With Y(i,j) the covariance of qⱼ with what had fed qᵢ before j's poll,
//
//	Cov(qᵢ, zⱼ) = dampingᵢ·(slopeⱼ·Y(i,j) + rateᵢ·(baseⱼ + Rⱼ·growthⱼ) + offset(i,j)),
//	Y(i,j) = rateᵢ·Sⱼ/2 + carryᵢ(Cov(qⱼ, zᵢ)).
//
// The unknowns are Rⱼ = Σᵢ slope.workᵢ·dampingᵢ·Y(i,j), and then Sᵢ = Σⱼ Cov(qᵢ, Tⱼ).
type coupling struct {
	terms     []queueTerms
	workLevel float64 // of all queues
	matrix    *mat.Dense
	known     []float64
}

// others is the number of queues of kind k that a queue of kind i shares the core with.
func (c *coupling) others(i, k int) float64 {
	if i == k {
		return c.terms[k].copies - 1
	}
	return c.terms[k].copies
}

// offset collects the shifts in Cov(qᵢ, zⱼ).
func (c *coupling) offset(i, j *queueTerms) visit {
	before := i.passed.slope*i.level.left + i.rate/2*(c.workLevel-i.level.work-j.level.work)
	return visit{}.plus(before, j.shift).plus(i.passed.shift-i.rate/2*i.shift.work, j.level)
}

func (c *coupling) setBase(j int) {
	p := &c.terms[j]
	known, feedback := p.own, 0.0
	for k := range c.terms {
		other, n := &c.terms[k], c.others(j, k)
		response := n * other.slope.work * other.damping
		feedback += response * other.rate
		known = known.plus(response/2, c.offset(other, p)).plus(n*other.shift.work/2, p.level)
	}
	gain := 1 / (1 - feedback/2)
	p.base, p.growth = visit{}.plus(gain, known), visit{}.plus(gain/2, p.slope)
}

// addPair adds the terms of Y(i,j) and Cov(qᵢ, Tⱼ) to the equations of Rⱼ and Sᵢ.
func (c *coupling) addPair(i, j int) {
	n, a, b := len(c.terms), &c.terms[i], &c.terms[j]
	toA, toB := c.offset(a, b), c.offset(b, a)
	back := b.damping * a.carry(a.slope) // of Y(j,i) in Y(i,j)
	loop := 1 / (1 - back*a.damping*b.carry(b.slope))
	constant := b.damping*a.carry(toB.plus(b.rate, a.base)) + back*a.damping*b.carry(toA.plus(a.rate, b.base))
	addY := func(equation int, weight float64) {
		weight *= loop
		row := c.matrix.RawRowView(equation)
		row[n+j] -= weight * a.rate / 2
		row[n+i] -= weight * back * b.rate / 2
		row[i] -= weight * b.damping * b.rate * a.carry(a.growth)
		row[j] -= weight * back * a.damping * a.rate * b.carry(b.growth)
		c.known[equation] += weight * constant
	}
	addY(j, c.others(j, i)*a.slope.work*a.damping)
	weight := c.others(i, j) * a.damping
	addY(n+i, weight*b.slope.work)
	c.matrix.RawRowView(n + i)[j] -= weight * a.rate * b.growth.work
	c.known[n+i] += weight * (a.rate*b.base.work + toA.work)
}

// covariances are those of a queue's visit with the work of the vacation that follows.
type covariances struct {
	visit
	between float64 // the part of that work's variance that comes from pairs of its visits
}

// couple reports whether the equations have a solution.
func couple(terms []queueTerms) ([]covariances, bool) {
	n := len(terms)
	c := coupling{terms: terms, matrix: mat.NewDense(2*n, 2*n, nil), known: make([]float64, 2*n)}
	for i, p := range terms {
		c.workLevel += p.copies * p.level.work
		c.matrix.Set(i, i, 1)
		c.matrix.Set(n+i, n+i, 1)
	}
	for j := range terms {
		c.setBase(j)
	}
	for i := range terms {
		for j := range terms {
			if c.others(i, j) > 0 {
				c.addPair(i, j)
			}
		}
	}
	var sums mat.VecDense
	err := sums.SolveVec(c.matrix, mat.NewVecDense(2*n, c.known))
	// The unknowns differ in scale as the queues' rates do, so a large condition number alone says little.
	if condition, ok := errors.AsType[mat.Condition](err); ok && math.IsInf(float64(condition), 0) {
		return nil, false
	}
	result, allPairs := make([]covariances, n), 0.0
	for i, p := range terms {
		result[i].visit = visit{}.plus(2, p.base.plus(sums.AtVec(i), p.growth).plus(-1, p.own))
		allPairs += p.copies * result[i].work
	}
	for i, p := range terms {
		withPrevious := p.slope.work*sums.AtVec(n+i) + p.shift.work*(c.workLevel-p.level.work)
		result[i].between = allPairs - result[i].work - withPrevious
	}
	return result, true
}
