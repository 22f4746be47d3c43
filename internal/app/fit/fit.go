// Package fit describes the traffic of a trace, and finds the arrival model that loads a queue most as it does.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/trace"
)

// The packets that each estimate needs.
const (
	leastForSCV    = 3
	leastForModels = 100
	leastForMMPP   = 1000
	leastForTrust  = 10_000
	gapsPerLag     = 50
)

// The worst factors beyond which the fit tries harder, and beyond which it warns.
const goodEnough, trustedLatency, trustedLoss = 1.25, 1.5, 10

// DefaultStates is the most states of an MMPP, unless more are asked for: solvers take time in their cube.
const DefaultStates = 8

// Options adjust the fit.
type Options struct {
	BurstGap *float64 // the longest gap within a burst, in seconds; nil chooses one
	Family   string   // one of [Families], or empty for the best
	States   int      // the most of an MMPP; 0 is [DefaultStates]
	Spread   bool     // spread the packets of a coarse clock over their ticks
}

// Report is what a trace shows. An estimate for which it is too short is nil or empty, and has a note.
type Report struct {
	Packets         int
	Duration, Rate  float64 // Rate is Packets / Duration
	Tick            float64 // the step of a coarse clock, or 0
	Frame           *Frame
	GapSCV          *float64
	Autocorrelation []Correlation
	Dispersion      []Dispersion
	Hurst           *Hurst
	Bursts          Bursts
	Latency         Latencies // of the trace itself; set if there are Models
	Models          []Match   // the one to use, and then the best of each other family
	LossFloor       float64   // losses below it count as alike
	Notes           []string

	meanGap float64
}

// Correlation is the autocorrelation of gaps that are Lag packets apart.
type Correlation struct {
	Lag   int
	Value float64
}

// Dispersion is the variance over the mean of the packets in a window of so many seconds: 1 for Poisson traffic.
type Dispersion struct {
	Gaps          int // the window, in mean gaps
	Window, Index float64
}

func (r *Report) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// enough notes that an estimate is left out, if it is.
func (r *Report) enough(least int, estimate string) bool {
	if r.Packets < least {
		r.note("too few packets for %s: it needs %d, and the trace has %d", estimate, least, r.Packets)
	}
	return r.Packets >= least
}

// Analyze describes a capture and fits models to it. The same capture always gives the same report.
func Analyze(ctx context.Context, c trace.Capture, o Options) (*Report, error) {
	if mean := c.Gaps[0]; mean < 1e-15 {
		return nil, fmt.Errorf("the mean gap is %g s, which no link can carry; check the unit of the times", mean)
	}
	r := &Report{Packets: len(c.Gaps), Duration: c.Duration, Rate: float64(len(c.Gaps)) / c.Duration, Frame: describeFrames(c.Sizes), meanGap: c.Gaps[0]}
	gaps, rate := c.Gaps, 1/c.Gaps[0]
	switch r.Tick = findTick(gaps[1:]); {
	case o.Spread && r.Tick > 0:
		gaps = spread(gaps, r.Tick)
	case o.Spread:
		r.note("--spread changes nothing: the timestamps show no coarse clock")
	}
	scales := measureScales(gaps[1:], rate)
	r.describeGaps(gaps[1:])
	r.describeCounts(scales, rate)
	if r.Tick > 0 {
		r.describeMemory(tickScales(c.Gaps[1:], rate, r.Tick), rate)
	} else {
		r.describeMemory(scales, rate)
	}
	r.Bursts = findBursts(gaps[1:], rate, o.BurstGap)
	if r.Bursts.Count < leastBursts {
		r.note("too few bursts for a Zipf fit: it needs %d, and the trace has %d", leastBursts, r.Bursts.Count)
	}
	if err := r.canFit(o.Family); err != nil {
		return r, err
	}
	if !r.enough(leastForModels, "a fitted model") {
		r.note("what is printed is only Poisson traffic at the trace's rate; --trace replays the trace itself")
		return r, nil
	}
	j := newJudge(gaps, rate)
	if r.Tick > 0 && !o.Spread {
		r.judgeClock(j)
	}
	return r, r.fitModels(ctx, j, scales, o)
}

// canFit refuses a family that was asked for and that the trace cannot give.
func (r *Report) canFit(family string) error {
	least := leastForModels
	if family == MMPP {
		least = leastForMMPP
	}
	switch {
	case family != "" && r.Packets < least:
		return fmt.Errorf("--family %s needs %d packets, and the trace has %d", family, least, r.Packets)
	case family == ZipfBursts && r.Bursts.Zipf == nil:
		return fmt.Errorf("--family %s needs %d bursts or more, of 2 to %d packets at most, and the trace has %d of up to %d; --burst-gap says which packets form one",
			family, leastBursts, largestZipf, r.Bursts.Count, r.Bursts.Largest)
	}
	return nil
}

