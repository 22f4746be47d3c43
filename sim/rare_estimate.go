package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim/internal/stats"
)

// A loss that is worth fewer than fewPaths equal excursions is too skewed for an interval. Runs go on to enoughPaths.
const fewPaths, enoughPaths = 20, 40

// splitPool gathers runs of splitting, in their order.
type splitPool struct {
	runs          int
	scopes        []stats.Vectors // of the lost and the offered
	lost, squares []float64
	effort, bound float64
	unfinished    bool
	tooRare       bool
}

func (s *splitPool) add(run *splitRun) {
	if run == nil {
		return
	}
	if n := len(run.Lost); s.runs == 0 {
		s.scopes, s.lost, s.squares, s.bound = make([]stats.Vectors, n), make([]float64, n), make([]float64, n), run.Bound
		s.tooRare = run.TooRare
	}
	for scope, lost := range run.Lost {
		s.scopes[scope].Add([]float64{lost, run.Offered})
	}
	floats.Add(s.lost, run.Lost)
	floats.Add(s.squares, run.Squares)
	s.runs, s.effort, s.unfinished = s.runs+1, s.effort+run.Effort, s.unfinished || run.Unfinished
}

// paths is Kish's effective number of the excursions that lost packets.
func (s *splitPool) paths(scope int) float64 {
	if s.squares[scope] == 0 || s.scopes[scope].Mean(1) == 0 {
		return 0
	}
	return s.lost[scope] * s.lost[scope] / s.squares[scope]
}

// onlyBounded reports whether the system's loss was not seen, or seen by chance far below the floor.
func (s *splitPool) onlyBounded() bool {
	const farBelow = 10
	return s.paths(0) == 0 || s.tooRare && s.paths(0) < fewPaths && farBelow*s.scopes[0].Ratio(0, 1).Value < s.bound
}

// mostLost bounds the packets that a scope loses for each that is offered to the system.
func (s *splitPool) mostLost(scope int, risk float64) float64 {
	const uneven = 3 // how much more than the usual path an unseen one may weigh
	if s.onlyBounded() {
		return s.bound * max(1, missedDraws(risk)/missedDraws(0.05))
	}
	whole := s.scopes[0].Ratio(0, 1).Value * (1 + s.reach(0, risk))
	return whole * min(1, uneven*(s.lost[scope]/s.lost[0]+missedDraws(risk)/s.paths(0)))
}

// reach is the part of a scope's loss by which its interval extends upwards. Weights multiply, so the interval is
// Student's on the logarithmic scale.
func (s *splitPool) reach(scope int, risk float64) float64 {
	v := &s.scopes[scope]
	ratio := v.Ratio(0, 1)
	return math.Expm1(min(100, stats.Critical(risk, max(1, s.runs-1))*v.Uncertainty(ratio.Gradient...).StandardError/ratio.Value))
}

// shareOf is the packets offered to a scope for each that is offered to the system.
func (p *pool) shareOf(s int) (share float64) {
	if p.pipeline != nil && s > 0 { // misses and losses on the way make it a matter of measurement
		return p.pooled[s].vectors.Mean(offered) / p.pooled[0].vectors.Mean(offered)
	}
	if s == 0 {
		return 1
	}
	for _, queue := range p.scopes[s].queues {
		share += p.queueRates[queue] / p.system.Traffic().Rate()
	}
	return share
}

// splitLoss takes the plain estimate of a scope's loss. The levels aim at the system's, so a scope that adds next to
// nothing to that gets only a bound, unless the plain run has seen its loss.
func (p *pool) splitLoss(plain Estimate) Estimate {
	s, scope := &p.splits, slices.IndexFunc(p.scopes, func(s scope) bool { return s.name == plain.Scope })
	share, paths := p.shareOf(scope), s.paths(scope)
	bounded := s.onlyBounded() || scope > 0 && paths < fewPaths
	if p.scopes[scope].lossless || !(share > 0) || bounded && plain.Value > 0 {
		return plain
	}
	e := Estimate{Scope: plain.Scope, Metric: model.Loss, Split: true, Rare: paths < fewPaths}
	if paths > 0 && !s.onlyBounded() {
		e.Value = min(1, s.scopes[scope].Ratio(0, 1).Value/share)
	}
	at := func(risk float64) interval {
		if !bounded {
			factor := 1 + s.reach(scope, risk)
			return interval{risk, e.Value / factor, min(1, e.Value*factor)}
		}
		return interval{risk, 0, max(e.Value, min(1, s.mostLost(scope, risk)/share))}
	}
	reported := at(1 - p.Confidence)
	if e.Low, e.High = reported.Low, reported.High; bounded && e.Value == 0 && e.High >= plain.High {
		return plain
	}
	for _, risk := range testedRisks {
		e.nested = append(e.nested, at(risk))
	}
	return e
}

// warnOfSplitting takes the plain estimate of the system's loss, as a check.
func (p *pool) warnOfSplitting(r *Result, plain Estimate) {
	const more, refuted = "raise --rare-budget", 1e-4
	s, spent := &p.splits, units.Count(p.splits.effort)
	doubt := func(kind model.WarningKind, format string, args ...any) {
		r.Splitting.Doubtful = true
		r.doubt(kind, format, args...)
	}
	split, _ := r.Find(model.SystemScope, model.Loss)
	switch paths := s.paths(0); {
	case s.unfinished:
		doubt(model.WarnFewPaths, "splitting gave up on a path that did not come back to short queues in time, so the loss may be higher; %s", more)
	case s.onlyBounded() && (split.Value > 0 || p.RareFloor > 0):
	case s.onlyBounded() && s.tooRare:
		r.warn(model.WarnUnseenLoss, "the loss is too small even for splitting: it is below %.2g, and may be 0", split.High)
	case s.onlyBounded():
		r.warn(model.WarnUnseenLoss, "splitting found no way to a loss: it is below %.2g, and may be 0; %s to look further", split.High, more)
	case paths < fewPaths:
		doubt(model.WarnFewPaths, "after %s packets the loss from splitting rests on a few paths, worth %.0f equal ones, "+
			"and may be far off; %s", spent, paths, more)
	case plain.Low > split.High && plain.PValue(split.High) < refuted:
		doubt(model.WarnFewPaths, "the plain run lost %.2g of the packets, more than splitting found, so its paths missed a cause of loss; %s", plain.Value, more)
	case p.RarePrecision > 0 && s.reach(0, 1-p.Confidence) > p.RarePrecision:
		r.warn(model.WarnImprecise, "splitting stopped after %s packets with the loss known to ±%.0f%%, not the ±%.2g%% asked for; %s to go on",
			spent, 100*s.reach(0, 1-p.Confidence), 100*p.RarePrecision, more)
	}
}
