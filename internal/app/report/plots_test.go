package report

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
)

// sweep is a CSV with a mean latency of rate × batch for every pair.
func sweep(scenario, method string, rates, batches []float64) string {
	var out strings.Builder
	out.WriteString("scenario,batch,arrivals.rate,scope,metric,method,value,ci_low,ci_high\n")
	for _, batch := range batches {
		for _, rate := range rates {
			interval := ","
			if method == output.Simulation {
				interval = fmt.Sprint(rate*batch-0.5, ",", rate*batch+0.25)
			}
			fmt.Fprintf(&out, "%s,%g,%g,system,latency_mean,%s,%g,%s\n", scenario, batch, rate, method, rate*batch, interval)
		}
	}
	return out.String()
}

func plotsOf(t *testing.T, options Options, files ...string) []Plot {
	t.Helper()
	var runs []Run
	for i, text := range files {
		runs = append(runs, read(t, fmt.Sprint("file", i+1), text))
	}
	plots, _, err := Plots(runs, options)
	if err != nil {
		t.Fatal(err)
	}
	return plots
}

// outline writes a chart's series as "line 0/0: 1→8 2→16", with colour and style.
func outline(c chart.Chart) string {
	var lines []string
	for _, s := range c.Series {
		line := fmt.Sprintf("%s %d/%d:", map[bool]string{false: "line", true: "marks"}[s.Form&chart.Marks != 0], s.Colour, s.Style)
		for _, p := range s.Points {
			if line += fmt.Sprintf(" %.4g→%.4g", p.X, p.Y); p.High > p.Low {
				line += fmt.Sprintf("[%.4g,%.4g]", p.Low, p.High)
			}
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; ")
}

func labels(c chart.Chart) string {
	var all []string
	for _, e := range c.Legend {
		all = append(all, e.Label)
	}
	return strings.Join(all, "|")
}

func TestLayouts(t *testing.T) {
	one, two := []float64{8}, []float64{1, 2}
	exact := sweep("a", "exact", two, one)
	for name, c := range map[string]struct {
		options                  Options
		files                    []string
		title, x, series, legend string
	}{
		"a solver and a simulation share their colours": {
			files: []string{sweep("a", "exact", []float64{3, 1, 2}, []float64{8, 1}), sweep("a", "simulation", []float64{2}, one)},
			title: "Mean latency: a", x: "arrivals.rate",
			series: "line 1/0: 1→8 2→16 3→24; line 0/0: 1→1 2→2 3→3; marks 1/0: 2→16[15.5,16.25]",
			legend: "batch|1|8||solver (exact)|simulation, with interval",
		},
		"the axis can be chosen": {
			options: Options{X: "batch", Panels: []string{"arrivals.rate"}}, files: []string{sweep("a", "exact", []float64{3, 4, 5}, two)},
			title: "Mean latency: a, arrivals.rate = 3 /s", x: "batch", series: "line 0/0: 1→3 2→6", legend: "|solver (exact)",
		},
		"scenarios share a plot": {
			files: []string{exact, sweep("b", "exact", two, one)},
			title: "Mean latency: batch = 8", x: "arrivals.rate", series: "line 0/0: 1→8 2→16; line 1/0: 1→8 2→16", legend: "|a|b||solver (exact)",
		},
		"unless they lie apart": {
			files: []string{exact, sweep("b", "exact", []float64{100, 200}, one)},
			title: "Mean latency: batch = 8, a", x: "arrivals.rate", series: "line 0/0: 1→8 2→16", legend: "|solver (exact)",
		},
		"two methods are two lines": {
			files: []string{exact, sweep("a", "published", two, one)},
			title: "Mean latency: a, batch = 8", x: "arrivals.rate",
			series: "line 0/0: 1→8 2→16; line 1/1: 1→8 2→16", legend: "|solver (exact)|solver (published)",
		},
		"also when pasted into one file": {
			files: []string{exact + sweep("a", "published", two, one)},
			title: "Mean latency: a, batch = 8", x: "arrivals.rate",
			series: "line 0/0: 1→8 2→16; line 1/1: 1→8 2→16", legend: "|solver (exact)|solver (published)",
		},
		"two runs of one method go by their files": {
			files: []string{exact, exact},
			title: "Mean latency: a, batch = 8", x: "arrivals.rate",
			series: "line 0/0: 1→8 2→16; line 1/1: 1→8 2→16", legend: "|file1: solver (exact)|file2: solver (exact)",
		},
		"a line goes on where the method changes": {
			files: []string{strings.Replace(exact, "exact", "refined", 1)},
			title: "Mean latency: a, batch = 8", x: "arrivals.rate", series: "line 0/0: 1→8 2→16", legend: "|solver (exact, refined)",
		},
		"words are categories": {
			files: []string{"scenario,assume,metric,method,value\na,none,loss,simulation,0.5\na,all,loss,simulation,0.25\n"},
			title: "Loss: a", x: "assume[none all]", series: "marks 0/0: 0→0.5 1→0.25", legend: "|simulation",
		},
		"one point shows its latencies together": {
			files: []string{"scenario,metric,method,value\na,loss,exact,0\na,latency_mean,exact,2\na,latency_p99,exact,9\n"},
			title: "Latency: a", x: "[mean latency p99 latency]", series: "line 0/0: 0→2 1→9", legend: "|solver (exact)",
		},
		"the answers of size get a plot": {
			files: []string{"scenario,arrivals.rate,cores,metric,method,value\na,1,3,loss,exact,0\na,2,3,loss,exact,0\na,4,7,loss,exact,0\n"},
			title: "Cores: a", x: "arrivals.rate", series: "marks 0/0: 1→3 2→3 4→7",
		},
		"a metric can be the axis": {
			options: Options{X: "utilization"},
			files:   []string{"scenario,ring,metric,method,value\na,2,loss,exact,0.1\na,2,utilization,exact,0.9\na,1,loss,exact,0.3\na,1,utilization,exact,0.7\n"},
			title:   "Loss: a", x: "utilization", series: "line 0/0: 0.7→0.3 0.9→0.1", legend: "|solver (exact)",
		},
		"a tail stops where its interval reaches 0": {
			files: []string{"scenario,point,method,latency,probability,ci_low,ci_high\na,1,simulation,2,0.01,0.005,0.02\na,1,simulation,1,0.5,0.4,0.6\na,1,simulation,3,0.001,0,0.002\n"},
			title: "Latency distribution: a", x: "latency", series: "line 0/0: 1→0.5[0.4,0.6] 2→0.01[0.005,0.02]", legend: "|simulation, with interval",
		},
	} {
		t.Run(name, func(t *testing.T) {
			got := plotsOf(t, c.options, c.files...)[0].Chart
			x := got.X.Name
			if got.X.Categories != nil {
				x += fmt.Sprint(got.X.Categories)
			}
			if have, want := []string{got.Title, x, outline(got), labels(got)}, []string{c.title, c.x, c.series, c.legend}; !slices.Equal(have, want) {
				t.Errorf("got  %q\nwant %q", have, want)
			}
		})
	}
}

func TestValidationPlotsBothSidesAndTheError(t *testing.T) {
	want := map[string]string{
		"latency_mean": "line 0/0: 1.5e+06→2.5e-06 2.5e+06→3.125e-06; marks 1/0: 1.5e+06→2.55e-06[2.4e-06,2.7e-06] 2.5e+06→3.6e-06[3.5e-06,3.7e-06]",
		"loss":         "line 0/0: 1.5e+06→1e-20; marks 1/0: 1.5e+06→0[0,0.0003]",
		// 2.5/2.55 - 1 within 2.5/2.7 - 1 and 2.5/2.4 - 1, and so on
		"error_latency_mean": "marks 0/0: 1.5e+06→-0.01961[-0.07407,0.04167] 2.5e+06→-0.1319[-0.1554,-0.1071]",
	}
	plots := plotsOf(t, Options{}, validated)
	for _, p := range plots {
		if outline(p.Chart) != want[p.Name] || len(plots) != len(want) {
			t.Errorf("%s of %d plots is %s", p.Name, len(plots), outline(p.Chart))
		}
	}
}

func TestLargeSweepsSayWhatIsLeftOut(t *testing.T) {
	count := func(n int) (list []float64) {
		for i := range n {
			list = append(list, float64(i+1))
		}
		return list
	}
	run := read(t, "", sweep("a", "exact", count(60), count(40)))
	plots, _, _ := Plots([]Run{run}, Options{})
	if c := plots[0]; len(c.Series) != chart.Colours || !strings.HasSuffix(labels(c.Chart), "|40||solver (exact)") || c.Notes[0] != "10 of the 40 values of batch are shown." {
		t.Errorf("got %d curves, %s, %v", len(c.Series), labels(c.Chart), c.Notes)
	}
	plots, notes, _ := Plots([]Run{run}, Options{Panels: []string{"batch"}})
	if len(plots) != maxPanels || len(notes) != 1 || !strings.HasPrefix(notes[0], "12 of the 40 values of batch") {
		t.Errorf("got %d plots and %v", len(plots), notes)
	}
}

func TestWhere(t *testing.T) {
	runs := []Run{read(t, "", sweep("a", "exact", []float64{1e6, 2e6, 3e6}, []float64{1, 8}))}
	kept, err := Where(runs, "arrivals.rate", "1Mpps,3e6")
	if err != nil || len(kept[0].Points) != 4 || kept[0].Points[1].Values[1].Number != 3e6 || len(runs[0].Points) != 6 {
		t.Errorf("got %v, %v", kept, err)
	}
	if _, err := Where(runs, "batch", "32"); err == nil || !strings.HasSuffix(err.Error(), "include 1, 8") {
		t.Errorf("got %v", err)
	}
	if _, _, err := Plots(runs, Options{Metrics: output.Selection{{Metric: model.Loss}}}); !errors.Is(err, output.ErrNoneSelected) {
		t.Errorf("got %v", err)
	}
}

func TestTextStaysText(t *testing.T) {
	const markup = "</text></svg><script>x()</script><text a=\"\x01&"
	quoted := `"` + strings.ReplaceAll(markup, `"`, `""`) + `"`
	run := read(t, markup, strings.NewReplacer("'=a", quoted, "per_batch", quoted, "task_draw", quoted, "loss", quoted, "exact", quoted).Replace(validated))
	run.Scenarios, run.Version = []output.Scenario{{Name: markup, Description: markup, Text: markup}}, markup
	run.Points[0].Warnings, run.Points[0].Explanation = []string{markup}, output.Text{{Line: markup}, {Command: markup}, {Grid: output.Grid{{markup}, {markup}}}}
	r, err := New([]Run{run}, Options{Title: markup})
	if err != nil {
		t.Fatal(err)
	}
	for _, format := range []Format{HTML, Format(chart.SVG)} {
		var out strings.Builder
		if err := r.Write(&out, format); err != nil {
			t.Fatal(err)
		}
		if text := out.String(); strings.Contains(text, "<script") || strings.Contains(text, "\x01") || !strings.Contains(text, "&lt;script&gt;") {
			t.Errorf("the %s does not escape its text", format)
		}
		for decoder := xml.NewDecoder(strings.NewReader(out.String())); format != HTML && err == nil; {
			_, err = decoder.Token()
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Errorf("the SVG is not sound XML: %v", err)
	}
	for _, p := range r.plots {
		if strings.ContainsAny(p.Name, "/<. ") {
			t.Errorf("%q is no safe name for a file", p.Name)
		}
	}
}

func TestPageLeadsWithTheVerdicts(t *testing.T) {
	r, _ := New([]Run{read(t, "v.csv", validated)}, Options{})
	var out strings.Builder
	if err := r.Write(&out, HTML); err != nil {
		t.Fatal(err)
	}
	rest := out.String()
	for _, want := range []string{"refutes", "1 fail", "1 inconclusive", "1 pass", "3.125 µs", "-13.2%", "<svg", "<h2>Tables", "1e-20", "v.csv", "records no scenario"} {
		var found bool
		if _, rest, found = strings.Cut(rest, want); !found {
			t.Fatalf("%q is missing, or out of order", want)
		}
	}
}
