package jsonfile

import (
	"strings"
	"testing"
)

type sample struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	Runs    []struct {
		Seed  uint64  `json:"seed"`
		Share float64 `json:"share"`
	} `json:"runs"`
}

func TestWholeNumbersInAnySpelling(t *testing.T) {
	var got sample
	err := Decode([]byte(`{"version": 1.0, "name": "a \" 2.0", "runs": [{"seed": 1.2e3, "share": 0.95}, {"seed": 18446744073709551615}]}`), &got)
	if err != nil || got.Version != 1 || got.Name != `a " 2.0` || got.Runs[0].Seed != 1200 || got.Runs[0].Share != 0.95 || got.Runs[1].Seed != 1<<64-1 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestMistakesNameTheirPlace(t *testing.T) {
	for text, want := range map[string]string{
		`{"version": 1.5}`:          `"version" must be a whole number, not 1.5`,
		`{"version": "1"}`:          `"version" must be a whole number, not text`,
		`{"runs": [{"share": []}]}`: `"runs.0.share" must be a number, not a list`,
		`{"runs": 3}`:               `"runs" must be a list, not a number`,
		`[]`:                        `the file must be an object, not a list`,
		"{\n\"name\": \"a\",\n]":    `line 3: `,
	} {
		if err := Decode([]byte(text), new(sample)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
}
