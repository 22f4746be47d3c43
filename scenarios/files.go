package scenarios

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model/dist"
)

// files reads each input file once, however many points use it.
type files struct {
	dir   string
	mutex sync.Mutex
	cache map[input]func() (contents, error)
	paths []string // all that were asked for, with patterns expanded
}

// input is one or more files and the way to read them.
type input struct {
	names  string // joined by NUL, which no name has
	trace  trace.Options
	values table.ValueOptions
	replay bool
}

type contents struct {
	trace  *dist.Trace
	values dist.Distribution
	notes  []string
}

// trace reads files or patterns as one capture, and returns it with the warnings on it.
func (f *files) trace(names []string, o trace.Options) (*dist.Trace, []string, error) {
	loaded, err := f.once(input{names: strings.Join(names, "\x00"), trace: o, replay: true}, func() (contents, error) {
		patterns := make([]string, len(names))
		for i, name := range names {
			patterns[i] = f.locate(name)
		}
		paths, err := trace.Expand(patterns)
		if err != nil {
			return contents{}, err
		}
		f.record(paths...)
		capture, err := trace.LoadAll(paths, o)
		if err != nil {
			return contents{}, err
		}
		process, err := capture.Trace()
		return contents{trace: process, notes: capture.Notes}, err
	})
	return loaded.trace, loaded.notes, err
}

// empirical reads samples, a histogram or a distribution function, and returns it with the warnings on it.
func (f *files) empirical(name string, o table.ValueOptions) (dist.Distribution, []string, error) {
	loaded, err := f.once(input{names: name, values: o}, func() (contents, error) {
		f.record(f.locate(name))
		read, err := table.ReadDistribution(f.locate(name), o)
		if err != nil {
			return contents{}, err
		}
		d, err := dist.Empirical(read.Values, read.Weights)
		return contents{values: d, notes: read.Notes}, err
	})
	return loaded.values, loaded.notes, err
}

func (f *files) once(in input, read func() (contents, error)) (contents, error) {
	f.mutex.Lock()
	if f.cache == nil {
		f.cache = map[input]func() (contents, error){}
	}
	if f.cache[in] == nil {
		f.cache[in] = sync.OnceValues(read)
	}
	once := f.cache[in]
	f.mutex.Unlock()
	return once()
}

func (f *files) locate(name string) string {
	if filepath.IsAbs(name) || name == "-" {
		return name
	}
	return filepath.Join(f.dir, name)
}

func (f *files) record(paths ...string) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.paths = append(f.paths, paths...)
}

func (f *files) read() []string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	return slices.Compact(slices.Sorted(slices.Values(f.paths)))
}

// anchor rewrites the file names in an override that are found from the current folder, where they were
// typed, so that they hold from the scenario's.
func (f *files) anchor(spec *keys.Key, n *node) *node {
	changed := *n
	changed.children = slices.Clone(n.children)
	for i, child := range n.children {
		inner := spec
		if n.kind == mapping {
			inner = spec.Find(n.names[i].text)
		}
		changed.children[i] = f.anchor(inner, child)
	}
	if n.kind == scalar && spec.Kind == keys.File && !filepath.IsAbs(n.text) {
		here, _ := filepath.Abs(n.text)
		if there, _ := filepath.Abs(f.locate(n.text)); here != there && exists(here) {
			changed.text = here
		}
	}
	return &changed
}

// exists is true of a file, and of a pattern that matches one.
func exists(pattern string) bool {
	paths, err := trace.Expand([]string{pattern})
	if err == nil {
		_, err = os.Stat(paths[0])
	}
	return err == nil
}
