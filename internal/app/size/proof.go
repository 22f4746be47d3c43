package size

import (
	"fmt"
	"math"
	"slices"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

// proven reports whether an exact figure, a bound or a whole interval that can be trusted meets the requirement.
func (c check) proven() bool {
	_, worst := c.ends()
	return c.holds(worst) && !c.approximate() && !c.doubtful && !c.ranOnce()
}

func unproven(c check) bool { return !c.proven() }

func (c check) ranOnce() bool { return c.row.Method == output.Simulation && math.IsNaN(c.row.Low) }

// rare reports whether the limit is on an event that simulation saw too seldom to tell its size.
func (c check) rare() bool { return c.undecided() && c.wider(1) && !c.AtLeast }

// packetsToBound brings the bound on a rare event down to the limit: it falls in proportion to the packets.
func (c check) packetsToBound(t *trial) float64 {
	return float64(t.result.Packets) * c.row.High / c.Limit
}

// caveat follows the answer, and is empty if that is proven.
func caveat(checks []check) string {
	switch {
	case slices.ContainsFunc(checks, check.rare):
		return " (unproven: the limit is below what simulation can see, and may be missed by far)"
	case slices.ContainsFunc(checks, check.ranOnce):
		return " (unproven: one run gives no interval)"
	case slices.ContainsFunc(checks, func(c check) bool { return c.doubtful }):
		return " (unproven: the simulation is doubtful)"
	case slices.ContainsFunc(checks, check.approximate):
		return " (unproven: it rests on an approximation)"
	case slices.ContainsFunc(checks, unproven):
		return " (unproven: too close to the limit to be sure)"
	}
	return ""
}

// doubt says why an unproven requirement is open, and what would settle it.
func (c check) doubt(t *trial) string {
	const longer = " (--max-packets, or --packets if that is given)"
	switch {
	case c.approximate():
		return fmt.Sprintf("only the approximation %s gives %s, and simulation has not confirmed it", c.row.Method, c.name())
	case c.Metric == model.LatencyMax:
		return fmt.Sprintf("%v holds for this one replay, and other traffic may wait longer; a percentile can be proven", c.Requirement)
	case c.ranOnce():
		return fmt.Sprintf("one run meets %v, but has no interval, so another may not; give more --replications", c.Requirement)
	case c.doubtful && !c.rare():
		return fmt.Sprintf("%v rests on a simulation whose intervals cannot be trusted, as its warning says", c.Requirement)
	}
	text := fmt.Sprintf("simulation can neither confirm nor refute %v, as %s lies in %s", c.Requirement, c.name(), c.row.Interval())
	const beyondReach = 1e12
	needed := c.packetsToBound(t)
	switch refusal := t.splitRefusal(); {
	case c.row.Method == output.Splitting && t.capture() != nil:
		return text + "; a capture splits poorly, so search on the model that `pktq fit` makes of it"
	case c.row.Method == output.Splitting:
		return text + "; a larger --rare-budget may settle it"
	case c.rare() && c.Metric == model.Loss && refusal != nil:
		return text + "; --rare " + refusal.Problem
	case c.rare() && needed >= beyondReach:
		return text + "; no run is long enough to show so rare an event, so leave room"
	case c.rare():
		return text + "; it takes " + units.Count(needed) + " packets or more" + longer
	}
	return text + "; a longer run may settle it" + longer
}

// beyondCapture warns of a limit on loss that a replay meets only by going round the same few packets.
func (c check) beyondCapture(t *trial) string {
	capture := t.capture()
	if capture == nil || !c.limitsLoss() || c.Limit*float64(capture.Len()) >= 1 {
		return ""
	}
	return fmt.Sprintf("%v holds for this capture, which is too short to show bursts as rare as that; "+
		"leave room, or search on the model that `pktq fit` makes of it", c.Requirement)
}
