package vswitch

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/pktq/pktq/analytic/internal/quadrature"
	"github.com/pktq/pktq/model/dist"
)

// piece is a gamma-distributed part of a law.
type piece struct {
	weight float64
	duration
}

func (p piece) survival(x float64) float64 {
	spread := math.Sqrt(p.variance)
	switch scale := ratio(p.variance, p.mean); {
	case spread <= 1e-7*p.mean && x >= p.mean*(1-1e-12), x > p.mean+8*spread+30*scale:
		return 0
	case x <= max(0, p.mean-7*spread):
		return 1
	case spread < 0.02*p.mean: // as good as normal, and the gamma function is slow there
		return math.Erfc((x-p.mean)/spread/math.Sqrt2) / 2
	default:
		return mathext.GammaIncRegComp(p.mean/scale, x/scale)
	}
}

// mixture is a measure on times. Pieces of about the same mean and variance are merged, keeping both.
type mixture struct {
	pieces []piece
	index  map[[2]int]int
}

func (m *mixture) add(weight float64, d duration) {
	const meanStep = 0.07 // in its logarithm
	if !(weight > negligible*negligible) {
		return
	}
	key := [2]int{math.MinInt, 0}
	if d.mean > 0 {
		key = [2]int{int(math.Floor(math.Log(d.mean) / meanStep)), math.Ilogb(d.variance/(d.mean*d.mean) + meanStep*meanStep)}
	}
	i, found := m.index[key]
	if !found {
		if m.index == nil {
			m.index = map[[2]int]int{}
		}
		m.index[key], m.pieces = len(m.pieces), append(m.pieces, piece{weight, d})
		return
	}
	m.pieces[i].merge(weight, d)
}

func (p *piece) merge(weight float64, d duration) {
	p.weight += weight
	part, gap := ratio(weight, p.weight), d.mean-p.mean
	p.mean += part * gap
	p.variance += part * (d.variance - p.variance + (1-part)*gap*gap)
}

// whole merges all the pieces.
func (m *mixture) whole() (all piece) {
	for _, p := range m.pieces {
		all.merge(p.weight, p.duration)
	}
	return all
}

// delayed merges the pieces above 0.
func (m *mixture) delayed() (all piece) {
	for _, p := range m.pieces {
		if p.mean > 0 {
			all.merge(p.weight, p.duration)
		}
	}
	return all
}

// latencyLaw is the latency of the packets of one or more queues. Those that do not wait keep the exact law
// of their service.
type latencyLaw struct {
	waiting  mixture
	straight []unhindered
}

// unhindered packets take a fixed time and their service.
type unhindered struct {
	weight, fixed float64
	service       dist.Distribution
}

// addQueue adds a queue's packets. Their waits are stretched to give the mean latency, which is known better.
func (l *latencyLaw) addQueue(q queueResult) {
	all, services := q.waits.whole(), cellsOf(q.service)
	stretch := ratio(max(0, q.occupancy/q.served-q.call-q.service.Mean()), all.mean)
	for _, p := range q.waits.pieces {
		weight := q.served * p.weight / all.weight
		if p.mean == 0 {
			l.straight = append(l.straight, unhindered{weight, q.call, q.service})
			continue
		}
		for _, service := range services {
			l.waiting.add(weight*service.weight, p.scaled(stretch).plus(service.duration).plus(duration{q.call, 0}))
		}
	}
}

// cellsOf cuts a law into pieces that gamma laws can stand for.
func cellsOf(d dist.Distribution) []piece {
	if isGamma(d) {
		return []piece{{1, duration{d.Mean(), d.Variance()}}}
	}
	values, weights := quadrature.Nodes(d)
	var cells []piece
	for i, top := 0, -1.0; i < len(values); i++ {
		if values[i] > top {
			cells, top = append(cells, piece{}), max(2*values[i], d.Mean()/2)
		}
		cells[len(cells)-1].merge(weights[i], duration{values[i], 0})
	}
	return cells
}

func (l *latencyLaw) whole() piece {
	all := l.waiting.whole()
	for _, s := range l.straight {
		all.merge(s.weight, duration{s.fixed + s.service.Mean(), s.service.Variance()})
	}
	return all
}

// beyond is the weight of the latencies above x.
func (l *latencyLaw) beyond(x float64) (sum float64) {
	for _, p := range l.waiting.pieces {
		sum += p.weight * p.survival(x)
	}
	for _, s := range l.straight {
		sum += s.weight * dist.Survival(s.service, x-s.fixed)
	}
	return sum
}

// cells cuts a duration into pieces, ever less likely towards its tail.
func (d duration) cells() []piece {
	if d.variance <= 1e-4*d.mean*d.mean {
		return []piece{{1, d}}
	}
	scale := d.variance / d.mean
	shape := d.mean / scale
	var cells []piece
	above := [3]float64{1, 1, 1} // the parts of the moments 0, 1 and 2 that lie beyond the last cut
	for _, z := range []float64{-1, 0, 0.8, 1.6, 2.3, 3, 3.7, math.Inf(1)} {
		var next [3]float64
		if !math.IsInf(z, 0) {
			cut := shape * math.Pow(max(0, 1-1/(9*shape)+z/(3*math.Sqrt(shape))), 3) // about the normal quantile z
			for k := range next {
				next[k] = mathext.GammaIncRegComp(shape+float64(k), cut)
			}
		}
		if weight := above[0] - next[0]; weight > 0 {
			mean := d.mean * (above[1] - next[1]) / weight
			cells = append(cells, piece{weight, duration{mean, max(0, d.secondMoment()*(above[2]-next[2])/weight-mean*mean)}})
		}
		above = next
	}
	return cells
}
