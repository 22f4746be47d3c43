package scenarios

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/input/keys"
)

const (
	maxNodes = 1_000_000 // with aliases expanded
	maxDepth = 32
)

// parser turns YAML into nodes.
type parser struct {
	place func(line int) string
	// commasSeparate is for lists typed on a command line, where no space follows a comma.
	commasSeparate bool
	nodes          int
}

func parseFile(data []byte, file string) (*node, error) {
	p := parser{place: func(line int) string { return file + ":" + strconv.Itoa(max(line, 1)) }}
	root, err := p.parse(tidy(data))
	if err == nil && root.kind != mapping {
		err = &Error{Place: root.place, Problem: "is not a scenario, which has lines such as `model: poll`; `pktq scenarios NAME` prints one to start from, " +
			"and --trace takes a table of times"}
	}
	return root, err
}

var (
	codeFence     = regexp.MustCompile("(?m)^```\\w*[ \t]*$")
	surrogatePair = regexp.MustCompile(`\\\\|(?i:\\ud[89ab][0-9a-f]{2}\\ud[c-f][0-9a-f]{2})`)
)

// tidy undoes what copying from a web page adds, and the one escape of JSON that YAML lacks. Lines keep their numbers.
func tidy(data []byte) []byte {
	data = codeFence.ReplaceAll(bytes.ReplaceAll(data, []byte("\u00a0"), []byte(" ")), nil)
	if !json.Valid(data) {
		return data
	}
	return surrogatePair.ReplaceAllFunc(data, func(escape []byte) []byte {
		var text string
		if json.Unmarshal(fmt.Appendf(nil, `"%s"`, escape), &text) != nil || text == `\` {
			return escape
		}
		return []byte(text)
	})
}

func parseValue(text, place string) (*node, error) {
	p := parser{place: func(int) string { return place }}
	if text = strings.TrimSpace(text); text == "" || !strings.ContainsRune(`[{"'`, rune(text[0])) && !strings.Contains(text, "\n") {
		return word(text, place), nil
	}
	return p.parse([]byte(text))
}

var (
	syntaxError  = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	slashComment = regexp.MustCompile(`(?m)(^|[ \t])//`)
)

func (p *parser) parse(data []byte) (*node, error) {
	var document, next yaml.Node
	decoder := yaml.NewDecoder(bytes.NewReader(data))
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return word("", p.place(1)), nil
	}
	for err == nil {
		if err = decoder.Decode(&next); err == nil && (next.Content[0].Kind != scalar || next.Content[0].Value != "") {
			return nil, &Error{Place: p.place(next.Line), Problem: "a second YAML document starts here; keep one scenario in a file"}
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, p.explain(err, data)
	}
	root, err := p.convert(document.Content[0], "", 0)
	if err == nil && document.HeadComment != "" {
		root.looks.head = document.HeadComment
	}
	return root, err
}

func (p *parser) explain(err error, data []byte) error {
	line, problem := 1, err.Error()
	if parts := syntaxError.FindStringSubmatch(problem); parts != nil {
		line, _ = strconv.Atoi(parts[1])
		problem = parts[2]
	}
	mend := "check the indentation, the brackets and the space after each colon"
	if before, _, found := bytes.Cut(data, []byte("\n\t")); found && strings.Contains(problem, "character") {
		line, mend = bytes.Count(before, []byte("\n"))+2, "indent with spaces, not tabs"
	} else if at := slashComment.FindIndex(data); at != nil {
		line, mend = bytes.Count(data[:at[0]], []byte("\n"))+1, "begin a comment with #, not //"
	} else if strings.Contains(problem, "mapping values") {
		mend = "check the indentation, and put text that has a colon in quotes"
	}
	return &Error{Place: p.place(line), Problem: fmt.Sprintf("not valid YAML (%s); %s", problem, mend)}
}

func (p *parser) convert(y *yaml.Node, key string, depth int) (*node, error) {
	if p.nodes++; p.nodes > maxNodes {
		return nil, &Error{p.place(y.Line), "", fmt.Sprintf("with its aliases expanded the file is over the limit of %d values", maxNodes)}
	}
	if depth > maxDepth {
		return nil, &Error{p.place(y.Line), "", fmt.Sprintf("values or aliases nest deeper than the limit of %d", maxDepth)}
	}
	if y.Kind == yaml.AliasNode {
		return p.convert(y.Alias, key, depth+1)
	}
	n := &node{kind: y.Kind, text: y.Value, place: p.place(y.Line), looks: yamlLook{y.Style, y.HeadComment, y.LineComment}}
	if err := p.checkCommas(y, key); err != nil {
		return nil, err
	}
	if y.Kind == mapping {
		return p.fillMapping(n, y.Content, key, depth)
	}
	for _, item := range y.Content {
		child, err := p.convert(item, key, depth+1)
		if err != nil {
			return nil, err
		}
		n.children = append(n.children, child)
	}
	return n, nil
}

func (p *parser) fillMapping(n *node, pairs []*yaml.Node, key string, depth int) (*node, error) {
	var merged []*node
	seen := map[string]string{}
	for i := 0; i < len(pairs); i += 2 {
		name, err := p.convert(pairs[i], key, depth+1)
		if err != nil {
			return nil, err
		}
		name.text = keys.Normal(name.text)
		if first, repeated := seen[name.text]; repeated {
			return nil, &Error{name.place, join(key, name.text), "is repeated (first at " + first + "); keep one of the two"}
		}
		seen[name.text] = name.place
		value, err := p.convert(pairs[i+1], join(key, name.text), depth+1)
		switch {
		case err != nil:
			return nil, err
		case name.text == "<<" && value.kind == mapping:
			merged = append(merged, value)
		case name.text == "<<" && value.kind == sequence:
			merged = append(merged, value.children...)
		default:
			if value.kind != scalar && value.looks.style&yaml.FlowStyle == 0 {
				value.place = name.place // a block begins on the line below its key
			}
			n.names, n.children = append(n.names, name), append(n.children, value)
		}
	}
	for _, other := range merged {
		for i, name := range other.names {
			if _, own := seen[name.text]; !own {
				seen[name.text] = name.place
				n.names, n.children = append(n.names, name), append(n.children, other.children[i])
			}
		}
	}
	return n, nil
}

func join(key, name string) string {
	if key == "" {
		return name
	}
	return key + "." + name
}
