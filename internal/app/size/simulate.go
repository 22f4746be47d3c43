package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
	"github.com/pktq/pktq/sim"
)

// Packets for the run that rejects clear misses, and for the longest one.
const screening, patience = 2e7, 2e8

// simulate runs as long as it takes to tell on which side of the limits a setting lies. Every setting has
// the same seed, so their differences are not drowned in noise.
func (s *search) simulate(ctx context.Context, t *trial) error {
	const growth = 4
	given := t.job.Settings
	fixed := given.Packets > 0 || given.Replications > 0
	first := given
	if first.Rare = false; !fixed {
		first.Replications, first.Precision, first.MaxPackets = 10, 0, screening
	}
	if err := s.run(ctx, t, first); err != nil || s.missesClearly(t) {
		return err
	}
	given.MaxPackets = cmp.Or(given.MaxPackets, patience)
	if long, worthIt := s.replayToProve(t, given); worthIt && !fixed {
		if err := s.run(ctx, t, long); err != nil || s.missesClearly(t) || s.goalAxis() >= 0 && !slices.ContainsFunc(s.checks(t), unproven) {
			return err
		}
		if !s.needsSplitting(t) { // the runs to come must be no shorter
			given.Packets, given.Replications, given.Precision = long.Packets, long.Replications, usualPrecision(given)
		}
	}
	if s.needsSplitting(t) {
		split, err := s.split(ctx, t, first)
		settled := s.goalAxis() >= 0 && !slices.ContainsFunc(s.checks(t), func(c check) bool { return c.Metric != model.Loss && !c.proven() })
		if err != nil || settled || s.missesClearly(t) {
			return err
		}
		given.Rare, given.RarePrecision, given.RareBudget, given.RareFloor = true, split.RarePrecision, split.RareBudget, split.RareFloor
		given.Precision = usualPrecision(given)
	}
	if fixed {
		return nil
	}
	err := s.run(ctx, t, given)
	for err == nil && growth*t.result.Packets <= given.MaxPackets && s.worthLonger(t) {
		given.Replications, given.Precision = growth*t.result.Replications, 0
		err = s.run(ctx, t, given)
	}
	return err
}

func usualPrecision(given sim.Settings) float64 {
	return cmp.Or(given.Precision, sim.Settings{}.WithDefaults().Precision)
}

// capture is nil unless the trial is a replay.
func (t *trial) capture() *dist.Trace {
	trace, _ := t.job.System.Traffic().Process.(*dist.Trace)
	return trace
}

// replayToProve plans a plain run that is long enough to bound a loss that was not seen below its limit.
// For a replay that is far quicker than splitting, whose copies all meet the same traffic.
func (s *search) replayToProve(t *trial, given sim.Settings) (long sim.Settings, worthIt bool) {
	const replications, room = 10, 1.2
	needed := 0.0
	for _, c := range s.checks(t) {
		if c.limitsLoss() && c.row.IsSimulated() && c.row.Value == 0 && c.undecided() {
			needed = max(needed, room*c.packetsToBound(t))
		}
	}
	if t.capture() == nil || given.Rare || needed == 0 || needed > float64(given.MaxPackets) {
		return given, false
	}
	given.Replications, given.Packets, given.Precision = replications, int64(needed/replications), 0
	return given, true
}

func (s *search) run(ctx context.Context, t *trial, settings sim.Settings) error {
	settings.Workers, settings.Tail, settings.Progress = s.study.Workers, s.study.Tail, s.progress.during
	result, err := sim.Run(ctx, t.job.System, settings)
	if err != nil {
		return err
	}
	t.result = &result
	s.progress.step(simulationStep)
	name := s.missing(t)
	switch {
	case name == "":
		return nil
	case strings.HasSuffix(name, string(model.LatencyMax)):
		return fmt.Errorf("only a single replay has a %s; give --trace and --replications 1, or require a percentile such as latency_p9999", name)
	}
	return fmt.Errorf("simulation gives no figure for %s; `pktq solve` and `pktq simulate` show which this scenario has", name)
}

func (s *search) missesClearly(t *trial) bool {
	return slices.ContainsFunc(s.checks(t), check.clearlyMisses)
}

func (s *search) worthLonger(t *trial) bool {
	// Between two whole numbers a close call decides the answer; on a continuous range it barely moves it.
	sharpest := vague
	if s.discrete() {
		sharpest = 0.003
	}
	return !s.missesClearly(t) && slices.ContainsFunc(s.checks(t), func(c check) bool {
		return c.undecided() && c.wider(sharpest) && (c.Metric != model.Loss || t.result.Splitting == nil)
	})
}

func (c check) limitsLoss() bool { return c.Metric == model.Loss && !c.AtLeast && c.Limit > 0 }

// needsSplitting reports whether a limit on loss is left open by a run that saw little or nothing of the loss.
func (s *search) needsSplitting(t *trial) bool {
	return t.job.Settings.Rare || t.splitRefusal() == nil && slices.ContainsFunc(s.checks(t), func(c check) bool {
		return c.limitsLoss() && c.row.IsSimulated() && !c.proven() && c.wider(0.5)
	})
}

// splitRefusal says why a trial cannot be split, or is nil.
func (t *trial) splitRefusal() *model.ParameterError {
	settings := t.job.Settings
	settings.Rare = true
	refusal, _ := errors.AsType[*model.ParameterError](settings.CheckSplitting(t.job.System))
	return refusal
}

// split estimates the loss ever more closely while a limit lies in its interval, and returns the last settings.
func (s *search) split(ctx context.Context, t *trial, settings sim.Settings) (sim.Settings, error) {
	const rough, step, floorBelowLimit = 0.5, 5, 1e-3
	sharpest := cmp.Or(settings.RarePrecision, vague)
	settings.Rare, settings.RarePrecision = true, sharpest
	if t.capture() != nil { // where a larger budget seldom helps
		settings.RareBudget = cmp.Or(settings.RareBudget, patience)
	}
	for _, r := range s.Requirements {
		if (check{Requirement: r}).limitsLoss() && s.goal.Metric != model.Loss {
			settings.RareFloor = max(1e-30, min(cmp.Or(settings.RareFloor, 1), floorBelowLimit*r.Limit))
			settings.RarePrecision = max(sharpest, rough)
		}
	}
	for {
		if err := s.run(ctx, t, settings); err != nil || s.missesClearly(t) || settings.RarePrecision <= sharpest {
			return settings, err
		}
		// A run that fell far short of its precision has used up its budget, and would only be repeated.
		if !slices.ContainsFunc(s.checks(t), func(c check) bool {
			return c.limitsLoss() && c.undecided() && c.row.Value > 0 && !c.wider(2*settings.RarePrecision)
		}) {
			return settings, nil
		}
		settings.RarePrecision = max(sharpest, settings.RarePrecision/step)
	}
}
