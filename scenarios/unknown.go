package scenarios

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
)

// otherNames are what keys are called elsewhere, or when they are taken out of their section.
var otherNames = map[string][]string{
	"rx_usecs": {"timer"}, "rx_frames": {"frames"}, "burst_size": {"batch"},
	"ring": {"queue", "capacity"}, "queue": {"ring", "capacity"}, "capacity": {"ring", "queue"},
	"buffer": {"ring", "queue", "capacity"}, "cores": {"servers"}, "servers": {"cores"}, "load": {"arrivals.rate"},
	"distribution": {"dist"}, "type": {"dist"},
}

var sections = []struct {
	name string
	keys []string
}{
	{"arrivals", arrivalKeys}, {"cycles", cycleKeys}, {"slowdown", slowdownKeys}, {"run", runKeys},
}

// mendKey says what to write for a name that is none of the field's known keys.
func (f field) mendKey(name string, known []string) string {
	if before, after, found := strings.Cut(name, ":"); found {
		return fmt.Sprintf("; put a space after the colon, as in `%s: %s`", before, after)
	}
	if section, inner, dotted := strings.Cut(name, "."); dotted && slices.Contains(known, section) {
		return fmt.Sprintf("; outside a sweep, write it nested: `%s: {%s: ...}`", section, inner)
	}
	for _, section := range sections {
		if slices.Contains(known, section.name) && slices.Contains(section.keys, name) {
			return fmt.Sprintf(" here; it belongs under %s, as %[1]s.%s", section.name, name)
		}
	}
	for _, other := range otherNames[name] {
		if first, _, _ := strings.Cut(other, "."); slices.Contains(known, first) {
			return fmt.Sprintf(" (did you mean %q?)", other)
		}
	}
	if model := f.get("model"); f.key == "" && model.present() && isModelKey(name) {
		return fmt.Sprintf(" in the %s model, whose keys are %s", model.node.text, strings.Join(known, ", "))
	}
	if familyOf(f.node) != "" && known[0] == "dist" && spelling.Suggest(name, known) == "" {
		return fmt.Sprintf(" for %s, which takes only %s", familyOf(f.node), strings.Join(known[1:], ", "))
	}
	if hint := spelling.Suggest(name, known); hint != "" {
		return hint
	}
	return fmt.Sprintf("; the nearest is %q, and the keys here are %s", spelling.Nearest(name, known), strings.Join(known, ", "))
}

func isModelKey(name string) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(modelKeys)), func(keys []string) bool { return slices.Contains(keys, name) })
}
