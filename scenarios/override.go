package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/keys"
)

// rivals are sets of sibling keys of which a file may give only one.
var rivals = [][]string{{"mean", "rate"}, {"cv", "scv", "rates"}, {"values", "file"}, processKeys}

// overlaps reports whether setting one dotted key would undo setting the other.
func overlaps(a, b string) bool {
	return a == b || strings.HasPrefix(a, b+".") || saySame(a, b)
}

// saySame reports whether two dotted keys are two ways to give one thing.
func saySame(a, b string) bool {
	cut := strings.LastIndex(a, ".") + 1
	return setsRate(a) && setsRate(b) || strings.HasPrefix(b, a[:cut]) && slices.ContainsFunc(rivals, func(set []string) bool {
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
	root, err := n.setPath(path, value)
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
	law = spelledOut(law, "")
	return law.child("mean") != nil || law.child("rate") != nil
}

func shapeOnly(gap *node) *node {
	if !hasMean(gap) {
		return gap
	}
	gap = spelledOut(gap, "").without("mean", "rate")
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

// spelledOut turns the short form of a distribution or a trace into the mapping that it stands for.
func spelledOut(n *node, name string) *node {
	if n.kind != scalar {
		return n
	}
	long := &node{kind: mapping, place: n.place, looks: yamlLook{style: yaml.FlowStyle}}
	if name == "trace" {
		return long.put("file", n)
	}
	if _, named := families[keys.Normal(n.text)]; named {
		return long.put("dist", n)
	}
	long = long.put("dist", word("deterministic", n.place))
	if q, _ := units.Parse(n.text); q.Dimension == units.Rate {
		return long.put("rate", n)
	}
	return long.put("mean", n)
}

func (n *node) setPath(path []string, value *node) (*node, error) {
	name := path[0]
	if n.kind == sequence {
		i, err := strconv.Atoi(name)
		if err != nil || i < 1 || i > len(n.children) {
			return nil, fmt.Errorf("goes through a list; put the number of an item, from 1 to %d, in place of or before %q", len(n.children), name)
		}
		changed := *n
		changed.children = slices.Clone(n.children)
		changed.children[i-1], err = descend(n.children[i-1], path, value)
		return &changed, err
	}
	if value.isNull() && (len(path) == 1 || n.child(name) == nil) {
		return n.without(name), nil
	}
	if _, err := strconv.Atoi(name); err == nil {
		return nil, fmt.Errorf("there is no list here to have an item %s; set the whole list, as in [A, B]", name)
	}
	child, err := descend(n.child(name), path, value)
	if err != nil {
		return nil, err
	}
	return n.put(name, child).withoutRivalsOf(name), nil
}

func descend(child *node, path []string, value *node) (*node, error) {
	switch {
	case len(path) == 1:
		return value, nil
	case child == nil || child.isNull():
		child = &node{kind: mapping, place: value.place}
	case child.kind == scalar && !slices.Contains([]string{"gap", "burst", "task", "timer", "overhead", "service", "switch_over", "trace"}, path[0]):
		if _, err := strconv.Atoi(path[0]); err != nil {
			return nil, fmt.Errorf("%s is a single value here, with no %s in it", path[0], path[1])
		}
	}
	return spelledOut(child, path[0]).setPath(path[1:], value)
}

func (n *node) withoutRivalsOf(name string) *node {
	var drop []string
	for _, set := range rivals {
		if slices.Contains(set, name) {
			drop = append(drop, set...)
		}
	}
	if family, known := families[familyOf(n)]; known && name == "dist" {
		for _, key := range n.names {
			if !slices.Contains(family.allKeys(), key.text) {
				drop = append(drop, key.text)
			}
		}
	}
	return n.without(slices.DeleteFunc(drop, func(key string) bool { return key == name })...)
}
