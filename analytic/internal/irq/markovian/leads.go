package markovian

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/analytic/internal/levels"
	"github.com/pktq/pktq/analytic/internal/series"
	"github.com/pktq/pktq/analytic/internal/sketch"
)

// leads tells how long the packets of a cycle's first batch wait in the NIC, and when their interrupt comes.
type leads struct {
	timer
	nic *nic
	// laws are the leads of a packet that later ones bring to an interrupt in each cell; of one that arrives in
	// each cell and waits for the timer; of one that arrives at the start and does so; and 0.
	laws       []sketch.Piece
	interrupts []float64 // the times to which those of the interrupts are rounded
	survivals  []vector  // nil without frames
}

func newLeads(n *nic, t timer) leads {
	l, cells := leads{timer: t, nic: n, interrupts: t.points}, len(t.steps)
	l.laws = make([]sketch.Piece, 2*cells+2)
	for cell := range cells {
		from, to := t.arrivals(cell)
		if l.laws[cell] = sketch.Uniform(1, from, to); t.pace != nil && t.pace.drifts {
			to = t.points[cell+1]
		}
		l.laws[cells+cell] = sketch.Uniform(1, max(0, t.seconds-to), t.seconds-from)
	}
	l.laws[2*cells], l.laws[2*cells+1] = sketch.Piece{Weight: 1, Mean: t.seconds}, sketch.Piece{Weight: 1}
	if n.frames < mostPackets {
		l.survivals = t.survivals()
	}
	return l
}

// from gives the packets of the cycles with one start: by the time of their interrupt, their lead and their place.
func (l leads) from(start int) [][]series.Series {
	table, cells := make([][]series.Series, len(l.interrupts)), len(l.steps)
	add := func(time float64, lead int, packets series.Series) {
		if packets = packets.Trim(unfinished); packets.Empty() {
			return
		}
		point, _ := slices.BinarySearch(l.interrupts, time)
		if point == len(l.interrupts) || point > 0 && time-l.interrupts[point-1] < l.interrupts[point]-time {
			point--
		}
		if table[point] == nil {
			table[point] = make([]series.Series, len(l.laws))
		}
		table[point][lead].Add(1, packets)
	}
	// arrive takes the packets that come at a time, as a function of the chance that they wait on.
	arrive := func(time float64, untilTimer int, packets func(chance *vector) series.Series) {
		waiting := packets(nil)
		for point := 0; point < len(l.survivals) && waiting.Sum() > unfinished; point++ {
			lead := len(l.laws) - 1
			if point > 0 {
				lead = point - 1
			}
			if time+l.laws[lead].Mean > l.seconds*(1-1e-9) {
				break
			}
			still := packets(&l.survivals[point])
			waiting.Add(-1, still)
			add(time+l.laws[lead].Mean, lead, waiting)
			waiting = still
		}
		if l.points[cells] > l.seconds*(1-1e-6) {
			add(l.points[cells], untilTimer, waiting)
		}
	}
	arrive(0, 2*cells, func(chance *vector) series.Series { return l.waitingAtStart(l.nic.starts[start].packets, chance) })
	for cell, spent := range l.courses[start].spent {
		bursts := l.burstsDuring(spent)
		arrive(l.laws[cell].Mean, cells+cell, func(chance *vector) series.Series { return l.inBursts(bursts, chance) })
	}
	return table
}

// waitingAtStart is the packets at each place that are there from the start and pass a test. Its chance is a
// function of the level and the phase; nil is certain.
func (l leads) waitingAtStart(packets vector, chance *vector) series.Series {
	places := make([]float64, (packets.End()-1)/l.Phases+1)
	for i, mass := range packets.P {
		if chance != nil {
			mass *= chance.At(packets.First + i)
		}
		places[(packets.First+i)/l.Phases] += mass
	}
	for level := len(places) - 2; level > 0; level-- {
		places[level] += places[level+1]
	}
	return series.Series{P: places[1:]}.Below(l.frames)
}

// burstsDuring turns seconds into bursts, by the level that they find and the phase that they leave.
func (l leads) burstsDuring(seconds vector) vector {
	if seconds = seconds.Trim(unfinished / l.nic.source.TickRate); seconds.Empty() {
		return vector{}
	}
	first, end := seconds.First/l.Phases, (seconds.End()-1)/l.Phases+1
	bursts := vector{First: l.Index(first), P: make([]float64, l.Index(end-first))}
	for level := first; level < end; level++ {
		levels.AddProduct(bursts.P[l.Index(level-first):][:l.Phases], l.Level(seconds, level), l.nic.source.Arriving)
	}
	return bursts.Scale(l.nic.source.TickRate)
}

// inBursts is waitingAtStart for the packets of such bursts.
func (l leads) inBursts(bursts vector, chance *vector) series.Series {
	sizes, first := l.nic.source.Sizes, bursts.First/l.Phases
	packets := series.Series{First: first, P: make([]float64, len(bursts.P)/l.Phases+len(sizes))}
	l.Work.Spend(float64(len(bursts.P) / l.Phases * len(sizes) * (l.Phases + levels.CallCost/2)))
	for i := range len(bursts.P) / l.Phases {
		here, passing := bursts.P[l.Index(i):][:l.Phases], 0.0
		all := floats.Sum(here)
		for size := len(sizes) - 1; size > 0; size-- {
			if chance == nil {
				passing += sizes[size] * all
			} else if first+i+size < l.frames {
				passing += sizes[size] * chance.Dot(l.On(first+i+size, here))
			}
			packets.P[i+size-1] += passing
		}
	}
	return packets.Below(l.frames)
}
