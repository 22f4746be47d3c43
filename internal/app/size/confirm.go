package size

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
)

// answer returns the best setting, which is the closest one if none meets the requirements.
func (s *search) answer(ctx context.Context) (standing, error) {
	if err := s.chooseEffort(ctx); err != nil {
		return standing{}, err
	}
	first, err := s.best(ctx)
	if err != nil {
		return standing{}, err
	}
	confirmed, settled, err := s.confirm(ctx, first)
	if err != nil || settled && (confirmed.meets || !first.meets) {
		return confirmed, err
	}
	// The approximation is no guide here.
	s.Simulate, s.effort = true, bySimulation
	for at, t := range s.trials {
		if s.approximate(t) {
			delete(s.trials, at)
		}
	}
	return s.best(ctx)
}

// chooseEffort looks at whether the solver covers the first setting that has a steady state.
func (s *search) chooseEffort(ctx context.Context) error {
	s.effort = bySimulation
	for _, at := range s.corners() {
		standings, err := s.evaluate(ctx, []setting{at})
		if err != nil {
			return err
		}
		if t := standings[0].trial; t.unstable == nil {
			if _, moderated := s.findNIC(t.job.System); moderated && s.approximate(t) {
				s.effort = bySlowSolver // following a timer on a grid takes about as long as a simulation
			} else if t.result == nil {
				s.effort = bySolver
			}
			break
		}
	}
	return nil
}

func (q Question) corners() []setting {
	var corners []setting
	for bits := range 1 << len(q.Axes) {
		var at setting
		for i, a := range q.Axes {
			at[i] = [2]float64{a.low, a.high}[bits>>i&1]
		}
		corners = append(corners, at)
	}
	return corners
}

// confirm simulates what an approximation proposes, corrects the approximation by what that shows, and
// searches again, until the answer and the setting next to it have both been simulated.
func (s *search) confirm(ctx context.Context, proposal standing) (answer standing, settled bool, err error) {
	const mostRounds = 12
	var safe *standing
	for range mostRounds {
		subject := proposal.trial
		switch {
		case safe != nil && !s.discrete() && s.distance(safe.setting, proposal.setting) <= bySimulation.resolution:
			return *safe, true, nil
		case !s.approximate(subject) && proposal.meets && s.discrete():
			subject = s.nearestMiss(proposal)
		}
		if subject == nil || !s.approximate(subject) {
			return proposal, true, nil
		}
		if err := subject.absorb(s.simulate(ctx, subject)); err != nil {
			return standing{}, false, err
		}
		s.correct(subject)
		safe = s.bestSimulated()
		if proposal, err = s.best(ctx); err != nil {
			return standing{}, false, err
		}
		// The corrected search may not pass the settings that were simulated.
		if safe != nil && safe.beats(proposal) {
			proposal = *safe
		}
	}
	return proposal, false, nil
}

// bestSimulated is the best of the simulated settings that meet the requirements, or nil.
func (s *search) bestSimulated() *standing {
	var passed []standing
	for _, t := range s.trials {
		if t.result == nil {
			continue
		}
		if st := s.rank(t); st.meets {
			passed = append(passed, st)
		}
	}
	if len(passed) == 0 {
		return nil
	}
	return new(bestOf(passed))
}

// correction is a simulated figure over the approximate one, at one setting.
type correction struct {
	at     setting
	factor float64
}

// correctionAt interpolates between the two nearest corrections, so that proposals close in on the limit from both sides.
func (s *search) correctionAt(at setting, name output.Name) float64 {
	known := slices.SortedStableFunc(slices.Values(s.corrections[name]), func(a, b correction) int {
		return cmp.Compare(s.distance(at, a.at), s.distance(at, b.at))
	})
	switch {
	case len(known) == 0:
		return 1
	case len(known) == 1:
		return known[0].factor
	}
	near, far := s.distance(at, known[0].at), s.distance(at, known[1].at)
	if far >= s.distance(known[0].at, known[1].at) { // not between them
		return known[0].factor
	}
	return known[0].factor * math.Pow(known[1].factor/known[0].factor, near/(near+far))
}

// correct learns nothing from a loss that was not seen.
func (s *search) correct(t *trial) {
	const caution = 0.003 // or each proposal would sit on the limit, and miss half of the time
	if t.unstable != nil {
		return
	}
	for _, row := range t.rows() {
		i := slices.IndexFunc(s.Requirements, func(r Requirement) bool { return t.covers(r.Name, row) })
		figure, _ := t.solution.Find(row.Scope, row.Metric)
		if i < 0 || !row.IsSimulated() || figure.Value == 0 || row.Value == 0 {
			continue
		}
		c, margin := check{Requirement: s.Requirements[i], row: row, correction: 1}, 1+caution
		if c.AtLeast {
			margin = 1 - caution
		}
		name := output.Name{Scope: row.Scope, Metric: row.Metric}
		s.corrections[name] = append(s.corrections[name], correction{t.setting, margin * c.decisive() / figure.Value})
	}
}
