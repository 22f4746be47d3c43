package scenarios

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const (
	scalar   = yaml.ScalarNode
	mapping  = yaml.MappingNode
	sequence = yaml.SequenceNode
)

// node is a YAML value with its aliases resolved. Nodes never change, so the points of a sweep share them.
type node struct {
	kind     yaml.Kind
	text     string
	children []*node  // the items of a sequence, or the values of a mapping
	names    []*node  // the keys of a mapping, in their normal spelling
	place    string   // where it was written
	looks    yamlLook // kept for writing it out again
}

type yamlLook struct {
	style      yaml.Style
	head, line string // comments
}

func word(text, place string) *node { return &node{kind: scalar, text: text, place: place} }

func flowMapping(place string) *node {
	return &node{kind: mapping, place: place, looks: yamlLook{style: yaml.FlowStyle}}
}

func (n *node) isNull() bool {
	return n.kind == scalar && n.looks.style == 0 && (n.text == "~" || strings.EqualFold(n.text, "null"))
}

// typed reports whether the node comes from the command line.
func (n *node) typed() bool { return strings.HasPrefix(n.place, "--") }

func (n *node) index(name string) int {
	return slices.IndexFunc(n.names, func(key *node) bool { return key.text == name })
}

// child is nil if n is nil, is no mapping or lacks the key.
func (n *node) child(name string) *node {
	if n == nil {
		return nil
	}
	if i := n.index(name); i >= 0 {
		return n.children[i]
	}
	return nil
}

// put returns the mapping with one key set.
func (n *node) put(name string, value *node) *node {
	changed := *n
	changed.children = slices.Clone(n.children)
	if i := n.index(name); i >= 0 {
		changed.children[i] = value
	} else {
		changed.names, changed.children = append(slices.Clone(n.names), word(name, value.place)), append(changed.children, value)
	}
	return &changed
}

// without returns the mapping without some keys.
func (n *node) without(names ...string) *node {
	changed := *n
	changed.names, changed.children = nil, nil
	for i, key := range n.names {
		if !slices.Contains(names, key.text) {
			changed.names, changed.children = append(changed.names, key), append(changed.children, n.children[i])
		}
	}
	return &changed
}

func (n *node) yaml(comments bool) *yaml.Node {
	out := &yaml.Node{Kind: n.kind, Value: n.text, Style: n.looks.style &^ yaml.TaggedStyle}
	if comments {
		out.HeadComment, out.LineComment = n.looks.head, n.looks.line
	}
	for i, child := range n.children {
		inner := comments && out.Style&yaml.FlowStyle == 0
		if n.kind == mapping {
			out.Content = append(out.Content, n.names[i].yaml(inner))
		}
		out.Content = append(out.Content, child.yaml(inner))
	}
	return out
}

// block writes the node as a file.
func (n *node) block() string { return encode(n.yaml(true)) }

// inline writes the node on one line.
func (n *node) inline() string {
	if n.kind == scalar {
		return n.text
	}
	out := n.yaml(false)
	out.Style = yaml.FlowStyle
	return strings.TrimSpace(encode(out))
}

func encode(n *yaml.Node) string {
	var text strings.Builder
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	_ = encoder.Encode(n) // a tree of plain nodes into memory
	return text.String()
}
