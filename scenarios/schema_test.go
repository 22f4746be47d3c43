package scenarios

import (
	"flag"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/santhosh-tekuri/jsonschema/v6"
	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/input/keys"
)

var update = flag.Bool("update", false, "write scenario.schema.json anew from the table of keys")

func TestSchemaFileIsTheDerivedOne(t *testing.T) {
	if *update {
		if err := os.WriteFile("scenario.schema.json", []byte(Schema()), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if text, err := os.ReadFile("scenario.schema.json"); err != nil || string(text) != Schema() {
		t.Errorf("scenario.schema.json is out of date (%v); run `go test ./scenarios -run SchemaFile -update`", err)
	}
}

func TestEveryModelAndFamilyOfTheTableIsBuilt(t *testing.T) {
	for name := range keys.Models {
		if readerOf(name) == nil {
			t.Errorf("%s has a table and no reader", name)
		}
	}
	if got, want := slices.Sorted(maps.Keys(builders)), slices.Sorted(maps.Keys(keys.Families)); !slices.Equal(got, want) {
		t.Errorf("there are builders for %v, and tables for %v", got, want)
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
	for _, wrong := range []string{"model: nic", "{model: poll, timer: 1us}", "{model: irq, max_wait: 5}", "{model: irq, service: {dist: normal}}", "{model: poll, batch: -1}",
		"{model: pipeline, stages: {a: {model: poll, timer: 1us}}}", "{model: pipeline, stages: {a: {model: pipeline}}}", "{model: napi, arrivals: {serialize: 3}}"} {
		if judge(wrong) == nil {
			t.Errorf("the schema accepts %s", wrong)
		}
	}
}
