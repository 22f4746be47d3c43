package study

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/scenarios"
)

// splitTimerSweep returns a scenario that sweeps a napi's timer with adaptive moderation off, as that would make
// all points alike, and its counterpart under adaptive moderation, or nil if the NIC has none.
func splitTimerSweep(s scenarios.Scenario) (fixed scenarios.Scenario, adaptive *scenarios.Scenario, err error) {
	i := slices.IndexFunc(s.Keys(), func(key string) bool { return key == "timer" || strings.HasSuffix(key, ".timer") })
	if i < 0 {
		return s, nil, nil
	}
	prefix := strings.TrimSuffix(s.Keys()[i], "timer")
	get := func(name string) string {
		text, _ := s.Get(prefix + name)
		return strings.ToLower(strings.Trim(text, `"'`))
	}
	swept := func(name string) bool { return slices.Contains(s.Keys(), prefix+name) }
	if get("model") != "napi" || swept("adaptive") {
		return s, nil, nil
	}
	table := get("adaptive")
	if fixed = s; table != "" && table != "off" {
		if fixed, err = s.Set(prefix+"adaptive", "off"); err != nil {
			return s, nil, err
		}
	} else if d, unknown := driver.Find(get("driver.name")); unknown != nil || swept("driver") || swept("timer_from") {
		return s, nil, nil //nolint:nilerr // no driver is no mistake, and building a point reports a wrong one
	} else if rule := driver.Rule(get("timer_from")); rule == "" {
		table = d.DIMTable(d.DefaultRule())
	} else {
		table = d.DIMTable(rule)
	}
	if table == "" {
		return fixed, nil, nil
	}
	for _, change := range [][2]string{{"adaptive", table}, {"timer", "null"}, {"frames", "null"}} {
		if s, err = s.Set(prefix+change[0], change[1]); err != nil {
			return fixed, nil, err
		}
	}
	return fixed, &s, nil
}

// Adaptive simulates what adaptive moderation gives in place of a swept timer, for [output.Header.Adaptive].
func (s *Study) Adaptive(ctx context.Context) ([]output.Point, error) {
	const mostPoints = 16
	var points output.Collector
	for _, scenario := range s.adaptive {
		options := s.Options
		options.Tail, options.Progress, options.Warn = false, nil, func(text string) {
			if s.Warn != nil {
				s.Warn("with adaptive moderation, " + text)
			}
		}
		if scenario.Points() > mostPoints {
			options.Warn(fmt.Sprintf("%d points would have to be simulated, so it is left out; sweep fewer values of the other keys", scenario.Points()))
			continue
		}
		if err := Unchecked([]scenarios.Scenario{scenario}, options).Simulate(ctx, &points); err != nil && !Skippable(err) {
			return nil, err
		}
	}
	return points.Points, nil
}
