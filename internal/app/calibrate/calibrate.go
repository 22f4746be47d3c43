// Package calibrate finds the terms of a polling forwarder's model from a throughput test and a latency test.
// Saturation throughput is the lesser of a limit and 1 / (time per packet + time per call / batch), where each time
// is cycles / frequency (Li, Ren and Yang, "Modeling and Analyzing the Performance of High-Speed Packet I/O",
// Eq. 19) and a time for memory that a faster clock does not shorten.
package calibrate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/units"
)

// Options adjust the estimate.
type Options struct {
	// LineRate is the most packets per second that the link carries. With 0 a limit is looked for in the
	// measurements; with +Inf there is none.
	LineRate   float64
	Confidence float64 // of the intervals, such as 0.95
}

// Residual compares a measurement with the fitted costs.
type Residual struct {
	Point
	Fitted float64 // packets per second, were there no limit
	Error  float64 // Throughput over the lesser of Fitted and the limit, less 1
	Capped bool    // the limit set the throughput, so the point says nothing of the costs
}

// Result is the machine that explains the measurements best.
type Result struct {
	Costs     Costs
	Intervals map[Term]Interval // of the costs above 0; nil if the points are too few
	Limit     float64           // packets per second, or +Inf
	MaxError  float64           // the largest relative error of a point that is not capped
	Residuals []Residual        // in the order of the measurements
	HeldOut   *HeldOut
	Latency   *LatencyFit // nil without a latency test
	Unknown   []string    // what the data do not show, and what to measure next
	Notes     []string    // warnings

	plateau    bool
	limitIs    string
	uncapped   []setting
	confidence float64
}

// HeldOut is the relative error of predicting each setting or load from a fit to the others.
type HeldOut struct{ Mean, Max float64 }

func newHeldOut(offs []float64) *HeldOut {
	if offs == nil {
		return nil
	}
	return &HeldOut{stat.Mean(offs, nil), slices.Max(offs)}
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *Result) unknown(format string, args ...any) {
	r.Unknown = append(r.Unknown, fmt.Sprintf(format, args...))
}

func rate(v float64) string    { return units.Quantity{Value: v, Dimension: units.Rate}.Text(4) }
func seconds(v float64) string { return units.Quantity{Value: v, Dimension: units.Time}.Text(4) }
func hertz(v float64) string   { return units.Quantity{Value: v, Dimension: units.Frequency}.Text(6) }

// Fit estimates the costs by least squares on the relative error of throughput. It keeps only the terms that
// the points support.
func Fit(points []Point, o Options) (*Result, error) {
	settings := group(points)
	if len(settings) < 2 {
		return nil, errors.New("it needs two batch sizes or more, or several clocks; measure at batches such as 1, 4, 16 and 64")
	}
	choice, err := choose(settings, o.LineRate)
	if err != nil {
		return nil, err
	}
	best := choice.best
	r := &Result{Costs: best.costs, Limit: best.limit, plateau: best.plateau, limitIs: choice.limitIs, uncapped: best.uncapped, confidence: o.Confidence}
	switch {
	case best.costs[IO]+best.costs[MemoryPacket] == 0:
		return nil, errors.New("throughput grows at least in proportion to the batch, which leaves no cost per packet; check the columns, and measure larger batches too")
	case best.costs[IO]+best.costs[Call] == 0:
		return nil, errors.New("throughput does not grow with the clock, so the core was not the limit; measure at smaller batches or a lower CPU frequency")
	}
	r.Intervals = intervals(best.uncapped, best.costs.terms(), o.Confidence)
	r.HeldOut = holdOut(settings, o.LineRate)
	for _, p := range points {
		capped := !slices.ContainsFunc(best.uncapped, func(s setting) bool { return s.Batch == p.Batch && s.Frequency == p.Frequency })
		r.Residuals = append(r.Residuals, Residual{p, best.costs.throughput(p), p.Throughput/best.throughput(p) - 1, capped})
		if !capped {
			r.MaxError = max(r.MaxError, math.Abs(p.Throughput/best.throughput(p)-1))
		}
	}
	r.warn()
	r.listUnknown(choice)
	return r, nil
}

// holdOut is nil where some setting cannot be spared, or the settings are so many that the residuals say the same.
func holdOut(settings []setting, lineRate float64) *HeldOut {
	const fewest, most = 4, 64
	if len(settings) < fewest || len(settings) > most {
		return nil
	}
	var offs []float64
	for i, s := range settings {
		choice, err := choose(slices.Delete(slices.Clone(settings), i, i+1), lineRate)
		if err != nil {
			return nil
		}
		offs = append(offs, math.Abs(choice.best.throughput(s.Point)/s.Throughput-1))
	}
	return newHeldOut(offs)
}

