package study

import (
	"slices"
	"strings"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// WithPercentiles makes the scenario ask for any further percentiles among the names.
func WithPercentiles(s scenarios.Scenario, names output.Selection) (scenarios.Scenario, error) {
	const key = "run.percentiles"
	var asked []string
	for _, name := range names {
		if text := units.Digits(100*name.Metric.Level(), 12) + "%"; !slices.Contains(model.Metrics(), name.Metric) && !slices.Contains(asked, text) {
			asked = append(asked, text)
		}
	}
	if asked == nil {
		return s, nil
	}
	if text, given := s.Get(key); given {
		asked = slices.Insert(asked, 0, strings.Trim(text, "[]"))
	}
	return s.Set(key, "["+strings.Join(asked, ", ")+"]")
}

// Levels are the job's further percentiles, as the solvers take them.
func (j Job) Levels() analytic.Levels { return analytic.AtLevels(j.Settings.Percentiles...) }
