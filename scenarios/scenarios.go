// Package scenarios reads scenario files: YAML descriptions of a system, with units, sweeps and
// simulation settings. It also holds the built-in ones. docs/scenarios.md describes the format.
package scenarios

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/textfile"
	"github.com/pktq/pktq/internal/input/trace"
)

// FormatVersion is the newest version of the file format, which a file may state under "version".
const FormatVersion = 1

const maxFileBytes = 4 << 20

// Scenario is a system and the sweep over it. It is a value: [Scenario.Set] and [Scenario.Sweep] return
// changed copies, which share the files read so far. It is safe for concurrent use.
type Scenario struct {
	// Name labels the results: the file's name without its extension, or the built-in name.
	Name string

	root  *node // without the sweep
	axes  []axis
	files *files
}

// Error is a mistake in a scenario.
type Error struct {
	Place   string // "file.yaml:12", or the override that brought the value
	Key     string // dotted; empty if the mistake is not in one key
	Problem string
}

func (e *Error) Error() string {
	if e.Key == "" {
		return e.Place + ": " + e.Problem
	}
	return e.Place + ": " + e.Key + ": " + e.Problem
}

// Load reads a scenario file or, if there is no such file, the built-in scenario of that name.
func Load(name string) (Scenario, error) {
	info, err := os.Stat(name)
	if err == nil && info.IsDir() {
		err = errors.New("is a folder, not a scenario file")
	}
	if err != nil {
		if s, unknown := LoadBuiltin(name); unknown == nil {
			return s, nil
		}
		if errors.Is(err, fs.ErrNotExist) {
			err = fmt.Errorf("no such file or built-in scenario%s; `pktq scenarios` lists them", spelling.Suggest(name, Builtin()))
		}
		return Scenario{}, fmt.Errorf("%s: %w", name, err)
	}
	if info.Mode().IsRegular() && trace.Recognize(name) {
		return Scenario{}, fmt.Errorf("%[1]s is a capture, not a scenario; replay it with `pktq simulate SCENARIO --trace %[1]s`, "+
			"or describe its traffic with `pktq fit %[1]s`", name)
	}
	file, err := os.Open(name)
	if err != nil {
		return Scenario{}, err
	}
	defer file.Close()
	return Read(file, name, filepath.Dir(name))
}

// Read reads a scenario. Messages call it by the given file name, and the files that it names are
// relative to dir. The values of its keys are checked by [Scenario.Point].
func Read(r io.Reader, file, dir string) (Scenario, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxFileBytes+1))
	if err == nil && len(data) > maxFileBytes {
		err = fmt.Errorf("is over the limit of %d MiB for a scenario; put long lists of values in a file of their own", maxFileBytes>>20)
	}
	if err == nil {
		data, err = textfile.DecodeBytes(data)
	}
	if err != nil {
		return Scenario{}, &Error{Place: file, Problem: err.Error()}
	}
	root, err := parseFile(data, file)
	if err != nil {
		return Scenario{}, err
	}
	name := filepath.Base(file)
	if extension := filepath.Ext(name); slices.Contains([]string{".yaml", ".yml", ".json", ".txt"}, strings.ToLower(extension)) {
		name = strings.TrimSuffix(name, extension)
	}
	s := Scenario{Name: printable(name), root: root.without("sweep"), files: &files{dir: dir}}
	return s.withSweepSection(root.child("sweep"), "")
}

// printable keeps a file's name from bringing control characters into results.
func printable(name string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, name)
}

// Model is the name of the scenario's model, such as "poll".
func (s Scenario) Model() string {
	if n := s.root.child("model"); n != nil {
		return keys.Normal(n.text)
	}
	return ""
}

// Description is the scenario's own account of itself, if it gives one.
func (s Scenario) Description() string {
	if n := s.root.child("description"); n != nil {
		return strings.TrimSpace(n.text)
	}
	return ""
}

// Dir is the folder that the scenario's file names are relative to.
func (s Scenario) Dir() string { return s.files.dir }

// Files lists the input files that the points built so far have read.
func (s Scenario) Files() []string { return s.files.read() }

// Text is the scenario as YAML, with its overrides and sweeps. Reading it gives the same points.
func (s Scenario) Text() string {
	root := s.root
	if len(s.axes) > 0 {
		sweep := &node{kind: mapping}
		for _, a := range s.axes {
			sweep = sweep.put(a.key, a.source)
		}
		root = root.put("sweep", sweep)
	}
	return root.block()
}

// Set gives a dotted key a value, written as in a file, and ends any sweep over it. It removes the keys
// that say the same thing another way, such as the mean gap when the rate is set. The value "null" removes the key.
// A file is looked for in the current folder, and then in [Scenario.Dir].
func (s Scenario) Set(key, value string) (Scenario, error) {
	place := "--set " + key + "=" + value
	n, err := parseValue(value, place)
	if err != nil {
		return Scenario{}, err
	}
	key = keys.Normal(key)
	if key == "sweep" {
		n = s.files.anchor(keys.Scenario, n)
	} else {
		n = s.files.anchor(keys.Scenario.Find(strings.TrimPrefix(key, "sweep.")), n)
	}
	if key == "sweep" || strings.HasPrefix(key, "sweep.") {
		if n.isNull() && key == "sweep" {
			s.axes = nil
			return s, nil
		}
		return s.withSweepSection(n, strings.TrimPrefix(key[len("sweep"):], "."))
	}
	if i := slices.IndexFunc(s.axes, func(a axis) bool { return strings.HasPrefix(key, a.key+".") }); i >= 0 {
		return Scenario{}, &Error{place, key, "lies within " + s.axes[i].key + ", which the sweep replaces; write --sweep " + key + "=" + value}
	}
	s.axes = slices.DeleteFunc(slices.Clone(s.axes), func(a axis) bool { return overlaps(a.key, key) })
	s.root, err = s.root.override(key, n)
	return s, err
}

// Get returns the value of a dotted key as it is written, with the overrides but no sweep applied.
// It finds a key that a short form stands for, such as driver.name in `driver: ixgbe`.
func (s Scenario) Get(key string) (text string, given bool) {
	n, spec := s.root, keys.Scenario
	for name := range strings.SplitSeq(keys.Normal(key), ".") {
		if n, spec = spelledOut(n, spec).child(name), spec.Find(name); n == nil || n.isNull() {
			return "", false
		}
	}
	return n.inline(), true
}
