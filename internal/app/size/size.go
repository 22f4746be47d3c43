// Package size finds the setting of one or two keys that meets requirements on the metrics.
package size

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/scenarios"
)

const maxAxes = 2

// Question is what the operator asks.
type Question struct {
	Axes         []Axis
	Requirements []Requirement
	// Goal is the varied key or the metric to minimize or maximize. Empty means the first key, or with no keys
	// the fewest interrupts.
	Goal     string
	Maximize bool
	Simulate bool // even where a solver applies
	Strict   bool // an unproven answer is a shortfall
	// Driver and Device name the NIC. Empty means the scenario's.
	Driver, Device string
	// Overridden are the keys that the user has set for this question, which a driver may not overrule.
	Overridden []string

	goal     output.Name // if Goal is a metric
	hardware hardware
}

// Prepare checks the question, and gives the scenario the varied keys in place of any sweep over them.
func (q *Question) Prepare(scenario scenarios.Scenario) (scenarios.Scenario, error) {
	errAxes := errors.New("size needs one or two keys to vary, as in --vary cores=1..16")
	switch {
	case len(q.Axes) > maxAxes || len(q.Axes) == 0 && len(q.Requirements) == 0 && q.Goal == "":
		return scenario, errAxes
	case len(q.Axes) == maxAxes && q.Axes[0].Key == q.Axes[1].Key:
		return scenario, fmt.Errorf("%s is varied twice", q.Axes[0].Key)
	case len(q.Requirements) == 0 && q.Goal == "":
		return scenario, errors.New("size needs something to aim for, as in --require 'latency_mean<=20us' or --minimize latency_p99")
	}
	// Only the high end is looked at, since a driver may rule out a low one that the model refuses.
	scenario, point, err := q.at(scenario, q.corners()[1<<len(q.Axes)-1])
	if err == nil {
		scenario, err = q.suitNIC(scenario, point.System)
	}
	if err != nil {
		return scenario, err
	}
	if len(q.Axes) == 0 {
		return scenario, errAxes
	}
	if q.Goal = keys.Normal(cmp.Or(q.Goal, q.Axes[0].Key)); q.goalAxis() < 0 {
		if q.goal, err = output.ParseName(q.Goal); err != nil {
			return scenario, fmt.Errorf("the goal must be a varied key or a metric: %w", err)
		}
		q.goal.Scope = cmp.Or(q.goal.Scope, q.goalScope(point.System))
	}
	if err := q.checkScopes(point.System); err != nil {
		return scenario, err
	}
	if scenario, err = study.WithPercentiles(scenario, q.names()); err != nil {
		return scenario, err
	}
	for _, at := range q.corners() {
		if scenario, _, err = q.at(scenario, at); err != nil {
			return scenario, err
		}
	}
	return scenario, nil
}

// at gives the scenario a setting, and builds its first point, which may have no steady state.
func (q Question) at(scenario scenarios.Scenario, at setting) (_ scenarios.Scenario, _ study.Job, err error) {
	for i, a := range q.Axes {
		if scenario, err = scenario.Set(a.Key, a.text(at[i])); err != nil {
			return scenario, study.Job{}, q.blame(err)
		}
	}
	point, err := scenario.Point(0)
	if err != nil && !study.Skippable(err) {
		return scenario, study.Job{}, q.blame(err)
	}
	return scenario, study.Job{Point: point, Unstable: err}, nil
}

// blame rewords a mistake in a varied value, which reaches the scenario as an override.
func (q Question) blame(err error) error {
	mistake, ok := errors.AsType[*scenarios.Error](err)
	if ok && slices.ContainsFunc(q.Axes, func(a Axis) bool { return strings.HasPrefix(mistake.Place, "--set "+a.Key+"=") }) {
		mistake.Place = strings.Replace(mistake.Place, "--set", "--vary at", 1)
	}
	return err
}

func (q Question) goalAxis() int {
	return slices.IndexFunc(q.Axes, func(a Axis) bool { return a.Key == q.Goal })
}

