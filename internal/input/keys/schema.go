package keys

import (
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/pktq/pktq/internal/base/units"
)

// schema is the part of JSON Schema that the table needs.
type schema struct {
	Dialect     string            `json:"$schema,omitempty"`
	Title       string            `json:"title,omitempty"`
	Description string            `json:"description,omitempty"`
	Default     string            `json:"default,omitempty"`
	Ref         string            `json:"$ref,omitempty"`
	Type        string            `json:"type,omitempty"`
	Enum        []string          `json:"enum,omitempty"`
	Required    []string          `json:"required,omitempty"`
	Properties  map[string]schema `json:"properties,omitempty"`
	Others      json.RawMessage   `json:"additionalProperties,omitempty"`
	Items       *schema           `json:"items,omitempty"`
	MinItems    int               `json:"minItems,omitempty"`
	AnyOf       []schema          `json:"anyOf,omitempty"`
	AllOf       []schema          `json:"allOf,omitempty"`
	If          *schema           `json:"if,omitempty"`
	Then        *schema           `json:"then,omitempty"`
	Definitions definitions       `json:"$defs,omitempty"`
}

type definitions map[string]json.RawMessage

// Schema returns the JSON Schema of scenario files of that version of the format.
func Schema(version int) string {
	numberOr := func(number, unit string) json.RawMessage {
		return fmt.Appendf(nil, `{"anyOf": [%s, {"type": "string", "pattern": %q}]}`, number, `^\s*\+?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?\s*`+unit+"$")
	}
	d := definitions{
		"count":    numberOr(`{"type": "integer", "minimum": 0}`, ""),
		"number":   numberOr(`{"type": "number", "minimum": 0}`, ""),
		"quantity": numberOr(`{"type": "number", "minimum": 0}`, `[^\d,]*`),
		"time":     numberOr(`{"const": 0}`, `[^\d,\s]+\s*`),
		"switch":   []byte(`{"enum": [true, false, "true", "false"]}`),
		"text":     []byte(`{"type": ["string", "number"]}`),
		"version":  fmt.Appendf(nil, `{"type": "integer", "minimum": 1, "maximum": %d}`, version),
		"sweep": []byte(`{"type": "object", "propertyNames": {"not": {"enum": ["from", "to"]}}, "additionalProperties":
			{"anyOf": [{"type": ["array", "string", "number"]}, {"$ref": "#/$defs/range"}, {"$ref": "#/$defs/sweep"}]}}`),
	}
	law := distribution("law", units.Size, "") // stands for one of any unit
	law.child("rates").Item.Unit, law.child("step").Default = units.Rate, ""
	d.define("law", d.mapping(law))
	d.define("distribution", schema{AnyOf: []schema{ref("quantity"), {Enum: law.child("dist").Words}, ref("law")}})
	ends := d.mapping(Range)
	ends.Required = []string{"from", "to"}
	d.define("range", ends)
	root := d.byModel(Models, "")
	root.Dialect, root.Title = "https://json-schema.org/draft/2020-12/schema", fmt.Sprintf("pktq scenario, format version %d", version)
	root.Description, root.Definitions = "Names in their usual spelling. The program itself also checks units, limits and missing keys.", d
	text, _ := json.MarshalIndent(root, "", "  ") // strings and valid JSON
	return string(deepBreak.ReplaceAll(text, []byte(" $1"))) + "\n"
}

// deepBreak is a line break within the schema of one key.
var deepBreak = regexp.MustCompile(`\n(?: {10,}| {8}([\]}]))`)

func ref(name string) schema { return schema{Ref: "#/$defs/" + name} }

func (d definitions) define(name string, s schema) schema {
	d[name], _ = json.Marshal(s) // strings and valid JSON
	return ref(name)
}

// byModel lets the key "model" choose a table.
func (d definitions) byModel(tables map[string]*Key, suffix string) schema {
	names := slices.Sorted(maps.Keys(tables))
	s := schema{Type: "object", Required: []string{"model"}, Properties: map[string]schema{"model": {Enum: names}}}
	for _, name := range names {
		table := d.define(name+suffix, d.mapping(tables[name]))
		s.AllOf = append(s.AllOf, schema{If: &schema{Properties: map[string]schema{"model": {Enum: []string{name}}}}, Then: &table})
	}
	return s
}

func (d definitions) mapping(k *Key) schema {
	s := schema{Type: "object", Properties: map[string]schema{}, Others: []byte("false")}
	for _, inner := range k.Keys {
		property := d.value(inner)
		property.Description, property.Default = inner.Help, inner.Default
		s.Properties[inner.Name] = property
		// A sweep often supplies the others.
		if inner.Required && (inner.Kind == Choice || inner.Kind == File || inner.Kind == Nested && inner.Item != nil) {
			s.Required = append(s.Required, inner.Name)
		}
	}
	return s
}

// value allows each of the forms that a key takes.
func (d definitions) value(k *Key) schema {
	if k.Name == "sweep" || k.Name == "version" {
		return ref(k.Name)
	}
	var forms []schema
	if name := k.definition(); name != "" {
		forms = append(forms, ref(name))
	}
	if k.Words != nil {
		forms = append(forms, schema{Enum: k.Words})
	}
	if k.Item != nil {
		forms = append(forms, schema{Type: "array", MinItems: 1, Items: new(d.value(k.Item))})
	}
	if k.Each == Stage {
		forms = append(forms, d.objectOf(d.define("stage", d.byModel(Stages, "_stage"))))
	} else if k.Each != nil {
		forms = append(forms, d.objectOf(d.value(k.Each)))
	}
	if k.Keys != nil && k.Kind != Distribution {
		forms = append(forms, d.define(k.Name, d.mapping(k)))
	}
	if len(forms) == 1 {
		return forms[0]
	}
	return schema{AnyOf: forms}
}

func (definitions) objectOf(each schema) schema {
	others, _ := json.Marshal(each) // strings and valid JSON
	return schema{Type: "object", Others: others}
}

// definition names the schema of the key's single value, if it has one besides its words.
func (k *Key) definition() string {
	switch {
	case k.Kind == Quantity && k.Unit == units.Time:
		return "time"
	case k.Kind == Quantity && k.Unit == units.Number:
		return "number"
	}
	return map[Kind]string{Quantity: "quantity", Weight: "quantity", Count: "count", Distribution: "distribution", Switch: "switch", Text: "text", File: "text"}[k.Kind]
}
