package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
)

const maxPoints = 1_000_000

// axis is one swept key.
type axis struct {
	key    string
	source *node // the list or range as written
	values []*node
}

// Keys lists the swept keys. The last changes fastest from point to point.
func (s Scenario) Keys() []string {
	var names []string
	for _, a := range s.axes {
		names = append(names, a.key)
	}
	return names
}

// Points is the number of combinations of the swept values: 1 without a sweep.
func (s Scenario) Points() int {
	points := 1
	for _, a := range s.axes {
		points *= len(a.values)
	}
	return points
}

// At is the scenario with its sweep narrowed to one point, counted from 0.
func (s Scenario) At(index int) Scenario {
	if root, _, err := s.resolve(index % s.Points()); err == nil { // else Point will report it
		s.root, s.axes = root, nil
	}
	return s
}

var shortRange = regexp.MustCompile(`^([^,\[{/]+?(?:/\w+)?)\.\.([^,:]+)(?::(\d+)(:log)?)?$`)

// otherRange is a range or a list as other tools write it: 1-16, 1:16, 1...16, 1 8.
var otherRange = regexp.MustCompile(`^\d+(\.\d+)?[^\d\s.,eE]*(-|:|\.\.\.|[ ;]+)\d`)

// Sweep adds a sweep over a dotted key, or replaces the one there is. The values are a list, "1,8,32", or a
// range: "1..16" for whole numbers, "1Mpps..14Mpps:14" for 14 points, or "1us..1ms:7:log".
func (s Scenario) Sweep(key, values string) (Scenario, error) {
	place := "--sweep " + key + "=" + values
	p := parser{place: func(int) string { return place }, commasSeparate: true}
	key = keys.Normal(key)
	text, kind := strings.TrimSpace(values), keys.Scenario.Find(key).Kind
	verbatim := kind == keys.File || kind == keys.Text
	if otherRange.MatchString(text) && !verbatim {
		return Scenario{}, &Error{Place: place, Problem: "write a range with two dots, as in 1..16, and a list with commas, as in 1,8,32"}
	}
	switch parts := shortRange.FindStringSubmatch(text); {
	case parts != nil && !verbatim:
		text = fmt.Sprintf("{from: %q, to: %q", parts[1], parts[2])
		if parts[3] != "" {
			text += ", points: " + parts[3]
		}
		if parts[4] != "" {
			text += ", scale: log"
		}
		text += "}"
	case strings.HasPrefix(text, "{") && strings.Contains(text, "from:"):
	case !strings.HasPrefix(text, "[") || strings.Count(text, "[") == strings.Count(text, "],")+1 && strings.Count(text, "[") > 1:
		text = "[" + text + "]"
	}
	source, err := p.parse([]byte(text))
	if err != nil {
		return Scenario{}, err
	}
	return s.withAxis(key, s.files.anchor(keys.Scenario.Find(key), source))
}

// withSweepSection adds the axes under a "sweep" key, where dotted keys may also be written nested.
func (s Scenario) withSweepSection(n *node, key string) (Scenario, error) {
	switch {
	case n == nil || n.isNull():
		return s, nil
	case key != "" && (n.kind != mapping || n.child("from") != nil || n.child("to") != nil):
		return s.withAxis(key, n)
	case n.kind != mapping:
		return Scenario{}, &Error{n.place, "sweep", "must list keys with their values, such as `batch: [1, 8, 32]`"}
	}
	for i, name := range n.names {
		var err error
		if s, err = s.withSweepSection(n.children[i], join(key, name.text)); err != nil {
			return Scenario{}, err
		}
	}
	return s, nil
}

func (s Scenario) withAxis(key string, source *node) (Scenario, error) {
	f := field{reader: &reader{}, key: "sweep." + key, spec: keys.Range, node: source, place: source.place}
	a := axis{key: key, source: source, values: source.children}
	switch source.kind {
	case scalar:
		a.values = []*node{source}
	case sequence:
		for _, v := range a.values {
			f.check(units.CheckSharedUnit(v.text, a.values[len(a.values)-1].text))
		}
	case mapping:
		a.values = readRange(f, keys.Whole(key))
	}
	if len(a.values) == 0 {
		f.fail("has no values; list some, such as [1, 8, 32]")
	}
	s.axes = slices.Clone(s.axes)
	if i := slices.IndexFunc(s.axes, func(old axis) bool { return old.key == key || saySame(old.key, key) }); i >= 0 {
		// The command line outranks the file, but neither outranks itself.
		if old := s.axes[i]; old.key != key && old.source.typed() == source.typed() {
			f.fail("says the same as %s, which is swept too; keep one of the two", old.key)
		}
		s.axes[i] = a
	} else {
		s.axes = append(s.axes, a)
	}
	points := 1.0
	for _, a := range s.axes {
		points *= float64(len(a.values))
	}
	if points > maxPoints {
		f.fail("brings the sweep to %.4g points, over the limit of %d", points, maxPoints)
	}
	return s, f.err
}

