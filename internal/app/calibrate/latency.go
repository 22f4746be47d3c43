package calibrate

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/pktq/pktq/model"
)

// Delays are the terms that a latency test adds to the costs. Times are in seconds.
type Delays struct {
	Delay    float64
	BusDelay float64
	BusLimit float64 // packets per second, or +Inf
	Stalls   []Stall
}

// stalledShare is the share of its time that the core loses.
func (d Delays) stalledShare() (share float64) {
	for _, s := range d.Stalls {
		share += s.Duration / s.Every
	}
	return share
}

// LatencyFit is the terms that explain a latency test best.
type LatencyFit struct {
	Delays
	Loads    []Load   // those that were used
	MaxError float64  // the largest relative error of a figure
	HeldOut  *HeldOut // of means and medians
	// limitRemark says where BusLimit is from, if not from the throughput test.
	limitRemark string
}

// assumedEmptyPoll is DPDK's, in cycles. No poll is empty at saturation, and a latency test cannot tell it from delay.
const assumedEmptyPoll = 24

// predict gives a load's figures as the machine would. The costs were measured with the stalls in them.
func predict(costs Costs, d Delays, l Load) (values []float64, undisturbed float64) {
	packet, call := costs.times(l.Frequency)
	working := 1 - d.stalledShare()
	m := pacedCore{l.Rate, float64(l.Batch), packet * working, call * working, assumedEmptyPoll / l.Frequency}.latencies(d.Stalls)
	shift := d.Delay + model.Bus{Limit: d.BusLimit, Delay: d.BusDelay}.Latency(l.Rate)
	for _, f := range l.Figures {
		if f.Quantile == 0 {
			values = append(values, shift+m.mean())
		} else {
			values = append(values, shift+m.quantile(f.Quantile))
		}
	}
	return values, m.undisturbed()
}

// AddLatency fits delay, bus.delay and stalls to a latency test with evenly paced traffic.
func (r *Result) AddLatency(loads []Load) error {
	loads = r.usable(loads)
	if len(loads) == 0 {
		return errors.New("no rate of the latency test is below what the throughput test says that the machine can forward; " +
			"check that both are of one machine, and the latency test's clock and batch")
	}
	s := newSearch(r.Costs, loads)
	best, remark := r.chooseDelays(s)
	r.Latency = &LatencyFit{
		Delays: s.printed(best), Loads: loads, limitRemark: remark,
		MaxError: s.worst(best, func(Figure) bool { return true }), HeldOut: r.holdOutLoads(s),
	}
	r.judgeLatency(s, best)
	return nil
}

// chooseDelays keeps bus.delay only if it explains much.
func (r *Result) chooseDelays(s *search) (best trial, limitRemark string) {
	best = s.withStalls(s.plain(r.Limit))
	start, remark, ok := r.busStart(s)
	if !ok || s.worst(best, isCentral) <= 0.01 {
		return best, ""
	}
	needed := 0.8
	if remark != "" { // a limit that must be added for the purpose has more to prove
		needed = 0.5
	}
	if bus := s.withStalls(start); bus.sum < needed*best.sum {
		return bus, remark
	}
	return best, ""
}

// holdOutLoads predicts the mean and the median at each rate from the other rates. It is nil where no rate can be
// spared, or they are so many that the residuals say the same.
func (r *Result) holdOutLoads(s *search) *HeldOut {
	const fewest, most = 3, 10
	rates := s.rates()
	if len(rates) < fewest || len(rates) > most {
		return nil
	}
	var offs []float64
	for _, rate := range rates {
		rest := newSearch(r.Costs, slices.DeleteFunc(slices.Clone(s.loads), func(l Load) bool { return l.isAt(rate) }))
		if len(rest.loads) == 0 {
			return nil
		}
		best, _ := r.chooseDelays(rest)
		for _, l := range s.loads {
			if !l.isAt(rate) {
				continue
			}
			predicted, _ := predict(r.Costs, rest.printed(best), l)
			for i, f := range l.Figures {
				if isCentral(f) {
					offs = append(offs, math.Abs(predicted[i]/f.Value-1))
				}
			}
		}
	}
	return newHeldOut(offs)
}

