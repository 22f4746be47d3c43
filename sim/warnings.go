package sim

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func (p *pool) warnOfLength(r *Result) {
	const fewestMemories = 10 // per replication; with fewer its mean is too skewed for a t interval
	short := func(format string, args ...any) { r.doubt(model.WarnShortRun, format, args...) }
	switch s := p.first.Schedule; {
	case p.playsOnce():
	case s.TwoStates:
		r.doubt(model.WarnTwoStates, "the system has two steady states: a pilot run that starts with full queues stays full, and those that "+
			"start empty do not collapse in time. These figures hold only until it does; the long run may be far worse")
	case float64(s.Packets)*float64(p.replications) < p.span:
		short("the replications are too short to see the arrivals' slow swings and rare states, which takes about %s packets in all; "+
			"raise --packets", units.Count(p.span))
	case !s.Settled && p.Packets > 0:
		short("replications of %s packets are too short for the queue to forget its start: pilot runs found no steady state; "+
			"raise --packets tenfold, or leave it out", units.Count(float64(s.Packets)))
	case !s.Settled:
		short("replications are too short for the queue to forget its start: pilot runs found no steady state; raise --max-packets")
	case float64(s.Warmup) < s.Transient/4 && float64(s.Packets) < 100*s.Transient:
		short("the warm-up of %d packets is too short for the queue to forget its start, which takes about %s; use --warmup auto",
			s.Warmup, units.Count(s.Transient))
	case float64(s.Packets) < fewestMemories*s.Memory:
		short("replications of %s packets are too short: the queue takes about %s to forget its past, so the intervals may be "+
			"too narrow; use --packets %s", units.Count(float64(s.Packets)), units.Count(s.Memory), units.Count(memoriesPerReplication*s.Memory))
	}
}

func (p *pool) warnOfInputs(r *Result) {
	if p.first.Stranded > 0 {
		r.warn(model.WarnReplay, "the last %d packets of the trace were never served, and are left out", p.first.Stranded)
	}
	if p.playsOnce() && p.hasOwnStreams() {
		r.warn(model.WarnReplay, "each of the %d queues plays a section of the trace of its own, scaled to its rate", len(p.queueRates))
	}
	if p.replaysTrace() && !p.playsOnce() {
		r.warn(model.WarnReplay, "each replication starts at its own place in the trace and wraps round: the intervals describe this one trace, not its source")
	}
	if text := p.heavyTail(); text != "" {
		r.doubt(model.WarnHeavyTail, "%s", text)
	}
}

// heavyTail says why intervals are meaningless however long the run, if they are.
func (x *experiment) heavyTail() string {
	laws, costs := slices.Clone(x.times), model.Costs(x.system)
	if renewal, ok := x.system.Traffic().Process.(dist.Renewal); ok {
		laws = append(laws, renewal.Gap)
	}
	switch {
	case slices.ContainsFunc(laws, func(d dist.Distribution) bool { return math.IsInf(d.Variance(), 1) }):
		return "a distribution has infinite variance: means converge slowly or not at all, and their intervals are meaningless; " +
			"go by the percentiles, or use a lighter tail"
	case x.system.Lossless() && slices.ContainsFunc(costs, func(d dist.Distribution) bool { return d != nil && math.IsInf(dist.ThirdMoment(d), 1) }):
		return "with so heavy a service tail and an unlimited queue, latency has infinite variance, and the intervals of its mean " +
			"are meaningless; go by the percentiles, or limit the buffer"
	}
	return ""
}

// blindSpot is a law whose longest values the run has drawn too seldom, though they decide one of its figures.
type blindSpot struct {
	key    string
	metric model.Metric
	needs  float64 // packets in all
}

// blindSpot returns the one that needs the longest run, or the zero value.
func (e estimator) blindSpot() (worst blindSpot) {
	const (
		material   = 0.1 // of a mean
		lossFactor = 3   // over the upper end that the losses seen would give
		cure       = 4   // the fall in the harm at which its values are seen often enough
	)
	if e.playsOnce() || e.seenIn[delivered] == 0 || e.heavyTail() != "" {
		return worst
	}
	count, latency := missedDraws(0.05), e.plainLatency()
	loss := e.ratio(lost, offered, 1)
	mostLoss := loss.value + 2*loss.StandardError + count*e.episodeShare()
	// Each weight is 1 where the harm begins to matter.
	weights := []struct {
		metric model.Metric
		of     func(harm) float64
	}{
		{model.Loss, func(h harm) float64 { return h.lost / (lossFactor * mostLoss) }},
		{model.LatencyMean, func(h harm) float64 { return h.delay / (material * latency) }},
		{model.Throughput, func(h harm) float64 { return (h.packets + h.silence*e.system.Traffic().Rate()) / material }},
	}
	for _, z := range e.hazards().all() {
		for _, weight := range weights {
			if weight.metric == model.Loss && e.Rare {
				continue
			}
			at := func(packets float64) float64 { return weight.of(z.longest(packets, count)) / packets }
			needs := e.sharers
			for enough := max(1, at(needs)/cure); at(needs) > enough && needs < 1e30; {
				needs *= 2
			}
			if needs > max(e.sharers, worst.needs) {
				worst = blindSpot{z.key, weight.metric, needs}
			}
		}
	}
	return worst
}

func (b blindSpot) warn(r *Result) {
	if b.key == "" {
		return
	}
	remedy := "raise --packets or --max-packets"
	if b.metric == model.Loss {
		remedy += ", or use --rare"
	}
	r.doubt(model.WarnRareValues, "the longest values of %s are too rare for a run of %s packets, and may decide %s; seeing them "+
		"often enough takes about %s packets in all: %s", b.key, units.Count(float64(r.Packets)), b.metric, units.Count(b.needs), remedy)
}

// warnOfPercentiles names those that were asked for and got only a lower bound. Of others the open interval says enough.
func (p *pool) warnOfPercentiles(r *Result) {
	const episodes = 30 // beyond a percentile, for an interval with two ends
	var names []string
	needs := 0.0
	for _, estimate := range r.Estimates {
		asked := slices.ContainsFunc(p.Percentiles, func(level float64) bool { return model.Percentile(level) == estimate.Metric })
		if !asked || !estimate.Rare {
			continue
		}
		e := p.newEstimator(slices.IndexFunc(p.scopes, func(s scope) bool { return s.name == estimate.Scope }), nil)
		needs = max(needs, p.offered*max(4, episodes*e.episodeShare()/(1-estimate.Metric.Level())))
		if !slices.Contains(names, string(estimate.Metric)) {
			names = append(names, string(estimate.Metric))
		}
	}
	if names != nil {
		slices.SortFunc(names, func(a, b string) int { return cmp.Compare(model.Metric(a).Level(), model.Metric(b).Level()) })
		r.warn(model.WarnFarPercentile, "%s: too far out for a run of %s packets, so the figure is only a lower bound; "+
			"an interval needs about %s packets in all", strings.Join(names, ", "), units.Count(p.offered), units.Count(needs))
	}
}
