// Package fit describes the traffic of a trace, and finds the arrival model that loads a queue most as it does.
package fit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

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

// Worst factors: beyond the first the fit tries harder, and beyond the second it warns.
const goodEnough, trustedMismatch = 1.25, 1.5

// Options adjust the description.
type Options struct {
	BurstGap *float64 // the longest gap within a burst, in seconds; nil chooses one
}

// Report is what a trace shows. An estimate for which it is too short is nil or empty, and has a note.
type Report struct {
	Packets         int
	Duration, Rate  float64 // Rate is Packets / Duration
	GapSCV          *float64
	Autocorrelation []Correlation
	Dispersion      []Dispersion
	Hurst           *Hurst
	Bursts          Bursts
	Latency         Latencies // of the trace itself; set if there are Models
	Models          []Match   // the best first
	Notes           []string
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
	r := &Report{Packets: len(c.Gaps), Duration: c.Duration, Rate: float64(len(c.Gaps)) / c.Duration}
	gaps, rate := c.Gaps[1:], 1/c.Gaps[0]
	scales := measureScales(gaps, rate)
	r.describeGaps(gaps)
	r.describeCounts(scales, rate)
	r.Bursts = findBursts(gaps, rate, o.BurstGap)
	if r.Bursts.Count < leastBursts {
		r.note("too few bursts for a Zipf fit: it needs %d, and the trace has %d", leastBursts, r.Bursts.Count)
	}
	if !r.enough(leastForModels, "a fitted model") {
		return r, nil
	}
	return r, r.fitModels(ctx, &judge{c.Gaps, rate, replay(c.Gaps, rate)}, scales)
}

func (r *Report) fitModels(ctx context.Context, j *judge, scales []scale) error {
	gaps := j.gaps[1:]
	matches, err := j.matchAll(ctx, slices.Concat(
		poissonCandidates(), zipfCandidates(r.Bursts.Zipf), renewalCandidates(gaps, j.rate, *r.GapSCV), trainCandidates(gaps, r.Bursts)))
	if err != nil {
		return err
	}
	if r.enough(leastForMMPP, "an MMPP") {
		layers := maxLayers
		if slices.ContainsFunc(matches, Match.explains) { // more could not win
			layers = 1
		}
		mmpps, err := fitMMPPs(ctx, j, scales, layers)
		if err != nil {
			return err
		}
		matches = append(matches, mmpps...)
	}
	if matches[preferred(matches)].Worst > goodEnough {
		if matches, err = j.withOnOff(ctx, matches); err != nil {
			return err
		}
	}
	r.Latency, r.Models = shown(j.latency, j.rate), rank(matches)
	if r.Packets < leastForTrust {
		r.note("%d packets show little of a queue's behaviour; capture %d or more before relying on the model", r.Packets, leastForTrust)
	}
	if worst := r.Models[0].Worst; worst > trustedMismatch {
		r.note("even the best model is off by a factor of %.2g on mean latency; replay the trace itself (arrivals.trace) where that matters", worst)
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
	if !r.enough(leastHurstGaps+1, "the Hurst estimate") {
		return
	}
	switch r.Hurst = estimateHurst(scales, rate); {
	case r.Hurst == nil || r.Hurst.Value <= 0:
		r.Hurst = nil
		r.note("no Hurst estimate: the packet counts hardly vary over long windows")
	case r.Hurst.Value >= 1:
		r.note("a Hurst estimate of 1 or more means that the rate drifts or steps, not that the traffic is self-similar")
	case math.Abs(r.Hurst.Fine-r.Hurst.Coarse) > 0.1+6*r.Hurst.Error:
		r.note("the traffic does not look self-similar: short windows give a Hurst estimate of %.2f and long ones %.2f", r.Hurst.Fine, r.Hurst.Coarse)
	}
}
