package scenarios

import (
	"errors"
	"fmt"
	"strings"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
)

// Point is one combination of the swept values.
type Point struct {
	Values   []Value // one for each of [Scenario.Keys]
	System   model.System
	Settings sim.Settings // from the "run" section
	// Notes say what was mended in the input files, such as packets out of time order.
	Notes []string
	// Notices are the Notes with their kinds.
	Notices []model.Warning
}

// Value is what a swept key is at one point.
type Value struct {
	Key     string
	Text    string  // as in a scenario file
	Number  float64 // in base units, if Numeric
	Numeric bool
}

// placed is an error of the system as a whole, with the place of its traffic for those who want to name one.
type placed struct {
	error
	place string
}

func (p placed) Unwrap() error { return p.error }

// Place is the file and the line.
func (p placed) Place() string { return p.place + ": arrivals" }

// Point builds the system at one point of the sweep, counted from 0. A mistake in the scenario is an
// [*Error]. With a [*model.UnstableError] the point is returned too.
func (s Scenario) Point(index int) (Point, error) {
	if index < 0 || index >= s.Points() {
		return Point{}, fmt.Errorf("%s has no point %d", s.Name, index)
	}
	root, values, err := s.resolve(index)
	if err != nil {
		return Point{}, err
	}
	r := &reader{files: s.files}
	top := field{reader: r, spec: keys.Scenario, node: root, place: root.place}
	p := Point{Values: values, System: readSystem(top), Settings: readSettings(top.get("run"))}
	if r.err == nil {
		err = p.Settings.CheckSystem(p.System)
		if _, wrong := errors.AsType[*model.ParameterError](err); wrong {
			top.check(err)
		} else if err != nil {
			err = placed{err, top.get("arrivals").place}
		}
	}
	if r.err != nil {
		return Point{}, r.err
	}
	for i, v := range values {
		if v.Key == "arrivals.rate" && strings.HasSuffix(v.Text, "%") {
			values[i].Number = r.rate
		}
		warnOfIdleSweep(top, v.Key, p.System)
	}
	warnOfSplit(top, p.System)
	for _, warning := range r.warnings {
		p.Notes = append(p.Notes, warning.Text)
	}
	p.Notices = r.warnings
	return p, err
}

// warnOfIdleSweep tells of a swept key that the rest of the scenario leaves without effect.
func warnOfIdleSweep(top field, key string, s model.System) {
	ofLink := strings.HasSuffix(top.get("arrivals").get("rate").text(), "%")
	n, isNAPI := s.(*model.NAPI)
	var reason string
	switch {
	case key == "arrivals.link" && !ofLink && !s.Traffic().Serialize:
		reason = "arrivals.rate is not a percentage of the link"
	case key == "arrivals.frame" && !ofLink && !model.UsesSizes(s):
		reason = "arrivals.rate is not a percentage of the link, and no cost is per byte"
	case (key == "timer" || key == "frames") && isNAPI && n.Adaptive != "":
		reason = "adaptive sets it; write --set adaptive=off"
	default:
		return
	}
	top.warn(model.WarnAmbiguousSetup, key+" changes nothing, as "+reason)
}
