package size

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/scenarios"
)

// search answers the question at one point of the scenario's sweep.
type search struct {
	Question
	study    *study.Study
	scenario scenarios.Scenario // with no sweep
	swept    study.Job
	progress *progress

	trials      map[setting]*trial
	effort      effort
	corrections map[output.Name][]correction
}

// effort is how closely the range is searched, which depends on what one setting costs.
type effort struct {
	everyValue int     // up to this many settings are all tried
	ifRough    int     // and up to this many, if the grid shows more than one dip
	grid       int     // settings in the grid
	gridOfTwo  int     // the same for each of two keys
	dips       int     // local optima that are looked into
	resolution float64 // of a continuous key
	together   int     // settings tried at once; fixed, so that the answer does not depend on the workers
}

var (
	bySolver     = effort{everyValue: 256, ifRough: 4096, grid: 64, gridOfTwo: 16, dips: 4, resolution: 1e-4, together: 8}
	bySlowSolver = effort{everyValue: 32, ifRough: 128, grid: 16, gridOfTwo: 8, dips: 2, resolution: 1e-3, together: 4}
	bySimulation = effort{everyValue: 32, ifRough: 64, grid: 16, gridOfTwo: 6, dips: 2, resolution: 0.01, together: 1}
)

func (s *search) budget(axis int) int {
	if s.settings() <= float64(s.effort.everyValue) {
		return s.effort.everyValue
	}
	budget := s.effort.grid
	if len(s.Axes) > 1 {
		budget = s.effort.gridOfTwo
	}
	if count := s.Axes[axis].count(); count <= 2*float64(budget) {
		return int(count)
	}
	return budget
}

// best searches the goal's axis, and for each of its values the other axis.
func (s *search) best(ctx context.Context) (standing, error) {
	outer := max(0, s.goalAxis())
	along := func(axis int, base setting) func([]float64) ([]standing, error) {
		return func(values []float64) ([]standing, error) {
			settings := make([]setting, len(values))
			for i, v := range values {
				base[axis] = v
				settings[i] = base
			}
			return s.evaluate(ctx, settings)
		}
	}
	if len(s.Axes) == 1 {
		return s.line(outer, s.effort.together, along(outer, setting{}))
	}
	return s.line(outer, 1, func(values []float64) ([]standing, error) {
		var base setting
		base[outer] = values[0]
		found, err := s.line(1-outer, s.effort.together, along(1-outer, base))
		return []standing{found}, err
	})
}

func (s *search) evaluate(ctx context.Context, settings []setting) ([]standing, error) {
	fresh := slices.DeleteFunc(slices.Clone(settings), func(at setting) bool { return s.trials[at] != nil })
	err := parallel.Ordered(ctx, len(fresh), s.study.Workers,
		func(ctx context.Context, i int) (*trial, error) { return s.try(ctx, fresh[i]) },
		func(i int, t *trial) error {
			s.trials[fresh[i]] = t
			s.progress.step(1 / float64(s.effort.grid*len(s.Axes)))
			return nil
		})
	if err != nil {
		return nil, err
	}
	standings := make([]standing, len(settings))
	for i, at := range settings {
		standings[i] = s.rank(s.trials[at])
	}
	return standings, nil
}

// line finds the best value on one axis without assuming monotonicity: it tries a grid, and then halves
// the gaps beside each of the best local optima.
func (s *search) line(axis, together int, evaluate func([]float64) ([]standing, error)) (standing, error) {
	seen := map[float64]standing{}
	direction := s.direction(axis)
	for values := slices.Clone(s.Axes[axis].grid(s.budget(axis))); len(values) > 0; values = s.refinements(axis, seen) {
		if direction > 0 {
			slices.Reverse(values)
		}
		for chunk := range slices.Chunk(values, together) {
			standings, err := evaluate(chunk)
			if err != nil {
				return standing{}, err
			}
			for i, st := range standings {
				seen[chunk[i]] = st
			}
			if direction != 0 && slices.ContainsFunc(standings, func(st standing) bool { return st.meets }) {
				break // what is left lies further from the goal
			}
		}
	}
	return bestOf(slices.Collect(maps.Values(seen))), nil
}

