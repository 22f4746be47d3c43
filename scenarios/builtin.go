package scenarios

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/input/keys"
)

//go:embed builtin/*.yaml
var builtin embed.FS

// Builtin lists the names of the built-in scenarios, which [Load] takes in place of a file name.
func Builtin() []string {
	entries, _ := builtin.ReadDir("builtin") // embedded, so it cannot fail
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".yaml"))
	}
	// The papers' figures come after the scenarios to start from, and in the order of their numbers.
	slices.SortFunc(names, func(a, b string) int {
		modelA, figureA, isFigureA := strings.Cut(a, "-fig")
		modelB, figureB, isFigureB := strings.Cut(b, "-fig")
		switch {
		case isFigureA && !isFigureB:
			return 1
		case isFigureB && !isFigureA:
			return -1
		}
		return cmp.Or(strings.Compare(modelA, modelB), leadingNumber(figureA)-leadingNumber(figureB), strings.Compare(a, b))
	})
	return names
}

func leadingNumber(text string) (n int) {
	_, _ = fmt.Sscanf(text, "%d", &n) // 0 if there is none
	return n
}

// Source returns the file of a built-in scenario, comments and all.
func Source(name string) (string, error) {
	text, err := builtin.ReadFile("builtin/" + strings.ToLower(name) + ".yaml")
	if err != nil {
		return "", fmt.Errorf("there is no built-in scenario %q%s; `pktq scenarios` lists them", name, spelling.Suggest(name, Builtin()))
	}
	return string(text), nil
}

// LoadBuiltin reads a built-in scenario, even if a file has the same name.
func LoadBuiltin(name string) (Scenario, error) {
	text, err := Source(name)
	if err != nil {
		return Scenario{}, err
	}
	return Read(strings.NewReader(text), strings.ToLower(name), ".")
}

// Schema returns the JSON Schema of scenario files, for editors.
func Schema() string { return keys.Schema(FormatVersion) }
