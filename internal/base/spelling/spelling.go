// Package spelling finds the name that a misspelt one was meant to be.
package spelling

import (
	"fmt"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// distance counts a name that holds the other, such as ring_size and ring, as near.
func distance(name, candidate string) int {
	const longest, shortestPart, near = 100, 3, 2
	name = strings.ToLower(name[:min(len(name), longest)])
	edits := levenshtein.ComputeDistance(name, candidate)
	if min(len(name), len(candidate)) >= shortestPart && (strings.Contains(candidate, name) || strings.Contains(name, candidate)) {
		return min(near, edits)
	}
	return edits
}

// Nearest returns the known name that is most like the given one.
func Nearest(name string, known []string) string {
	return slices.MinFunc(known, func(a, b string) int { return distance(name, a) - distance(name, b) })
}

// Suggest returns ` (did you mean "ring"?)` if a known name is near enough, and else nothing.
func Suggest(name string, known []string) string {
	if len(known) == 0 {
		return ""
	}
	best := Nearest(name, known)
	if distance(name, best) > max(2, len(best)/3) {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}