func readRange(f field, whole bool) []*node {
	f.section()
	from, to := f.get("from").anyQuantity(), f.get("to").anyQuantity()
	dimension := max(from.Dimension, to.Dimension)
	f.check(cmp.Or(units.CheckSharedUnit(f.get("from").text(), f.get("to").text()), units.CheckSharedUnit(f.get("to").text(), f.get("from").text())))
	from.Value, to.Value = f.get("from").quantity(dimension), f.get("to").quantity(dimension)
	logarithmic := f.get("scale").choice() == "log"
	if logarithmic && (from.Value <= 0 || to.Value <= 0) {
		f.get("scale").fail("log needs both ends above 0")
	}
	points, last := rangeLength(f, from.Value, to.Value, dimension, logarithmic)
	if !(points >= 1 && points <= maxPoints) {
		f.fail("has %.4g points; it must have from 1 to the limit of %d", points, maxPoints)
	}
	if f.err != nil {
		return nil
	}
	var values []*node
	for i := range int(points) {
		part := float64(i) / max(1, points-1)
		q := units.Quantity{Value: from.Value*(1-part) + last*part, Dimension: dimension}
		if logarithmic {
			q.Value = from.Value * math.Pow(last/from.Value, part)
		}
		if whole {
			q.Value = math.Round(q.Value)
		}
		// Twelve digits give 0.3 where the arithmetic gave 0.30000000000000004.
		if text := q.Text(12); len(values) == 0 || text != values[len(values)-1].text {
			values = append(values, word(text, f.place))
		}
	}
	return values
}

// rangeLength returns the number of points and the last of them, which a step may leave short of the end.
func rangeLength(f field, from, to float64, dimension units.Dimension, logarithmic bool) (points, last float64) {
	const rounding = 1e-9
	step := f.get("step")
	switch {
	case f.get("points").present():
		points = float64(f.get("points").count())
		if points == 1 && from != to {
			f.get("points").fail("must be at least 2 to reach from one end to the other")
		}
		return points, to
	case logarithmic:
		f.fail("with scale: log, give the number of points")
		return 0, 0
	case !step.present() && (dimension != units.Number || from != math.Round(from) || to != math.Round(to)):
		f.fail("needs `points` or `step`; on the command line, write FROM..TO:POINTS")
	}
	size := 1.0
	if step.present() {
		size = math.Abs(step.quantity(dimension))
	}
	if size == 0 {
		step.fail("must not be 0")
	}
	steps := math.Floor(math.Abs(to-from)/size + rounding)
	return steps + 1, from + math.Copysign(steps*size, to-from)
}

// resolve applies one point's values, those of outer keys first so that they cannot undo the inner ones.
func (s Scenario) resolve(index int) (*node, []Value, error) {
	chosen, values := make([]*node, len(s.axes)), make([]Value, len(s.axes))
	order := make([]int, len(s.axes))
	for i, a := range slices.Backward(s.axes) {
		chosen[i], index, order[i] = a.values[index%len(a.values)], index/len(a.values), i
		values[i] = Value{Key: a.key, Text: chosen[i].inline()}
		if q, err := units.Parse(values[i].Text); err == nil {
			values[i].Number, values[i].Numeric = q.Value, true
		}
		if _, err := strconv.ParseUint(values[i].Text, 10, 53); a.key == "run.seed" && err != nil {
			values[i].Numeric = false // a float64 would round it
		}
	}
	depth := func(i int) int { return strings.Count(strings.TrimSuffix(s.axes[i].key, ".dist"), ".") }
	slices.SortStableFunc(order, func(a, b int) int { return depth(a) - depth(b) })
	root := s.root
	for _, i := range order {
		var err error
		if root, err = root.override(s.axes[i].key, chosen[i]); err != nil {
			return nil, nil, err
		}
	}
	return root, values, nil
}
