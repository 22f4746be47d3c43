package study

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

// Given is a user's own figures for a study's one scenario. They stand in for the solver's, and their points for the sweep.
type Given struct {
	Keys   []string     `json:"keys,omitempty"`
	Points []GivenPoint `json:"points"`
}

// GivenPoint is one row of the user's table.
type GivenPoint struct {
	Place   string         `json:"place"`            // in the file
	Values  []string       `json:"values,omitempty"` // of each key, as in a scenario file
	Figures []model.Figure `json:"figures"`
}

func (s *Study) points(scenario scenarios.Scenario) int {
	if s.Given != nil {
		return len(s.Given.Points)
	}
	return scenario.Points()
}

func (s *Study) keys(scenario scenarios.Scenario) []string {
	if s.Given != nil {
		return s.Given.Keys
	}
	return scenario.Keys()
}

// point builds one of them as a sweep over one value of each key.
func (g *Given) point(scenario scenarios.Scenario, index int) (point scenarios.Point, err error) {
	row := g.Points[index]
	for i, key := range g.Keys {
		if scenario, err = scenario.Sweep(key, "["+row.Values[i]+"]"); err != nil {
			return point, row.blame(err)
		}
	}
	for _, key := range scenario.Keys() {
		if !slices.Contains(g.Keys, key) {
			return point, fmt.Errorf("%s sweeps %s, but the given figures have no column for it; add one, or fix it with --set %[2]s=VALUE", scenario.Name, key)
		}
	}
	if scenario, _, err = splitTimerSweep(scenario); err == nil {
		point, err = scenario.Point(0)
	}
	slices.SortFunc(point.Values, func(a, b scenarios.Value) int { return slices.Index(g.Keys, a.Key) - slices.Index(g.Keys, b.Key) })
	return point, row.blame(err)
}

// blame rewords a mistake in a cell, which reaches the scenario as a sweep.
func (p GivenPoint) blame(err error) error {
	if mistake, ok := errors.AsType[*scenarios.Error](err); ok && strings.HasPrefix(mistake.Place, "--sweep ") {
		mistake.Place = p.Place
	}
	return err
}

// unjudged names the given figures that a simulation has none beside.
func unjudged(given []model.Figure, result sim.Result) (warnings []string) {
	var names []string
	for _, figure := range given {
		if _, found := result.Find(figure.Scope, figure.Metric); !found {
			names = append(names, output.Name{Scope: figure.Scope, Metric: figure.Metric}.String())
		}
	}
	if names == nil {
		return nil
	}
	return []string{"no verdict on " + strings.Join(names, ", ") + ": the simulation of this scenario gives no such figure"}
}
