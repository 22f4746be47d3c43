// Package keys knows what the numeric keys of scenario files measure, for code that has only a key's name.
package keys

import (
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

// Normal is the spelling of a name that the program uses: lower case, with underscores.
func Normal(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

// Dimension is what the values of a dotted key measure.
func Dimension(key string) units.Dimension {
	path := strings.Split(key, ".")
	has := func(names ...string) bool {
		return slices.ContainsFunc(path, func(p string) bool { return slices.Contains(names, p) })
	}
	switch {
	case has("rate", "rates", "switching"):
		return units.Rate
	case has("frequency"):
		return units.Frequency
	case has("link"):
		return units.BitRate
	case has("frame"):
		return units.Size
	case has("cv", "scv", "k", "shape", "exponent", "weights", "continue", "cycles", "burst"):
		return units.Number
	case has("gap", "timer", "overhead", "service", "max_wait", "step", "switch_over"):
		return units.Time
	}
	return units.Number
}

// Whole reports whether a dotted key takes only whole numbers.
func Whole(key string) bool {
	return strings.HasSuffix(key, ".k") || slices.Contains([]string{
		"ring", "batch", "frames", "ports", "cores", "queue", "servers", "capacity", "slowdown.at", "arrivals.burst",
		"arrivals.burst.max", "run.seed", "run.replications", "run.packets", "run.warmup",
	}, key)
}
