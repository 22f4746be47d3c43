package vswitch

import (
	"gonum.org/v1/gonum/mat"
)

type coupled struct {
	copies           float64
	a, w, kappa, tau float64
	l, h, p          float64
	ownU, ownT, ownG float64
	others, gain     float64
	o0, oR, t0, tR   float64
}

// covariances are those of one queue with the work done at the others in the vacation after its visit.
type covariances struct {
	taken, left float64 // with g and u
	between     float64 // the covariances between the visits of the vacation, added up
}

func couple(queues []*rxQueue, ms []moments, idle, switchVariance float64) ([]covariances, error) {
	n := len(queues)
	cs := make([]coupled, n)
	total := 0.0
	for i, q := range queues {
		m, b := ms[i], q.service.mean
		c := coupled{copies: q.copies, a: m.leftSlope, w: b * m.takenSlope, kappa: m.takenSlope, tau: m.passed}
		c.l = c.tau * q.rate
		c.h = 1 / (1 + c.l*c.w/2)
		c.p = c.tau*c.a - c.l*c.w/2
		c.ownU = b*m.takenByLeft + m.leftByWork + q.rate*switchVariance - idle*m.left
		c.ownG = b*m.takenVariance - idle*m.taken
		c.ownT = b*c.ownG + m.taken*q.service.variance + switchVariance
		total += c.copies * c.w * c.h * c.l
		cs[i] = c
	}
	for i := range cs {
		c := &cs[i]
		c.others = total - c.w*c.h*c.l
		c.gain = 1 / (1 - c.others/2)
		c.t0, c.tR = c.ownT*c.gain, c.w/2*c.gain
		c.o0, c.oR = c.tau*c.ownU*c.gain-c.l*c.t0/2, c.tau*c.a/2*c.gain-c.l*c.tR/2
	}
	system, known := mat.NewDense(2*n, 2*n, nil), make([]float64, 2*n)
	for i := range cs {
		ci := &cs[i]
		rowS := system.RawRowView(n + i)
		system.RawRowView(i)[i]++
		rowS[n+i]++
		for j := range cs {
			cj := &cs[j]
			same := 0.0
			if i == j {
				same = 1
			}
			if cj.copies == same {
				continue
			}
			d := 1 / (1 - ci.h*cj.h*ci.p*cj.p)
			bySj, bySi := d*ci.l/2, d*cj.h*ci.p*cj.l/2
			byOi, byOj := d*cj.h*cj.l, d*cj.h*ci.p*ci.h*ci.l
			addY := func(row int, weight float64) {
				r := system.RawRowView(row)
				r[n+j] -= weight * bySj
				r[n+i] -= weight * bySi
				r[i] -= weight * byOi * ci.oR
				r[j] -= weight * byOj * cj.oR
				known[row] += weight * (byOi*ci.o0 + byOj*cj.o0)
			}
			addY(j, (ci.copies-same)*ci.w*ci.h)
			weight := (cj.copies - same) * ci.h
			addY(n+i, weight*cj.w)
			rowS[j] -= weight * ci.l * cj.tR
			known[n+i] += weight * ci.l * cj.t0
		}
	}
	var lu mat.LU
	lu.Factorize(system)
	var x mat.VecDense
	if err := lu.SolveVecTo(&x, false, mat.NewVecDense(2*n, known)); err != nil {
		if c, ok := err.(mat.Condition); !ok || c > 1e300 {
			return nil, err
		}
	}
	result := make([]covariances, n)
	all := 0.0
	for i, c := range cs {
		r := x.AtVec(i)
		d := (c.w*r + c.others*c.ownT) * c.gain
		all += c.copies * d
		result[i] = covariances{(c.kappa*r + c.others*c.ownG) * c.gain, (c.a*r + c.others*c.ownU) * c.gain, -d - c.w*x.AtVec(n+i)}
	}
	for i := range result {
		result[i].between += all
	}
	return result, nil
}
