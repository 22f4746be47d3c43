package size

import (
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/scenarios"
)

// followUp holds the same requirements against one key of a scenario in which the answer is already set.
func (s *search) followUp(ctx context.Context, scenario scenarios.Scenario, axis Axis, maximize bool) (standing, *search, error) {
	next := &search{
		Axes: []Axis{axis}, Requirements: s.Requirements, Goal: axis.Key, Maximize: maximize, Simulate: s.Simulate,
		study: s.study, scenario: scenario, swept: s.swept, progress: s.progress,
		trials: map[setting]*trial{}, corrections: map[output.Name][]correction{},
	}
	best, err := next.answer(ctx)
	return best, next, err
}

// alternative is a value of one key that meets the requirements in place of the answer's.
type alternative struct {
	value  float64
	caveat string
}

// nearest finds the one of some increasing values that meets the requirements and is nearest to a wanted one, or nil.
func (s *search) nearest(ctx context.Context, scenario scenarios.Scenario, key string, dimension units.Dimension, values []float64, wanted float64) (*alternative, error) {
	split, _ := slices.BinarySearch(values, wanted*(1-1e-9))
	var found *alternative
	// A neighbour nearly always does, and spares the search of both sides.
	for _, reach := range []int{1, len(values)} {
		for _, side := range [][]float64{values[split:min(len(values), split+reach)], values[max(0, split-reach):split]} {
			side = slices.DeleteFunc(slices.Clone(side), func(v float64) bool {
				return found != nil && math.Abs(v-wanted) >= math.Abs(found.value-wanted)*(1-1e-9)
			})
			if len(side) == 0 {
				continue
			}
			best, next, err := s.followUp(ctx, scenario, over(key, dimension, side), side[0] < wanted)
			if err != nil {
				return nil, err
			}
			if best.meets {
				found = &alternative{best.setting[0], caveat(next.checks(best.trial))}
			}
		}
	}
	return found, nil
}

// meetsAt holds the requirements against one key of the answer at another value. It is nil if they are missed.
func (s *search) meetsAt(ctx context.Context, answer *trial, key string, dimension units.Dimension, value float64) (*alternative, error) {
	best, next, err := s.followUp(ctx, answer.scenario, over(key, dimension, []float64{value}), false)
	if err != nil || !best.meets {
		return nil, err
	}
	return &alternative{value, caveat(next.checks(best.trial))}, nil
}
