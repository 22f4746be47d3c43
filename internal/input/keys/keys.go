// Package keys is the table of the keys of scenario files. Reading, overrides, did-you-mean, completion,
// the units of plots and the JSON Schema all derive from it. Upper limits are left to each model's Check.
package keys

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

// Kind is what a key takes as a single value.
type Kind int

// The kinds.
const (
	Nested       Kind = iota // no single value: only a list or a mapping
	Quantity                 // a number from 0 in the key's unit
	Weight                   // a number from 0, or a percentage
	Count                    // a whole number from 0
	Distribution             // a constant in the key's unit, or a mapping that names a distribution
	Choice                   // one of the key's words
	Switch                   // true or false
	Text                     // taken as written
	File                     // the name of an input file
)

// Key is one key of a scenario file.
type Key struct {
	Name string
	Kind Kind
	Unit units.Dimension
	Help string // completes "give ..."

	Required bool
	Default  string   // as in a file
	Positive bool     // 0 is refused
	Percent  bool     // a weight that is best shown as a percentage
	Whole    bool     // a distribution of whole numbers
	Words    []string // the choices, of which the first is the default; or what may stand in place of a number
	Aliases  []string // what it is called elsewhere, for did-you-mean

	Item   *Key       // of the list that it may be
	Keys   []*Key     // of the mapping that it may be
	Each   *Key       // of the mapping that it may be, if the user chooses its names
	Short  string     // the one of Keys that a bare value stands for
	Rivals [][]string // sets of Keys that say one thing in different ways
}

// Normal is the spelling of a name that the program uses: lower case, with underscores.
func Normal(name string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_")
}

// Unknown is what [Key.Find] gives for a name that is not in the table.
var Unknown = &Key{}

// Find returns the key at a dotted path below k, in which a number is an item of a list.
func (k *Key) Find(path string) *Key {
	for name := range strings.SplitSeq(path, ".") {
		k = k.child(name)
	}
	return k
}

func (k *Key) child(name string) *Key {
	if i := slices.IndexFunc(k.Keys, func(inner *Key) bool { return inner.Name == name }); i >= 0 {
		return k.Keys[i]
	}
	if k.Each != nil {
		return k.Each
	}
	if _, err := strconv.Atoi(name); err == nil {
		return cmp.Or(k.Item, k)
	}
	return Unknown
}

// Names lists the keys of a mapping.
func (k *Key) Names() []string {
	names := make([]string, len(k.Keys))
	for i, inner := range k.Keys {
		names[i] = inner.Name
	}
	return names
}

// Paths lists the dotted keys below k that take a value, for completion. It does not go into distributions.
func (k *Key) Paths() []string {
	var paths []string
	for _, inner := range k.Keys {
		if inner.Kind != Nested || inner.Item != nil {
			paths = append(paths, inner.Name)
		}
		if inner.Kind != Distribution {
			for _, path := range inner.Paths() {
				paths = append(paths, inner.Name+"."+path)
			}
		}
	}
	return paths
}

// Dimension is what the values of a dotted key measure. The keys of the traffic need no "arrivals." before them.
func Dimension(key string) units.Dimension {
	if Scenario.Find(key).Percent {
		return units.Fraction
	}
	return cmp.Or(Scenario.Find(key).Unit, arrivals.Find(key).Unit)
}

// Whole reports whether a dotted key takes only whole numbers.
func Whole(key string) bool {
	k := Scenario.Find(key)
	return k.Kind == Count || k.Whole
}