// usable fills in the conditions that a test leaves open, and sets aside overloads: they show the ring, not the machine.
func (r *Result) usable(loads []Load) (kept []Load) {
	usual := r.usualConditions()
	if severalClocks(r.settings()) && slices.ContainsFunc(loads, func(l Load) bool { return l.Frequency == 0 }) {
		r.note("the latency test gives no clock, so it is taken to have run at %s; --frequency says otherwise", hertz(usual.Frequency))
	}
	if severalBatches(r.settings()) && slices.ContainsFunc(loads, func(l Load) bool { return l.Batch == 0 }) {
		r.note("the latency test gives no batch size, so it is taken to have run with %d; --batch says otherwise", usual.Batch)
	}
	for _, l := range loads {
		l.Frequency, l.Batch = cmp.Or(l.Frequency, usual.Frequency), cmp.Or(l.Batch, usual.Batch)
		if most := r.saturation(l.Conditions); l.Rate > (1-nearLimit)*most {
			r.note("set aside the latency at %s: the throughput test gives %s at that clock and batch, and the latency of an overload is that of a full ring", rate(l.Rate), rate(most))
		} else {
			kept = append(kept, l)
		}
	}
	return kept
}

func (r *Result) saturation(c Conditions) float64 {
	return min(r.Limit, r.Costs.throughput(Point{Batch: c.Batch, Frequency: c.Frequency}))
}

// busStart is where the search for bus.delay begins. That term needs a limit. If the throughput test reached none,
// three rates can place it by the curve's bend. With two it is put at the most that the machine is known to forward.
func (r *Result) busStart(s *search) (start trial, remark string, ok bool) {
	known := r.highest()
	for _, l := range s.loads {
		known = max(known, r.saturation(l.Conditions))
	}
	switch rates := len(s.rates()); {
	case rates < 2:
		return trial{}, "", false
	case !math.IsInf(r.Limit, 1):
		return s.withBus(r.Limit, false), "", true
	case r.limitIs != "": // the user said that there is none
		return trial{}, "", false
	case rates == 2:
		return s.withBus(known, false), "assumed: the most that the core forwards in the tests; bus.delay needs a limit", true
	}
	return s.withBus(known, true), "from the growth of the latency alone: no throughput test reached it", true
}

func (r *Result) judgeLatency(s *search, best trial) {
	const trustedCentre, trustedTail = 0.1, 0.3
	const wholeTail = 8 // figures
	fit := r.Latency
	if len(s.rates()) < 2 {
		r.unknown("bus.delay: at one rate it cannot be told apart from delay, and is counted there. Measure latency at a low rate and at one near the limit.")
	}
	if fit.BusDelay > 0 {
		r.unknown("Latency above %s: bus.delay is an empirical curve, and rises ever more steeply towards the limit. Measure the highest rate that matters.", rate(slices.Max(s.rates())))
	}
	if fit.limitRemark != "" {
		r.note("latency grows with the rate by more than the core explains, but no throughput point shows a limit; bus.limit is %s. Measure a large batch at the fastest clock", fit.limitRemark)
	}
	farthest, whole := 0.0, false
	for _, l := range fit.Loads {
		whole = whole || len(l.Figures) >= wholeTail
		for _, f := range l.Figures {
			farthest = max(farthest, f.Quantile)
		}
	}
	switch {
	case farthest <= 0.5:
		r.unknown("Stalls: they show in the far percentiles, and the latency test has none. Add p99 and p999, or give a whole distribution as --latency FILE@RATE.")
	case !whole && s.worst(best, func(f Figure) bool { return !isCentral(f) }) > stallWorthy:
		r.unknown("What makes the rest of the tail: too few figures show it to tell a stall's length from its period. Give a whole distribution as --latency FILE@RATE.")
	case !whole && fit.Stalls != nil:
		r.unknown("The tail beyond %s, and whether the stalls are the real ones: others would fit so few percentiles too. Give a whole distribution as --latency FILE@RATE.", Figure{Quantile: farthest}.Name())
	default:
		r.unknown("Stalls too rare to move %s. Measure further into the tail.", Figure{Quantile: farthest}.Name())
	}
	if off := s.worst(best, isCentral); off > trustedCentre {
		r.note("a mean or median latency is %.0f%% from the fit, so these terms describe this machine poorly; check that the traffic was evenly paced", 100*off)
	} else if fit.MaxError > trustedTail {
		r.note("a percentile of the latency is %.0f%% from the fit; do not rely on the scenario that far into the tail", 100*fit.MaxError)
	}
}