// judgeClock warns if it matters where in their ticks the packets came.
func (r *Report) judgeClock(j *judge) {
	const harmless = 1.1
	if miss := j.tuning.accuracy(tuningGrid.replay(spread(j.gaps, r.Tick), j.rate)).LatencyMiss; miss.Factor > harmless {
		r.note("the timestamps move in steps of %s, and the packets of one step count as a burst. If that is a coarse clock, latency is off by up to a factor of %.3g (at load %g); "+
			"--spread spreads them over their step, and a finer clock settles it", seconds(r.Tick, 4), miss.Factor, miss.Load)
	}
}

func (r *Report) fitModels(ctx context.Context, j *judge, scales []scale, o Options) error {
	gaps := j.gaps[1:]
	matches, err := each(ctx, slices.Concat(
		poissonCandidates(), zipfCandidates(r.Bursts.Zipf), renewalCandidates(gaps, j.rate, *r.GapSCV), trainCandidates(gaps, r.Bursts)), j.simulated)
	if err == nil && (o.Family == "" || o.Family == MMPP) && r.enough(leastForMMPP, "an MMPP") {
		states := cmp.Or(o.States, DefaultStates)
		if preferred(matches).explains && o.Family == "" { // more could not win
			states = 2
		}
		var mmpps []Match
		mmpps, err = fitMMPPs(ctx, j, scales, states)
		matches = append(matches, mmpps...)
	}
	if err == nil && (o.Family == "" || o.Family == Renewal) && j.tuning.accuracy(preferred(matches).tuned).LatencyMiss.Factor > goodEnough {
		matches, err = j.withOnOff(ctx, matches)
	}
	if err == nil {
		r.Models, err = each(ctx, rank(matches), j.measure)
	}
	if err != nil {
		return err
	}
	r.Latency, r.LossFloor = shown(j.tuning.trace, j.rate), j.tuning.lossFloor()
	return r.choose(o.Family)
}

// choose puts the family that was asked for first, and warns if the first model is not to be trusted.
func (r *Report) choose(family string) error {
	for i := range r.Models {
		r.Models[i].Rank = i + 1
	}
	if family != "" {
		i := slices.IndexFunc(r.Models, func(m Match) bool { return m.Family == family })
		if i < 0 {
			return fmt.Errorf("no model of --family %s fits this trace; leave the flag out", family)
		}
		r.Models = slices.Concat(r.Models[i:i+1], r.Models[:i], r.Models[i+1:])
	}
	if r.Packets < leastForTrust {
		r.note("%d packets show little of a queue's behaviour; capture %d or more before relying on the model", r.Packets, leastForTrust)
	}
	var misses []string
	if factor := r.Models[0].LatencyMiss.Factor; factor > trustedLatency {
		misses = append(misses, units.Digits(factor, 2)+" on mean latency")
	}
	if factor := r.Models[0].LossMiss.Factor; factor > trustedLoss {
		misses = append(misses, units.Digits(factor, 2)+" on loss")
	}
	if misses != nil {
		r.note("the model is off by up to a factor of %s; replay the trace itself (--trace) where that matters", strings.Join(misses, " and "))
	}
	return nil
}

func (r *Report) describeGaps(gaps []float64) {
	if !r.enough(leastForSCV, "the gap SCV") {
		return
	}
	mean, variance := stat.PopMeanVariance(gaps, nil)
	scv := variance / (mean * mean)
	if scv < 1e-20 { // rounding
		scv = 0
	}
	if r.GapSCV = &scv; scv == 0 || !r.enough(gapsPerLag+1, "the autocorrelation") {
		return
	}
	for lag := 1; lag <= 10_000 && lag*gapsPerLag <= len(gaps); lag *= 10 {
		sum := 0.0
		for i, later := range gaps[lag:] {
			sum += (gaps[i] - mean) * (later - mean)
		}
		r.Autocorrelation = append(r.Autocorrelation, Correlation{lag, sum / float64(len(gaps)) / variance})
	}
}

func (r *Report) describeCounts(scales []scale, rate float64) {
	const octavesApart = 3
	if r.enough(leastWindows+1, "burstiness over time scales") {
		for i := 0; i < len(scales); i += octavesApart {
			r.Dispersion = append(r.Dispersion, Dispersion{int(scales[i].window), scales[i].window / rate, scales[i].dispersion})
		}
	}
}

func (r *Report) describeMemory(scales []scale, rate float64) {
	if !r.enough(leastHurstGaps+1, "the Hurst estimate") {
		return
	}
	switch r.Hurst = estimateHurst(scales, rate); {
	case r.Hurst == nil || r.Hurst.Value <= 0:
		r.Hurst = nil
		r.note("no Hurst estimate: the packet counts hardly vary over long windows, or the clock has too few steps")
	case r.Hurst.Value >= 1:
		r.note("a Hurst estimate of 1 or more means that the rate drifts or steps, not that the traffic is self-similar")
	case !r.Hurst.Straight:
		r.note("the traffic does not look self-similar: even its longest windows follow no one Hurst parameter")
	}
}
