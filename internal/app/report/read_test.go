package report

import (
	"bytes"
	"io"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/validate"
)

const validated = `scenario,point,arrivals.rate,task_draw,scope,metric,unit,method,value,ci_low,ci_high,simulated,rel_error,verdict
'=a,1,1500000,per_batch,system,latency_mean,s,exact,2.5e-06,2.4e-06,2.7e-06,2.55e-06,-0.0196,pass
'=a,1,1500000,per_batch,system,loss,1,exact,1e-20,0,0.0003,0,,inconclusive
'=a,2,2500000,per_batch,system,latency_mean,s,exact,3.125e-06,3.5e-06,3.7e-06,3.6e-06,-0.132,fail
`

func read(t *testing.T, source, text string) Run {
	t.Helper()
	run, err := Decode(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	run.Source = source
	return run
}

func TestReadsWhatSpreadsheetsSave(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(validated, ",", "\t"))
	lines := strings.Split(validated, "\n")
	for name, text := range map[string]string{
		"as written":     validated,
		"BOM and CRLF":   "\ufeff" + strings.ReplaceAll(validated, "\n", "\r\n"),
		"UTF-16":         utf16,
		"decimal commas": strings.NewReplacer("arrivals.rate", "arrivals.rate", ",", ";", ".", ",", "e-", "E-").Replace(validated),
		"title":          "Results of 3 May\n\n" + validated,
		"upper case":     strings.ToUpper(lines[0]) + validated[len(lines[0]):],
		"sorted":         strings.Join([]string{lines[0], lines[1], lines[3], lines[2]}, "\n"),
		"a remark":       strings.Replace(strings.Replace(validated, "verdict", "verdict,remark", 1), "pass", "pass,look again", 1),
		"milliseconds":   strings.Replace(validated, "s,exact,3.125e-06,3.5e-06,3.7e-06,3.6e-06", "ms,exact,0.003125,0.0035,0.0037,0.0036", 1),
	} {
		t.Run(name, func(t *testing.T) {
			run := read(t, "", text)
			if len(run.Points) != 2 || len(run.Points[0].Rows) != 2 || !run.Verdicts {
				t.Fatalf("got %+v", run)
			}
			p, loss := run.Points[1], run.Points[0].Rows[1]
			if p.Scenario != "=a" || p.Label() != "arrivals.rate=2500000, task_draw=per_batch" || !p.Values[0].Numeric {
				t.Errorf("the second point is %q at %s", p.Scenario, p.Label())
			}
			r := p.Rows[0]
			for i, got := range []float64{r.Value, r.Low, r.High, r.Simulated, r.RelError, loss.Value} {
				if want := []float64{3.125e-6, 3.5e-6, 3.7e-6, 3.6e-6, -0.132, 1e-20}[i]; !(math.Abs(got/want-1) < 1e-12) {
					t.Errorf("number %d is %g, want %g", i, got, want)
				}
			}
			if r.Verdict != validate.Fail || !math.IsNaN(loss.RelError) {
				t.Errorf("got %+v and %+v", r, loss)
			}
		})
	}
}

func TestReadsWhatOutputWrites(t *testing.T) {
	header := output.Header{Command: "simulate", Version: "1.2.3", Keys: []string{"ring", "arrivals.gap"},
		Scenarios: []output.Scenario{{Name: "-a;=b", Text: "model: poll\n", Seed: math.MaxUint64}}}
	row := output.Plain(model.Figure{Scope: "port2", Metric: model.Throughput, Value: 1234567.125, Method: output.Simulation})
	point := output.Point{Scenario: "-a;=b", Number: 7, Rows: []output.Row{row}, Warnings: []string{"too short"}, Values: []scenarios.Value{
		{Key: "ring", Number: 512, Numeric: true}, {Key: "arrivals.gap", Text: "{dist: gamma, cv: 2}"},
	}}
	for _, format := range []output.Format{output.CSV, output.JSON} {
		var file bytes.Buffer
		w := output.New(&file, format, header, nil)
		if err := w.Add(point); err != nil || w.Close() != nil {
			t.Fatal(err)
		}
		run := read(t, "", file.String())
		got := run.Points[0]
		if got.Scenario != point.Scenario || got.Number != 7 || got.Label() != "ring=512, arrivals.gap={dist: gamma, cv: 2}" || got.Rows[0].Figure != row.Figure {
			t.Errorf("%s gave %+v", format, got)
		}
		if format == output.JSON && (run.Version != "1.2.3" || run.Scenarios[0] != header.Scenarios[0] || len(got.Warnings) != 1) {
			t.Errorf("JSON gave %+v", run)
		}
	}
}

func TestRefusesWithTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                         "holds no results",
		"name,rate\npackets,100\n": "holds no results",
		`{"rows": []}`:             "holds no results",
		`{"format_version": 2, "rows": "quite different"}`:                                "format_version 2, and this pktq reads up to 1",
		`{"format_version": 1, "rows": [`:                                                 "not JSON as pktq writes it",
		`{"format_version": "1"}`:                                                         `"format_version" must be a whole number, not text`,
		`{"format_version": 2.0}`:                                                         "format_version 2, and",
		`{"format_version": 1.0, "scenarios": [{"points": 2.0}], "rows": [3]}`:            "row 1 is not an object",
		`{"format_version": 1, "rows": [{"metric":"loss","method":"exact","value":"x"}]}`: `row 1, "value": it is not a number`,
		strings.Replace(validated, "method", "way", 1):                                    `no column "method"`,
		strings.Replace(validated, "ci_low", "value", 1):                                  "columns 9 and 10 are both named",
		strings.Replace(validated, "3.125e-06", "#REF!", 1):                               `line 4, column "value"`,
		strings.Replace(validated, "fail", "good", 1):                                     `"good" is none of`,
		strings.Replace(validated, "mean,s,", "mean,Mpps,", 1):                            "not a unit of time",
		"metric;method;value\nloss;exact;0.5\nloss;exact;0,5\nthroughput;exact;2.500\n":   "both decimal points and decimal commas",
		validated[:strings.LastIndex(validated, ",s,")]:                                   "cut short",
	} {
		if _, err := Decode(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q, for\n%s", err, want, text)
		}
	}
}

// FuzzReport holds that whatever can be read can be drawn.
func FuzzReport(f *testing.F) {
	f.Add(validated)
	f.Add("scenario,point,n,method,latency,probability,ci_low,ci_high\na,1,2,exact,0,1,,\na,1,2,exact,1e-6,0,,\na,2,x,simulation,1e-6,0.5,0,1\n")
	f.Add("scenario,k,metric,method,value\na,1e308,loss,exact,-1e308\nb,-1e308,loss,exact,5e-324\n")
	f.Add(`{"format_version":1,"rows":[{"a":1,"b":2,"metric":"loss","method":"x","value":0},{"a":2,"b":"c","metric":"q","method":"x","value":1}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		run, err := Decode(strings.NewReader(text))
		if err != nil {
			return
		}
		r, _ := New([]Run{run}, Options{})
		if err := r.Write(io.Discard, HTML); err != nil {
			t.Fatal(err)
		}
	})
}
