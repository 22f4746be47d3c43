package main

import (
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"pktq": main})
}

// TestScripts runs the program as a user would, by the scripts in testdata/script.
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata/script",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"status": status, "near": near},
	})
}

// status N ARGS... runs pktq and expects that exit status, with one line on standard error if it is 2.
func status(ts *testscript.TestScript, _ bool, args []string) {
	got := "exit status 0"
	if err := ts.Exec("pktq", args[1:]...); err != nil {
		got = err.Error()
	}
	if got != "exit status "+args[0] {
		ts.Fatalf("got %s, want %s", got, args[0])
	}
	if message := ts.ReadFile("stderr"); args[0] == "2" && strings.Count(message, "pktq: ") != 1 || strings.Contains(message, "goroutine ") {
		ts.Fatalf("want one line that says what is wrong, got:\n%s", message)
	}
}

// near FILE COLUMN WANT RELATIVE-TOLERANCE COLUMN=TEXT... checks the one CSV row that has those texts.
func near(ts *testscript.TestScript, _ bool, args []string) {
	records, err := csv.NewReader(strings.NewReader(ts.ReadFile(args[0]))).ReadAll()
	ts.Check(err)
	field := func(record []string, column string) string {
		i := slices.Index(records[0], column)
		if i < 0 {
			ts.Fatalf("no column %q in %v", column, records[0])
		}
		return record[i]
	}
	number := func(text string) float64 {
		v, err := strconv.ParseFloat(text, 64)
		ts.Check(err)
		return v
	}
	rows := slices.DeleteFunc(slices.Clone(records[1:]), func(record []string) bool {
		return slices.ContainsFunc(args[4:], func(condition string) bool {
			column, text, _ := strings.Cut(condition, "=")
			return field(record, column) != text
		})
	})
	if len(rows) != 1 {
		ts.Fatalf("%d rows match %v, want 1", len(rows), args[4:])
	}
	if got, want := number(field(rows[0], args[1])), number(args[2]); !(math.Abs(got-want) <= number(args[3])*math.Abs(want)) {
		ts.Fatalf("%s is %g, want %g", args[1], got, want)
	}
}
