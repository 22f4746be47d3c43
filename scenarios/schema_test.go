package scenarios

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"
)

// TestSchemaHasTheReadersKeys asks the reader which keys it takes, by giving it one that it does not.
func TestSchemaHasTheReadersKeys(t *testing.T) {
	var document struct {
		Definitions map[string]struct {
			Properties map[string]struct{ Enum []string }
		} `json:"$defs"`
	}
	if err := json.Unmarshal([]byte(Schema()), &document); err != nil {
		t.Fatal(err)
	}
	takes := map[string][]string{}
	for name, at := range map[string][2]string{
		"poll": {"poll-b", ""}, "irq": {"irq", ""}, "vswitch": {"vswitch", ""}, "controller": {"controller", ""},
		"arrivals": {"irq", "arrivals."}, "mmpp": {"irq", "arrivals.mmpp."}, "self_similar": {"poll-b", "arrivals.self_similar."},
		"trace": {"irq", "arrivals.trace."}, "cycles": {"poll-b", "cycles."}, "slowdown": {"controller", "slowdown."}, "run": {"irq", "run."},
		"law": {"poll-b", "arrivals.gap."},
	} {
		s, _ := LoadBuiltin(at[0])
		s, _ = s.Set(at[1]+"qqqqqqqqqq", "1")
		_, err := s.Point(0)
		takes[name] = strings.Split(regexp.MustCompile(`.*the keys here are `).ReplaceAllString(err.Error(), ""), ", ")
	}
	for name, want := range takes {
		if got := slices.Sorted(maps.Keys(document.Definitions[name].Properties)); !slices.Equal(got, slices.Sorted(slices.Values(want))) {
			t.Errorf("%s: the schema has %v, and the reader %v", name, got, want)
		}
	}
	if got := document.Definitions["law"].Properties["dist"].Enum; !slices.Equal(got, familyNames) {
		t.Errorf("the schema has the distributions %v, and the reader %v", got, familyNames)
	}
	for _, name := range modelNames {
		if takes[name] == nil {
			t.Errorf("the schema lacks the model %s", name)
		}
	}
}

func TestSchemaJudgesFilesAsTheReaderDoes(t *testing.T) {
	schema, err := jsonschema.NewCompiler().Compile("scenario.schema.json")
	if err != nil {
		t.Fatal(err)
	}
	judge := func(text string) error {
		var decoded any
		if err := yaml.Unmarshal([]byte(text), &decoded); err != nil {
			t.Fatal(err)
		}
		return schema.Validate(decoded)
	}
	samples, _ := filepath.Glob("testdata/v1/*.[yj]*")
	builtins, _ := filepath.Glob("builtin/*.yaml")
	for _, path := range append(samples, builtins...) {
		text, err := os.ReadFile(path)
		if err == nil {
			err = judge(string(text))
		}
		if err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
	for _, wrong := range []string{"model: nic", "{model: poll, timer: 1us}", "{model: irq, max_wait: 5}", "{model: irq, service: {dist: normal}}", "{model: poll, batch: -1}"} {
		if judge(wrong) == nil {
			t.Errorf("the schema accepts %s", wrong)
		}
	}
}
