package scenarios

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/input/keys"
)

// mendKey says what to write for a name that is none of the field's known keys.
func (f field) mendKey(name string, known []string) string {
	if before, after, found := strings.Cut(name, ":"); found {
		return fmt.Sprintf("; put a space after the colon, as in `%s: %s`", before, after)
	}
	if section, inner, dotted := strings.Cut(name, "."); dotted && slices.Contains(known, section) {
		return fmt.Sprintf("; outside a sweep, write it nested: `%s: {%s: ...}`", section, inner)
	}
	if hint := f.elsewhere(name, known); hint != "" {
		return hint
	}
	if f.node.child("stages").child(name) != nil {
		return "; a stage's keys begin with stages." + name
	}
	if paths := f.inStages(name); paths != nil {
		return " here; it belongs to a stage, as in " + strings.Join(paths[:min(3, len(paths))], " or ")
	}
	if model := f.get("model"); model.present() && keys.Scenario.Find(name) != keys.Unknown {
		return fmt.Sprintf(" in the %s model, whose keys are %s", model.node.text, strings.Join(known, ", "))
	}
	if familyOf(f.node) != "" && f.spec.Kind == keys.Distribution && spelling.Suggest(name, known) == "" {
		return fmt.Sprintf(" for %s, which takes only %s", familyOf(f.node), strings.Join(known[1:], ", "))
	}
	if hint := spelling.Suggest(name, known); hint != "" {
		return hint
	}
	return fmt.Sprintf("; the nearest is %q, and the keys here are %s", spelling.Nearest(name, known), strings.Join(known, ", "))
}

// elsewhere finds a key that was taken out of its section, or given the name that it has in another model or tool.
func (f field) elsewhere(name string, known []string) string {
	for _, path := range append(slices.Clone(known), f.spec.Paths()...) {
		section, inner, _ := strings.Cut(path, ".")
		switch {
		case inner == name:
			return fmt.Sprintf(" here; it belongs under %s, as %s", section, path)
		case slices.Contains(f.spec.Find(path).Aliases, name):
			return fmt.Sprintf(" (did you mean %q?)", path)
		}
	}
	return ""
}

// inStages lists the dotted keys by which the stages of a pipeline know a name.
func (f field) inStages(name string) (paths []string) {
	stages := f.node.child("stages")
	if stages == nil || !f.get("model").is("pipeline") {
		return nil
	}
	for i, stage := range stages.names {
		if kind := stages.children[i].child("model"); kind != nil {
			if table := keys.Stages[keys.Normal(kind.text)]; table != nil && table.Find(name) != keys.Unknown {
				paths = append(paths, "stages."+stage.text+"."+name)
			}
		}
	}
	return paths
}
