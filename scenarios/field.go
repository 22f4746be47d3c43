package scenarios

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// reader keeps the first mistake, so that the code that reads a model is a plain list of its keys.
// After a mistake, fields give zero values.
type reader struct {
	err   error
	files *files
	notes []string
	rate  float64 // arrivals.rate in packets per second
}

// field is one key of a scenario, which may be absent.
type field struct {
	*reader
	key   string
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
	inner := field{f.reader, join(f.key, name), f.node.child(name), f.place}
	if inner.node != nil {
		inner.place = inner.node.place
	}
	return inner
}

// need is get for a key that must be there; what says what to write.
func (f field) need(name, what string) field {
	inner := f.get(name)
	if !inner.present() {
		inner.fail("is missing; give %s", what)
	}
	return inner
}

// allow checks that the field, if present, is a mapping with no other keys than these.
func (f field) allow(known ...string) {
	if !f.present() {
		return
	}
	if f.node.kind != mapping {
		f.fail("must hold keys (%s), not %q", strings.Join(known, ", "), f.node.inline())
	}
	for _, name := range f.node.names {
		if slices.Contains(known, name.text) {
			continue
		}
		field{f.reader, join(f.key, name.text), name, name.place}.fail("unknown key%s", f.mendKey(name.text, known))
	}
}

// exclusive checks that at most one of the keys is there.
func (f field) exclusive(names ...string) {
	given := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !f.get(name).present() })
	if len(given) > 1 {
		f.get(given[1]).fail("cannot stand beside %s; keep one of the two", given[0])
	}
}

func (f field) text() string {
	switch {
	case !f.present():
		return ""
	case f.node.kind == sequence:
		f.fail("must be a single value, not %s; to try several, sweep over them", f.node.inline())
	case f.node.kind != scalar:
		f.fail("must be a single value, not %s", f.node.inline())
	case strings.TrimSpace(f.node.text) == "":
		f.fail("has no value; give one, or remove the key")
	}
	return f.node.text
}

// choice returns one of the options: the first if the field is absent.
func (f field) choice(options ...string) string {
	chosen := keys.Normal(f.text())
	if slices.Contains(options, chosen) {
		return chosen
	}
	if f.present() {
		f.fail("%q is none of %s%s", f.node.text, strings.Join(options, ", "), spelling.Suggest(chosen, options))
	}
	return options[0]
}

func (f field) anyQuantity() units.Quantity {
	if !f.present() {
		return units.Quantity{}
	}
	q, err := units.Parse(f.text())
	f.check(err)
	return q
}

var several = regexp.MustCompile(`,|\.\.`)

// quantity is in base units, and 0 if the field is absent. No key takes a negative value.
func (f field) quantity(dimension units.Dimension) float64 {
	if !f.present() {
		return 0
	}
	v, err := units.ParseAs(f.text(), dimension)
	if err != nil && f.place == "--set "+f.key+"="+f.node.text && !strings.HasPrefix(f.key, "run.") && several.MatchString(f.node.text) {
		err = fmt.Errorf("%w; for several values write --sweep, and for several keys repeat --set", err)
	}
	f.check(err)
	if v < 0 {
		f.fail("must not be negative, but is %s", f.node.text)
		return 0
	}
	return v
}

func (f field) number() float64 { return f.quantity(units.Number) }

// weight is a share, which may be a percentage.
func (f field) weight() float64 { return f.quantity(units.Fraction) }

func (f field) count() int {
	const largest = 1 << 53
	v := f.number()
	switch {
	case v != math.Floor(v):
		f.fail("must be a whole number, not %s", f.node.text)
	case v > largest:
		f.fail("%s is far over the limit", f.node.text)
	default:
		return int(v)
	}
	return 0
}

// positive is a count from 1, with a value for when the field is absent.
func (f field) positive(absent int) int {
	if !f.present() {
		if f.node != nil && absent > 0 { // a script that lost its value must not get the default
			f.fail("is null; give a number, or remove the key for %d", absent)
		}
		return absent
	}
	n := f.count()
	if n == 0 {
		f.fail("must be at least 1")
	}
	return n
}

// buffer is a number of places, or unlimited.
func (f field) buffer() int {
	if !f.present() || f.is("unlimited") {
		return model.Unlimited
	}
	if text := keys.Normal(f.text()); strings.Contains(text, "inf") || text == "none" {
		f.fail("for no limit write `unlimited`, not %q", f.node.text)
	}
	n := f.count()
	if n == 0 {
		f.fail("must be at least 1, or `unlimited`")
	}
	return n
}

// each reads the items of a list, and gives nil if the field is absent.
func each[T any](f field, read func(field) T) []T {
	if !f.present() {
		return nil
	}
	if f.node.kind != sequence || len(f.node.children) == 0 {
		f.fail("must be a list of values in [...], not %q", f.node.inline())
		return nil
	}
	values := make([]T, len(f.node.children))
	for i, item := range f.node.children {
		inner := field{f.reader, f.key, item, item.place}
		if !inner.present() {
			inner.fail("item %d has no value", i+1)
		}
		values[i] = read(inner)
	}
	return values
}

func (f field) quantities(dimension units.Dimension) []float64 {
	return each(f, func(item field) float64 { return item.quantity(dimension) })
}
