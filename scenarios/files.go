package scenarios

import (
	"os"
	"path/filepath"
	"slices"
	"sync"

	"github.com/pktq/pktq/internal/base/units"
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
}

// input is a file and the way to read it.
type input struct {
	path, column, kind, unit string
	dimension                units.Dimension
	isTrace                  bool
}

type contents struct {
	trace  *dist.Trace
	values dist.Distribution
	notes  []string
}

func (f *files) load(in input, read func(path string) (contents, error)) (contents, error) {
	if !filepath.IsAbs(in.path) {
		in.path = filepath.Join(f.dir, in.path)
	}
	f.mutex.Lock()
	if f.cache == nil {
		f.cache = map[input]func() (contents, error){}
	}
	if f.cache[in] == nil {
		f.cache[in] = sync.OnceValues(func() (contents, error) { return read(in.path) })
	}
	once := f.cache[in]
	f.mutex.Unlock()
	return once()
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
		if there, _ := filepath.Abs(filepath.Join(f.dir, n.text)); here != there {
			if _, err := os.Stat(here); err == nil {
				changed.text = here
			}
		}
	}
	return &changed
}

func (f *files) read() []string {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	var paths []string
	for in := range f.cache {
		paths = append(paths, in.path)
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}

func (f *files) trace(in input) (contents, error) {
	in.isTrace = true
	return f.load(in, func(path string) (contents, error) {
		capture, err := trace.Load(path, trace.Options{Column: in.column, Kind: in.kind, Unit: in.unit})
		if err != nil {
			return contents{}, err
		}
		process, err := dist.NewTrace(capture.Gaps)
		return contents{trace: process, notes: capture.Notes}, err
	})
}

func (f *files) empirical(in input) (dist.Distribution, error) {
	loaded, err := f.load(in, func(path string) (contents, error) {
		values, err := table.ReadValues(path, table.ValueOptions{Column: in.column, Unit: in.unit, Dimension: in.dimension})
		if err != nil {
			return contents{}, err
		}
		d, err := dist.Empirical(values, nil)
		return contents{values: d}, err
	})
	return loaded.values, err
}
