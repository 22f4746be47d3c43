package scenarios

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// reader keeps the first mistake, so that the code that reads a model is a plain list of its keys.
// After a mistake, fields give zero values.
type reader struct {
	err      error
	files    *files
	warnings []model.Warning
	rate     float64 // arrivals.rate in packets per second
}

// warn keeps each warning once, though several keys may name one file.
func (r *reader) warn(kind model.WarningKind, texts ...string) {
	for _, text := range texts {
		if warning := (model.Warning{Kind: kind, Text: text}); !slices.Contains(r.warnings, warning) {
			r.warnings = append(r.warnings, warning)
		}
	}
}

// field is one key of a scenario, which may be absent.
type field struct {
	*reader
	key   string    // dotted
	spec  *keys.Key // its line in the table
	node  *node
	place string // of the value, or of what should hold it
}

func (f field) fail(format string, args ...any) {
	if f.err == nil {
		f.err = &Error{f.place, f.key, fmt.Sprintf(format, args...)}
	}
}

// check reports an error, at the key that it names if it names one.
func (f field) check(err error) {
	if wrong, ok := errors.AsType[*model.ParameterError](err); ok {
		for name := range strings.SplitSeq(wrong.Key, ".") {
			if f.get(name).present() || f.key == "" {
				f = f.get(name)
			} else if !strings.HasSuffix(f.key, name) {
				f.key = join(f.key, name)
			}
		}
		f.fail("%s", wrong.Problem)
	} else if err != nil {
		f.fail("%v", err)
	}
}

func (f field) present() bool { return f.node != nil && !f.node.isNull() }

func (f field) is(name string) bool {
	return f.present() && f.node.kind == scalar && keys.Normal(f.node.text) == name
}

func (f field) isList() bool { return f.present() && f.node.kind == sequence }

func (f field) get(name string) field {
	inner := field{f.reader, join(f.key, name), f.spec.Find(name), f.node.child(name), f.place}
	if inner.node != nil {
		inner.place = inner.node.place
	}
	return inner
}

// need is get for a key that must be there in this case, though the table does not require it.
func (f field) need(name string) field { return f.get(name).demand(f.spec.Find(name).Help) }

// demand checks that the field is there; what says what to write.
func (f field) demand(what string) field {
	if !f.present() {
		f.fail("is missing; give %s", what)
	}
	return f
}

// given reports whether the field is there, and checks that it is if the table requires it.
func (f field) given() bool {
	if f.spec.Required {
		f.demand(f.spec.Help)
	}
	return f.present()
}

// section checks a mapping against the table, and spells out its short form.
func (f field) section() field {
	if f.given() && f.spec.Short != "" {
		f.node = spelledOut(f.node, f.spec)
	}
	f.allow(f.spec.Names()...)
	for _, set := range f.spec.Rivals {
		f.exclusive(set...)
	}
	return f
}

// allow checks that the field, if present, is a mapping with no other keys than these.
func (f field) allow(known ...string) {
	if !f.present() || f.err != nil {
		return
	}
	if f.node.kind != mapping {
		f.fail("must hold keys (%s), not %q", strings.Join(known, ", "), f.node.inline())
	}
	for _, name := range f.node.names {
		if slices.Contains(known, name.text) {
			continue
		}
		field{f.reader, join(f.key, name.text), keys.Unknown, name, name.place}.fail("unknown key%s", f.mendKey(name.text, known))
	}
}

// exclusive checks that at most one of the keys is there.
func (f field) exclusive(names ...string) {
	given := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !f.get(name).present() })
	if len(given) > 1 {
		f.get(given[1]).fail("cannot stand beside %s; keep one of the two", given[0])
	}
}