// settings is how many there are; +Inf if a key is continuous.
func (q Question) settings() float64 {
	settings := 1.0
	for _, a := range q.Axes {
		settings *= a.count()
	}
	return settings
}

func (q Question) discrete() bool {
	return !slices.ContainsFunc(q.Axes, func(a Axis) bool { return !a.discrete() })
}

// names are the metrics in question.
func (q Question) names() output.Selection {
	var names output.Selection
	for _, r := range q.Requirements {
		names = append(names, r.Name)
	}
	if q.goalAxis() < 0 {
		names = append(names, q.goal)
	}
	return names
}

// Header describes the results.
func (q Question) Header(s *study.Study) output.Header {
	h := s.Header("size")
	h.Narrated = true
	for _, a := range q.Axes {
		h.Keys = append(h.Keys, a.Key)
	}
	return h
}

// Run answers the question for each point of a prepared scenario, and writes the chosen settings.
// If there is a point at which none will do, it returns the closest figures reached there, or under Strict why none is proven.
func (q Question) Run(ctx context.Context, st *study.Study, w output.Writer) (shortfall string, err error) {
	for i := range st.Jobs() {
		s, err := q.newSearch(st, i)
		if err != nil {
			return "", err
		}
		best, err := s.answer(ctx)
		if err != nil {
			return "", err
		}
		point, err := s.point(ctx, best)
		if err != nil {
			return "", err
		}
		if !best.meets || q.Strict && !point.Search.Proven {
			shortfall = cmp.Or(shortfall, s.shortfall(best))
		}
		if i == 0 {
			point.Warnings = slices.Concat(q.hardware.overruled, point.Warnings)
		}
		st.Announce(point)
		if err := w.Add(point); err != nil {
			return "", err
		}
	}
	st.EndWarnings()
	return shortfall, nil
}

func (q Question) newSearch(st *study.Study, index int) (*search, error) {
	job, err := st.Job(index)
	if err != nil {
		return nil, err
	}
	s := &search{Question: q, study: st, swept: job, scenario: st.Scenarios[0].At(job.Number - 1)}
	s.trials, s.corrections = map[setting]*trial{}, map[output.Name][]correction{}
	s.progress = &progress{report: func(done float64) {
		if st.Progress != nil {
			st.Progress((float64(index) + done) / float64(st.Jobs()))
		}
	}}
	return s, nil
}

// point has the rows of a setting that meets the requirements, and none of one that does not.
func (s *search) point(ctx context.Context, best standing) (output.Point, error) {
	if !best.meets {
		p := s.swept.Blank()
		p.Explanation, p.Search = s.explain(best, nil), s.record(best)
		return p, nil
	}
	t := *best.trial
	if len(t.solution.Figures) > 0 { // the search may have left the distribution out
		var err error
		if t.solution, err = analytic.Solve(ctx, t.job.System, analytic.Options{Method: s.study.Method, Tail: s.study.Tail, Percentiles: t.job.Levels()}); err != nil {
			return output.Point{}, t.absorb(err)
		}
	}
	if t.result != nil && s.goalAxis() >= 0 && caveat(s.checks(&t)) == "" {
		t.solution.Warnings = nil // about an approximation that the answer no longer rests on
	}
	p := study.Solved(t.job.Blank(), t.solution)
	if t.result != nil {
		p = study.Simulated(p, *t.result)
	}
	advice, err := s.advise(ctx, best.trial)
	if err != nil {
		return output.Point{}, err
	}
	p.Rows, p.Explanation, p.Search = t.rows(), s.explain(best, advice), s.record(best)
	for _, c := range s.checks(best.trial) {
		if !c.proven() {
			p.Warnings = append(p.Warnings, "the answer is unproven: "+c.doubt(best.trial))
		} else if warning := c.beyondCapture(best.trial); warning != "" {
			p.Warnings = append(p.Warnings, warning)
		}
	}
	return p, nil
}
