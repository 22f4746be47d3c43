package calibrate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/leastsq"
)

const (
	// stallWorthy is the relative error of a percentile that makes a further stall worth trying. Below it lies the
	// jitter of the NIC, for which the model has no term.
	stallWorthy = 0.15
	mostStalls  = 3
	// tailWeight keeps that jitter from pulling the delay away from the mean and the median.
	tailWeight = 0.3
	// outlier is the error of a percentile beyond which its pull fades (Cauchy's loss), as no stall may explain it.
	outlier = 0.3
)

func isCentral(f Figure) bool { return f.Quantile <= 0.5 }

// search fits [Delays] to a latency test by least squares on the logarithms of its figures.
type search struct {
	costs   Costs
	loads   []Load
	figures []Figure // of all loads
	scale   float64  // the least of them
}

// trial is a choice of terms with their free numbers: the logarithms of the delay, of the bus's delay and of its
// limit's headroom where these are fitted, and of each stall's duration and share of the time.
type trial struct {
	limit           float64
	bus, limitFound bool
	x               []float64
	sum             float64
}

func newSearch(costs Costs, loads []Load) *search {
	s := &search{costs: costs, loads: loads, scale: math.Inf(1)}
	for _, l := range loads {
		for _, f := range l.Figures {
			s.figures, s.scale = append(s.figures, f), min(s.scale, f.Value)
		}
	}
	return s
}

// isAt allows for a generator's wobble.
func (l Load) isAt(rate float64) bool { return math.Abs(l.Rate/rate-1) < 0.05 }

// rates lists those that differ.
func (s *search) rates() (rates []float64) {
	for _, l := range s.loads {
		if !slices.ContainsFunc(rates, l.isAt) {
			rates = append(rates, l.Rate)
		}
	}
	return rates
}

func (s *search) delays(t trial) Delays {
	const mostHeadroom = 10
	x := t.x
	next := func() float64 {
		v := math.Exp(x[0])
		x = x[1:]
		return v
	}
	d := Delays{Delay: s.scale * next(), BusLimit: t.limit}
	if t.bus {
		d.BusDelay = s.scale * next()
	}
	if t.limitFound {
		d.BusLimit *= 1 + mostHeadroom/(1+mostHeadroom/next())
	}
	for len(x) > 0 {
		duration := s.scale * next()
		d.Stalls = append(d.Stalls, Stall{duration / next(), duration})
	}
	slices.SortFunc(d.Stalls, func(a, b Stall) int { return cmp.Compare(a.Duration, b.Duration) })
	return d
}

// printed are the delays of a trial, without those that only tend to 0.
func (s *search) printed(t trial) Delays {
	d := s.delays(t)
	for _, delay := range []*float64{&d.Delay, &d.BusDelay} {
		if *delay < 1e-4*s.scale {
			*delay = 0
		}
	}
	return d
}

// errors are the logarithms of fitted over measured. They are NaN if stalls delay most packets, where the
// formula does not hold.
func (s *search) errors(d Delays) (logs []float64) {
	if !(d.stalledShare() < 0.5) {
		return slices.Repeat([]float64{math.NaN()}, len(s.figures))
	}
	for _, l := range s.loads {
		values, undisturbed := predict(s.costs, d, l)
		for i, f := range l.Figures {
			if logs = append(logs, math.Log(values[i]/f.Value)); !(undisturbed > 0.5) {
				logs[len(logs)-1] = math.NaN()
			}
		}
	}
	return logs
}

// worst is the largest relative error among some of the figures.
func (s *search) worst(t trial, among func(Figure) bool) (off float64) {
	for i, log := range s.errors(s.delays(t)) {
		if among(s.figures[i]) {
			off = max(off, math.Abs(math.Expm1(log)))
		}
	}
	return off
}

func (s *search) residuals(t trial) []float64 {
	logs := s.errors(s.delays(t))
	for i, f := range s.figures {
		if !isCentral(f) {
			logs[i] = tailWeight * outlier * math.Copysign(math.Sqrt(math.Log1p(logs[i]*logs[i]/(outlier*outlier))), logs[i])
		}
	}
	floats.Scale(100, logs) // the optimiser damps its steps for slopes near 1
	return logs
}

func (s *search) descend(t trial) trial {
	solution := leastsq.Problem{Size: len(s.figures), Tolerance: 1e-4, Residuals: func(dst, x []float64) {
		moved := t
		moved.x = x
		copy(dst, s.residuals(moved))
	}}.Minimize(t.x)
	t.x, t.sum = solution.X, solution.Sum
	return t
}

func (s *search) plain(limit float64) trial {
	return s.descend(trial{limit: limit, x: []float64{-0.5}})
}

// withBus fits a bus's delay under a limit, or with findLimit the limit too, above the one given.
func (s *search) withBus(limit float64, findLimit bool) trial {
	t := trial{limit: limit, bus: true, limitFound: findLimit, x: []float64{-0.5, -1}}
	if findLimit {
		t.x = append(t.x, -1)
	}
	return s.descend(t)
}

// withStalls adds stalls one by one, while a percentile calls for one and the figures pin it down.
func (s *search) withStalls(t trial) trial {
	const mostDescents = 4
	for range mostStalls {
		if len(t.x)+2 > len(s.figures) {
			break
		}
		starts := s.stallStarts(t)
		best := t
		for _, start := range starts[:min(len(starts), mostDescents)] {
			if next := s.descend(start); next.sum < best.sum && s.pinned(next) {
				best = next
			}
		}
		if best.sum > 0.6*t.sum {
			break
		}
		t = best
	}
	return t
}

// stallStarts are trials with one more stall that would lift a percentile that is too low, the closest first.
func (s *search) stallStarts(t trial) (starts []trial) {
	const mostLifted = 30
	logs := s.errors(s.delays(t))
	var low []int
	for i, f := range s.figures {
		if !isCentral(f) && -math.Expm1(logs[i]) > stallWorthy {
			low = append(low, i)
		}
	}
	for k := 0; k < len(low); k += 1 + len(low)/mostLifted {
		f := s.figures[low[k]]
		missing := -math.Expm1(logs[low[k]]) * f.Value
		for _, longer := range []float64{1.1, 1.5, 3} {
			for _, share := range []float64{0.3, 1, 3, 10} {
				start := t
				start.x = append(slices.Clone(t.x), math.Log(longer*missing/s.scale), math.Log(share*(1-f.Quantile)))
				residuals := s.residuals(start)
				if start.sum = floats.Dot(residuals, residuals); !math.IsNaN(start.sum) {
					starts = append(starts, start)
				}
			}
		}
	}
	slices.SortStableFunc(starts, func(a, b trial) int { return cmp.Compare(a.sum, b.sum) })
	return starts
}

// pinned reports whether each stall moves two figures or more: one cannot tell its duration from its period.
func (s *search) pinned(t trial) bool {
	const noticeable = 0.03
	d := s.delays(t)
	with := s.errors(d)
	for i := range d.Stalls {
		fewer, moved := d, 0
		fewer.Stalls = slices.Delete(slices.Clone(d.Stalls), i, i+1)
		for k, without := range s.errors(fewer) {
			if with[k]-without > noticeable {
				moved++
			}
		}
		if moved < 2 {
			return false
		}
	}
	return true
}
