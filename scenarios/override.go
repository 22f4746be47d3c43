package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
)

// overlaps reports whether setting one dotted key would undo setting the other.
func overlaps(a, b string) bool {
	return a == b || strings.HasPrefix(a, b+".") || saySame(a, b)
}

// saySame reports whether two dotted keys are two ways to give one thing.
func saySame(a, b string) bool {
	cut := strings.LastIndex(a, ".") + 1
	parent := keys.Scenario.Find(strings.TrimSuffix(a[:cut], "."))
	return setsRate(a) && setsRate(b) || strings.HasPrefix(b, a[:cut]) && slices.ContainsFunc(parent.Rivals, func(set []string) bool {
		return slices.Contains(set, a[cut:]) && slices.Contains(set, b[cut:])
	})
}

func setsRate(key string) bool {
	return key == "arrivals.rate" || key == "arrivals.gap.mean" || key == "arrivals.gap.rate"
}

// override returns the scenario's tree with a dotted key set.
func (n *node) override(key string, value *node) (*node, error) {
	path := strings.Split(key, ".")
	if slices.Contains(path, "") {
		return nil, &Error{Place: value.place, Problem: "needs a key, such as batch or arrivals.rate"}
	}
	root, err := n.setPath(keys.Scenario, path, value)
	if err != nil {
		return nil, &Error{value.place, key, err.Error()}
	}
	arrivals := root.child("arrivals")
	switch gap := arrivals.child("gap"); {
	case gap == nil || value.isNull():
	case key == "arrivals.rate":
		root = root.put("arrivals", arrivals.put("gap", shapeOnly(gap)))
	case (key == "arrivals.gap" || setsRate(key)) && hasMean(gap):
		root = root.put("arrivals", arrivals.without("rate"))
	}
	return root, nil
}

func hasMean(law *node) bool {
	law = spelledOutLaw(law)
	return law.child("mean") != nil || law.child("rate") != nil
}

func shapeOnly(gap *node) *node {
	if !hasMean(gap) {
		return gap
	}
	gap = spelledOutLaw(gap).without("mean", "rate")
	if familyOf(gap) == "poisson" && gap.child("step") == nil { // shows that the count distribution is meant
		return gap.put("step", word("1us", gap.place))
	}
	return gap
}

func familyOf(law *node) string {
	if name := law.child("dist"); name != nil {
		return keys.Normal(name.text)
	}
	return ""
}

// spelledOut turns a key's short form into the mapping that it stands for.
func spelledOut(n *node, spec *keys.Key) *node {
	switch {
	case spec.Kind == keys.Distribution:
		return spelledOutLaw(n)
	case spec.Short == "" || n.kind == mapping:
		return n
	}
	return flowMapping(n.place).put(spec.Short, n)
}

func spelledOutLaw(n *node) *node {
	if n.kind != scalar {
		return n
	}
	long := flowMapping(n.place)
	if _, named := builders[keys.Normal(n.text)]; named {
		return long.put("dist", n)
	}
	long = long.put("dist", word("deterministic", n.place))
	if q, _ := units.Parse(n.text); q.Dimension == units.Rate {
		return long.put("rate", n)
	}
	return long.put("mean", n)
}

func (n *node) setPath(spec *keys.Key, path []string, value *node) (*node, error) {
	name := path[0]
	if n.kind == sequence {
		i, err := strconv.Atoi(name)
		if err != nil || i < 1 || i > len(n.children) {
			return nil, fmt.Errorf("goes through a list; put the number of an item, from 1 to %d, in place of or before %q", len(n.children), name)
		}
		changed := *n
		changed.children = slices.Clone(n.children)
		changed.children[i-1], err = descend(n.children[i-1], spec.Find(name), path, value)
		return &changed, err
	}
	if value.isNull() && (len(path) == 1 || n.child(name) == nil) {
		return n.without(name), nil
	}
	if _, err := strconv.Atoi(name); err == nil {
		return nil, fmt.Errorf("there is no list here to have an item %s; set the whole list, as in [A, B]", name)
	}
	child, err := descend(n.child(name), spec.Find(name), path, value)
	if err != nil {
		return nil, err
	}
	return n.put(name, child).withoutRivalsOf(spec, name), nil
}

func descend(child *node, spec *keys.Key, path []string, value *node) (*node, error) {
	switch {
	case len(path) == 1:
		return value, nil
	case child == nil || child.isNull() || spec.Kind == keys.Nested && slices.Contains(spec.Words, child.text):
		child = &node{kind: mapping, place: value.place}
	case child.kind == scalar && spec.Kind != keys.Distribution && spec.Short == "":
		return nil, fmt.Errorf("%s is a single value here, with no %s in it", path[0], path[1])
	}
	return spelledOut(child, spec).setPath(spec, path[1:], value)
}

func (n *node) withoutRivalsOf(spec *keys.Key, name string) *node {
	var drop []string
	for _, set := range spec.Rivals {
		if slices.Contains(set, name) {
			drop = append(drop, set...)
		}
	}
	if _, known := builders[familyOf(n)]; known && name == "dist" {
		for _, key := range n.names {
			if !slices.Contains(keys.FamilyKeys(familyOf(n)), key.text) {
				drop = append(drop, key.text)
			}
		}
	}
	return n.without(slices.DeleteFunc(drop, func(key string) bool { return key == name })...)
}
