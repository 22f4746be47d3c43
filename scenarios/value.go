package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
)

// text is the field's single value, or its default.
func (f field) text() string {
	switch {
	case !f.given():
		return f.spec.Default
	case f.node.kind == sequence:
		f.fail("must be a single value, not %s; to try several, sweep over them", f.node.inline())
	case f.node.kind != scalar:
		f.fail("must be a single value, not %s", f.node.inline())
	case strings.TrimSpace(f.node.text) == "":
		f.fail("has no value; give one, or remove the key")
	}
	return f.node.text
}

// choice returns one of the key's words: the first if the field is absent.
func (f field) choice() string {
	options, chosen := f.spec.Words, keys.Normal(f.text())
	if slices.Contains(options, chosen) {
		return chosen
	}
	if f.present() {
		f.fail("%q is none of %s%s", f.node.text, strings.Join(options, ", "), spelling.Suggest(chosen, options))
	}
	return options[0]
}

// on reads a switch, which is off if it is absent.
func (f field) on() bool {
	switch text := keys.Normal(f.text()); text {
	case "true", "yes", "on":
		return true
	case "", "false", "no", "off":
	default:
		f.fail("must be true or false, not %q", f.node.text)
	}
	return false
}

func (f field) anyQuantity() units.Quantity {
	if !f.given() {
		return units.Quantity{}
	}
	q, err := units.Parse(f.text())
	f.check(err)
	return q
}

var several = regexp.MustCompile(`,|\.\.`)

// quantity is in base units, and 0 if the field is absent and has no default. No key takes a negative value.
func (f field) quantity(dimension units.Dimension) float64 {
	text := f.text()
	if text == "" {
		return 0
	}
	v, err := units.ParseAs(text, dimension)
	if err != nil && f.place == "--set "+f.key+"="+text && !strings.HasPrefix(f.key, "run.") && several.MatchString(text) {
		err = fmt.Errorf("%w; for several values write --sweep, and for several keys repeat --set", err)
	}
	f.check(err)
	if v < 0 {
		f.fail("must not be negative, but is %s", text)
		return 0
	}
	return v
}

// value is the number that the table calls for, or 0 for a word that may stand in its place.
func (f field) value() float64 {
	if slices.ContainsFunc(f.spec.Words, f.is) {
		return 0
	}
	if text := keys.Normal(f.text()); slices.Contains(f.spec.Words, "unlimited") && (strings.Contains(text, "inf") || text == "none") {
		f.fail("for no limit write `unlimited`, not %q", f.node.text)
	}
	dimension, least := f.spec.Unit, "above 0"
	switch f.spec.Kind {
	case keys.Weight:
		dimension = units.Fraction
	case keys.Count:
		least = "at least 1"
	default:
	}
	v := f.quantity(dimension)
	switch {
	case !f.spec.Positive || !f.present() || !math.IsInf(1/v, 0):
	case f.spec.Words != nil:
		f.fail("must be %s, or `%s`", least, f.spec.Words[0])
	default:
		f.fail("must be %s; give %s", least, f.spec.Help)
	}
	return v
}

func (f field) count() int {
	const largest = 1 << 53
	if f.node != nil && !f.present() && f.spec.Default != "" { // a script that lost its value must not get the default
		f.fail("is null; give a number, or remove the key for %s", f.spec.Default)
	}
	switch v := f.value(); {
	case v != math.Floor(v):
		f.fail("must be a whole number, not %s", f.node.text)
	case v > largest:
		f.fail("%s is far over the limit", f.node.text)
	default:
		return int(v)
	}
	return 0
}

// each reads the items of a list, and gives nil if the field is absent.
func each[T any](f field, read func(field) T) []T {
	if !f.given() {
		return nil
	}
	if f.node.kind != sequence || len(f.node.children) == 0 {
		f.fail("must be a list of values in [...], not %q", f.node.inline())
		return nil
	}
	values := make([]T, len(f.node.children))
	for i, item := range f.node.children {
		inner := field{f.reader, f.key, cmp.Or(f.spec.Item, f.spec), item, item.place}
		if !inner.present() {
			inner.fail("item %d has no value", i+1)
		}
		values[i] = read(inner)
	}
	return values
}

// oneOrEach is each for a key that may also be a single value.
func oneOrEach[T any](f field, read func(field) T) []T {
	if f.given() && !f.isList() {
		return []T{read(f)}
	}
	return each(f, read)
}

func (f field) values() []float64 { return each(f, field.value) }