func (r *Result) capped() (n int) {
	for _, p := range r.Residuals {
		if p.Capped {
			n++
		}
	}
	return n
}

func (r *Result) warn() {
	if n := r.capped(); n > 0 {
		r.note("set aside %d of %d points at %s, which stays as bus.limit; --line-rate none keeps them", n, len(r.Residuals), r.limitIs)
	}
	if r.Intervals == nil {
		r.note("no intervals: %d costs fit %d settings exactly, so measure another batch size or clock", len(r.Costs.terms()), len(r.uncapped))
	}
	switch {
	case !severalBatches(r.uncapped):
		r.note("one batch size cannot tell the cost of a call from that of a packet, so the scenario holds only at batch %d; measure batches 1 and 4 too", r.uncapped[0].Batch)
	case r.Costs[Call]+r.Costs[MemoryCall] == 0:
		r.note("throughput does not grow with the batch, so the per-call cost is put at 0; check that the CPU, not the link or the generator, was the limit")
	}
	r.warnOfRepeats()
	if r.MaxError > 0.2 {
		r.note("a point is %.0f%% from the fit, so costs per packet and per call describe this forwarder poorly; trust the scenario only near the points that it fits", 100*r.MaxError)
	}
}

// warnOfRepeats points out rows of one clock and batch size that are too far apart to be repeats of one test.
func (r *Result) warnOfRepeats() {
	const apart = 1.2
	ranges := map[Conditions][2]float64{}
	for _, p := range r.Residuals {
		at := Conditions{p.Frequency, p.Batch}
		span := [2]float64{min(cmp.Or(ranges[at][0], p.Throughput), p.Throughput), max(ranges[at][1], p.Throughput)}
		if ranges[at] = span; span[1] > apart*span[0] {
			r.note("the rows at %s and batch %d give both %s and %s, and were averaged as repeats; if they are of different programs, "+
				"packet sizes or numbers of cores, keep those of one", hertz(p.Frequency), p.Batch, rate(span[0]), rate(span[1]))
			return
		}
	}
}

func (r *Result) listUnknown(c choice) {
	if !severalBatches(r.uncapped) {
		r.unknown("The cost of a call: at one batch size it cannot be told apart from that of a packet, and is counted there. Measure batches 1 and 4.")
	}
	if !severalClocks(r.uncapped) {
		r.unknown("Memory time: at one clock it cannot be told apart from cycles, and is counted in them, so a faster clock may give less than predicted. Measure a second clock.")
	}
	for _, t := range []Term{MemoryPacket, MemoryCall} {
		if r.Costs[t] > 0 || !severalClocks(r.uncapped) || t == MemoryCall && !severalBatches(r.uncapped) {
			continue
		}
		if bound := intervals(r.uncapped, append(r.Costs.terms(), t), r.confidence)[t].High; bound == 0 {
			r.unknown("%s: the points cannot tell it apart from the other costs, so it is left out. Measure more batch sizes at each clock.", t)
		} else if bound > 1e-12 {
			r.unknown("%s: the points cannot tell it from 0, so it is left out; it may be up to %s. Measure at more clocks.", t, seconds(bound))
		}
	}
	if c.rival != nil {
		r.unknown("Whether it is %s or %s: the points fit both, and the closer is printed. Measure small and large batches at a further clock.", c.best.extras(), c.rival.extras())
	}
	switch {
	case math.IsInf(r.Limit, 1) && r.limitIs == "":
		r.unknown("A limit of the NIC, the bus or the link: no point reaches one, so it lies above %s. Measure a large batch at the fastest clock.", rate(r.highest()))
	case r.capped() == 1:
		r.unknown("Whether the limit is one: a single point shows it. Measure another at a larger batch or a faster clock.")
	case r.plateau && !severalClocks(r.cappedSettings()):
		r.unknown("Whether the plateau holds at other clocks: only one reaches it, and a core's caches can level it off too. Measure a large batch at another clock that is fast enough.")
	}
}

func (r *Result) cappedSettings() []setting { return r.settings()[len(r.uncapped):] }

func (r *Result) highest() (throughput float64) {
	for _, p := range r.Residuals {
		throughput = max(throughput, p.Throughput)
	}
	return throughput
}