func bestOf(standings []standing) standing {
	slices.SortFunc(standings, func(a, b standing) int { return slices.Compare(a.setting[:], b.setting[:]) })
	best := standings[0]
	for _, st := range standings {
		if st.beats(best) {
			best = st
		}
	}
	return best
}

// direction is -1 if smaller values on the axis are better, 1 if larger ones are, and 0 if a metric decides.
func (s *search) direction(axis int) float64 {
	switch goal := s.goalAxis(); {
	case goal < 0:
		return 0
	case goal == axis && s.Maximize:
		return 1
	}
	return -1
}

// refinements are the next values to try, in increasing order.
func (s *search) refinements(axis int, seen map[float64]standing) []float64 {
	values := slices.Sorted(maps.Keys(seen))
	var next []float64
	if s.settings() <= float64(s.effort.ifRough) && rough(values, seen) {
		next = slices.Clone(s.Axes[axis].grid(s.effort.ifRough))
	} else {
		next = s.besideOptima(axis, values, seen)
	}
	best := bestOf(slices.Collect(maps.Values(seen)))
	return slices.DeleteFunc(next, func(v float64) bool {
		_, tried := seen[v]
		return tried || best.meets && s.direction(axis)*(v-best.setting[axis]) < 0
	})
}

// rough reports whether the standings get worse and then better again, so that any gap may hide a dip.
func rough(values []float64, seen map[float64]standing) bool {
	worsened := false
	for i := 1; i < len(values); i++ {
		before, after := seen[values[i-1]], seen[values[i]]
		if worsened && after.compare(before) < 0 {
			return true
		}
		worsened = worsened || after.compare(before) > 0
	}
	return false
}

func (s *search) besideOptima(axis int, values []float64, seen map[float64]standing) []float64 {
	var optima []int
	for i, v := range values {
		st := seen[v]
		if (i == 0 || st.beats(seen[values[i-1]])) && (i == len(values)-1 || st.beats(seen[values[i+1]])) && !math.IsInf(st.excess, 1) {
			optima = append(optima, i)
		}
	}
	slices.SortStableFunc(optima, func(i, j int) int { return seen[values[i]].compare(seen[values[j]]) })
	var gaps []int
	for _, i := range optima[:min(len(optima), s.effort.dips)] {
		gaps = append(gaps, i-1, i)
	}
	if len(optima) > 0 && len(s.Axes) == 1 && s.goalAxis() < 0 { // for the nearest miss, which need not lie beside the optimum
		low, high := optima[0], optima[0]
		for low >= 0 && seen[values[low]].meets {
			low--
		}
		for high < len(values) && seen[values[high]].meets {
			high++
		}
		gaps = append(gaps, low, high-1)
	}
	var next []float64
	for _, gap := range gaps {
		if gap < 0 || gap+1 >= len(values) {
			continue
		}
		if v, ok := s.Axes[axis].between(values[gap], values[gap+1], s.effort.resolution); ok {
			next = append(next, v)
		}
	}
	slices.Sort(next)
	return slices.Compact(next)
}

// distance compares settings by ratios, whatever their units.
func (s *search) distance(a, b setting) float64 {
	sum := 0.0
	for i := range s.Axes {
		if a[i] != b[i] {
			sum += math.Abs(a[i]-b[i]) / max(a[i], b[i])
		}
	}
	return sum
}

// nearestMiss is the setting closest to the answer that misses a requirement, or nil. When the goal is a
// key, only settings that would have been better count.
func (s *search) nearestMiss(answer standing) *trial {
	var nearest *trial
	for _, t := range s.tried() {
		at, st := t.setting, s.rank(t)
		if st.meets {
			continue
		}
		if goal := s.goalAxis(); goal >= 0 {
			if st.meets, st.objective = true, -s.direction(goal)*at[goal]; !st.beats(answer) {
				continue
			}
		}
		if nearest == nil || s.distance(at, answer.setting) < s.distance(nearest.setting, answer.setting) {
			nearest = st.trial
		}
	}
	return nearest
}
