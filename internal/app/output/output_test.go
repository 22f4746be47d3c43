package output

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

func simulated(metric model.Metric, value, low, high float64) Row {
	r := Plain(model.Figure{Scope: model.SystemScope, Metric: metric, Value: value, Method: Simulation})
	r.Low, r.High = low, high
	return r
}

func write(t *testing.T, format Format, header Header, selection Selection, p Point) string {
	t.Helper()
	var out strings.Builder
	w := New(&out, format, header, selection)
	if err := errors.Join(w.Add(p), w.Close()); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

var sample = Point{
	Scenario: "=cmd()", Number: 2,
	Values: []scenarios.Value{{Key: "timer", Text: "50us", Number: 50e-6, Numeric: true}, {Key: "note", Text: `a,"b";=1`}},
	Rows:   []Row{simulated(model.LatencyMean, 1.0/3, 0.25, math.Inf(1)), simulated(model.Loss, 0, 0, 1e-5)},
}

func TestCSVIsTidyExactAndInert(t *testing.T) {
	got := write(t, CSV, Header{Keys: []string{"timer", "ring", "note"}}, Selection{{Metric: model.LatencyMean}}, sample)
	want := "scenario,point,timer,ring,note,scope,metric,unit,method,value,ci_low,ci_high\n" +
		`'=cmd(),2,5e-05,,"a,""b"";'=1",system,latency_mean,s,simulation,0.3333333333333333,0.25,` + "\n"
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestJSONHasNullForWhatIsNoNumber(t *testing.T) {
	var got struct {
		Rows []struct {
			Scenario, Note string
			Timer, Value   float64
			High           *float64 `json:"ci_high"`
		}
	}
	err := json.Unmarshal([]byte(write(t, JSON, Header{Keys: []string{"timer", "note"}}, nil, sample)), &got)
	if err != nil || len(got.Rows) != 2 {
		t.Fatalf("got %+v (%v)", got, err)
	}
	if r := got.Rows[0]; r.Scenario != "=cmd()" || r.Note != `a,"b";=1` || r.Timer != 50e-6 || r.Value != 1.0/3 || r.High != nil {
		t.Errorf("got %+v", r)
	}
}

func TestFiguresForPeople(t *testing.T) {
	for _, c := range [][2]string{
		{simulated(model.LatencyMean, 2e-6, 1.99e-6, 2.02e-6).Brief(), "2 us ±1%"},
		{simulated(model.Loss, 0, 0, 4.81e-5).Brief(), "<4.8e-05"},
		{simulated(model.Loss, 1.686e-7, 0, 5e-4).Brief(), "1.7e-07 (<0.0005)"},
		{Plain(model.Figure{Metric: model.Utilization, Value: 0.77031, Method: model.Exact}).Brief(), "77.03%"},
		{Plain(model.Figure{Metric: model.Throughput, Value: 5e6, Method: "refined"}).Brief(), "~5 Mpps"},
		{simulated(model.Throughput, 5e6, 4.99996e6, 5.00004e6).Interval(), "4.99996 .. 5.00004 Mpps"},
		{Inert("\x1b=a\x07"), "' =a "},
		{Percent(-0.0123), "-1.2%"},
		{Printable("a\x1b[2Jb"), "a [2Jb"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestANarrowGridRepeatsTheColumnsThatTellRowsApart(t *testing.T) {
	table := Text{{Grid: Grid{{"a", "b", "first", "second"}, {"1", "1", "3 us ±1%", "x"}, {"1", "2", "", "y"}}}, {Line: "one two three four five"}}
	want := `  a  b  first
  1  1  3 us ±1%

  a  b  second
  1  1  x
  1  2  y
  one two three four
  five
`
	if got := table.Fit(20); got != want || table.Fit(25) != table.String() {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestVerdictsKeepTheirAdviceInANarrowWindow(t *testing.T) {
	row := simulated(model.Loss, 5.5e-11, 0, 8.9e-5)
	row.Method, row.Simulated, row.Verdict, row.PacketsNeeded = model.Exact, 0, validate.Inconclusive, 3e12
	for _, width := range []int{0, 60} {
		header := Header{Verdicts: true, Width: width, Scenarios: []Scenario{{Name: "s", Points: 1, Confidence: 0.95}}}
		got := write(t, Table, header, nil, Point{Scenario: "s", Rows: []Row{row}})
		if !strings.Contains(got, "use --rare") || strings.Count(got, "metric") != 1 || (widest(got) <= 60) != (width == 60) {
			t.Errorf("at a width of %d:\n%s", width, got)
		}
	}
}

func TestMessagesBreakBetweenWordsAndCommandsNever(t *testing.T) {
	if got := WrapMessage("warning: the queue grows without end", 20); got != "warning: the queue\n  grows without end\n" {
		t.Errorf("got %q", got)
	}
	if got := (Text{{Command: "ethtool -C eth0 rx-usecs 50"}}).Fit(10); got != "    ethtool -C eth0 rx-usecs 50\n" {
		t.Errorf("got %q", got)
	}
}

func TestOnlyTheSignsInAGridAreExplained(t *testing.T) {
	for cell, want := range map[string]string{"3 us": "", ">3 us": "> is a lower bound.", "~3 us ±1%": "± is the interval; ~ marks an approximation."} {
		if got := (Grid{{"loss<=1%"}, {cell}}).Signs("interval"); got != want {
			t.Errorf("%s: got %q", cell, got)
		}
	}
}
