package size

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
)

// Requirement is a limit on a metric.
type Requirement struct {
	output.Name
	Limit           float64
	AtLeast, Strict bool
	text            string
}

var requirementPattern = regexp.MustCompile(`^\s*([^<>≤≥=\s]+)\s*(<=|>=|<|>|≤|≥)\s*(.+?)\s*$`)

// ParseRequirement reads "latency_mean<=20us" or "port4.loss<1e-6".
func ParseRequirement(text string) (Requirement, error) {
	parts := requirementPattern.FindStringSubmatch(text)
	if parts == nil {
		return Requirement{}, errors.New("write METRIC<=VALUE or METRIC>=VALUE, in quotes so that the shell leaves it alone: 'latency_mean<=20us'")
	}
	if strings.ContainsAny(parts[3], "<>≤≥") {
		return Requirement{}, errors.New("give each limit a --require of its own")
	}
	name, err := output.ParseName(parts[1])
	if err != nil {
		return Requirement{}, err
	}
	dimension := units.OfUnit(name.Metric.Unit())
	if name.Metric.Unit() == "1" {
		dimension = units.Fraction
	}
	limit, err := units.ParseAs(parts[3], dimension)
	switch {
	case err != nil:
		return Requirement{}, err
	case limit < 0:
		return Requirement{}, fmt.Errorf("%s is never negative", name.Metric)
	case dimension == units.Fraction && limit > 1:
		return Requirement{}, fmt.Errorf("%s lies between 0 and 1; for a percentage write %g%%", name.Metric, limit)
	}
	return Requirement{
		Name: name, Limit: limit, AtLeast: strings.ContainsAny(parts[2], ">≥"), Strict: parts[2] == "<" || parts[2] == ">",
		text: strings.ToLower(parts[1]) + parts[2] + parts[3],
	}, nil
}

func (r Requirement) String() string { return r.text }

func (r Requirement) holds(v float64) bool {
	if math.Abs(v-r.Limit) <= 1e-12*r.Limit {
		return !r.Strict
	}
	return v > r.Limit == r.AtLeast
}

// excess is how far a value lies on the wrong side, as a logarithm, so that metrics can be compared.
func (r Requirement) excess(v float64) float64 {
	const tiny = 1e-300
	excess := math.Log(v+tiny) - math.Log(r.Limit+tiny)
	if r.AtLeast {
		return -excess
	}
	return excess
}
