package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

func named(t *testing.T, name string, runs ...Run) chart.Chart {
	t.Helper()
	plots, _, err := Plots(runs, Options{})
	i := slices.IndexFunc(plots, func(p Plot) bool { return p.Name == name })
	if err != nil || i < 0 {
		t.Fatalf("there is no plot %s (%v)", name, err)
	}
	if err := chart.Write(&strings.Builder{}, chart.SVG, plots[i].Chart); err != nil {
		t.Fatal(err)
	}
	return plots[i].Chart
}

func expect(t *testing.T, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestAPipelineIsDrawnWithItsWays(t *testing.T) {
	rows := "scenario,point,scope,metric,method,value\n"
	for _, stage := range []string{"a 100 0.5 0 1", "c 25 0.95 0.001 4", "b 50 0.1 0 4"} { // throughput, utilization, loss and latency
		f := strings.Fields(stage)
		for i, metric := range []string{"throughput", "utilization", "loss", "latency_mean"} {
			rows += fmt.Sprintf("s,1,%s,%s,exact,%s\n", f[0], metric, f[i+1])
		}
	}
	run := read(t, "", rows)
	run.Scenarios = []output.Scenario{{Name: "s", Text: "stages: {a: {model: poll, miss: {to: c, share: 25%}, next: {b: 50%, out: rest}}, c: {model: irq}, b: {model: napi}}"}}
	flow := named(t, "stages", run).Flow
	expect(t, fmt.Sprint(flow.Arrows), "[{0 2 50% false} {0 1 25% true}]")
	expect(t, fmt.Sprintf("%.3v", flow.Boxes[1]), "{c irq [{0.95 95% true} {0.667 0.0 true} {0.25 25% false}]}")
}

func TestASearchShowsItsTrialsLimitAndAnswer(t *testing.T) {
	search := &output.Search{Keys: []string{"ring", "batch"}, Answer: 1, Limits: []output.Limit{{Value: 0.25, Text: "loss<=0.25"}}}
	for _, trial := range [][3]float64{{1, 8, 0.5}, {2, 8, 0.2}, {2, 4, 0.4}} {
		search.Trials = append(search.Trials, output.Trial{
			Values: []scenarios.Value{numeric("ring", trial[0]), numeric("batch", trial[1])},
			Rows:   []output.Row{output.Plain(model.Figure{Scope: model.SystemScope, Metric: model.Loss, Value: trial[2], Method: model.Exact})},
		})
	}
	c := named(t, "search_loss", Run{Points: []output.Point{{Search: search}}})
	expect(t, outline(c), "line -3/0: 2→0.4; line 0/0: 1→0.5 2→0.2; line 2/0: 2→0.2")
	expect(t, fmt.Sprint(labels(c), c.Limits), "other settings|solver (exact)|unproven answer: ring = 2, batch = 8[{0.25 limit: loss<=0.25}]")
}

func TestASweepOfTheTimerPlotsItsTrade(t *testing.T) {
	run := read(t, "", "timer,metric,method,value\n1e-5,utilization,exact,0.9\n1e-5,latency_p99,exact,2\n5e-5,utilization,exact,0.6\n5e-5,latency_p99,exact,7\n")
	run.Adaptive = read(t, "", "metric,method,value\nutilization,simulation,0.7\nlatency_p99,simulation,6\n").Points
	c := named(t, "trade_utilization", run)
	expect(t, outline(c), "line 0/0: 0.9→2 0.6→7; marks 2/0: 0.7→6")
	expect(t, fmt.Sprint(c.Series[0].Labels, c.Series[1].Labels), "[10 µs 50 µs] [DIM]")
	if !c.X.FromZero {
		t.Error("a small saving of CPU would span the plot")
	}
	expect(t, outline(named(t, "latency_p99", run)), "line 0/0: 1e-05→2 5e-05→7")
}

func TestATimelineIsReadBackAndPlotted(t *testing.T) {
	var file strings.Builder
	w := output.NewTimeline(&file, output.Header{Keys: []string{"ring"}})
	_ = w.Add(output.Point{Scenario: "s", Values: []scenarios.Value{numeric("ring", 4)}, Timeline: []output.TimelineRow{
		{Time: 0, Scope: "system", Offered: 3, OccupancyMax: 1}, {Time: 0.5, Scope: "system", Offered: 9, Lost: 2, OccupancyMax: 4},
	}})
	_ = w.Close()
	run := read(t, "", file.String())
	expect(t, outline(named(t, "timeline_offered", run)), "line 0/0: 0→6 0.5→18")
	expect(t, named(t, "timeline_lost", run).Title, "Lost packets in each step of 500 ms: s, ring = 4")
}

func TestRowsOfOtherMethodsAndMetrics(t *testing.T) {
	given := named(t, "latency_p9999", read(t, "", "batch,metric,method,value,simulated,verdict\n1,latency_p9999,given,2,3,deviates\n2,latency_p9999,given,4,4,within\n"))
	expect(t, given.Title+labels(given), "p99.99 latency|your figures|simulation")
	if given.Series[0].Form != chart.Crosses || given.Series[1].Form != chart.Line|chart.Marks {
		t.Errorf("got %+v", given.Series)
	}
	rare := named(t, "loss", read(t, "", "ring,metric,method,value,ci_low,ci_high\n1,loss,splitting,1e-9,9e-10,2e-9\n2,loss,splitting,1e-12,9e-13,2e-12\n"))
	expect(t, labels(rare), "|splitting, with interval")
	levels := named(t, "levels", read(t, "", "metric,method,value\nlevel0_share,simulation,0.25\nlevel1_share,simulation,0.75\n"))
	expect(t, fmt.Sprint(levels.X.Categories, outline(levels)), "[level 0 level 1]marks 0/0: 0→0.25 1→0.75")
}

func TestOnlyAValidationHasABanner(t *testing.T) {
	r, _ := New([]Run{read(t, "", sweep("a", "exact", []float64{1, 2}, []float64{8}))}, Options{})
	var out strings.Builder
	if err := r.Write(&out, HTML); err != nil || strings.Contains(out.String(), `aria-label="Verdicts"`) {
		t.Errorf("the page has a banner (%v)", err)
	}
}

func TestBoundsOfPartsThatLostNothingAreNoPlot(t *testing.T) {
	const rows = "scope,metric,method,value,ci_low,ci_high\nport1,latency_mean,simulation,1,,\nport1,loss,simulation,0,0,0.1\nport2,loss,simulation,%g,0,0.5\n"
	for loss, want := range map[float64]bool{0: false, 0.25: true} {
		if got := slices.ContainsFunc(plotsOf(t, Options{}, fmt.Sprintf(rows, loss)), func(p Plot) bool { return p.Name == "port_loss" }); got != want {
			t.Errorf("with a loss of %g, a plot: %v", loss, got)
		}
	}
}

func TestTheLinesOfARecipeShareABox(t *testing.T) {
	got := joinCommands(output.Text{{Command: "a"}, {Command: "b"}, {Line: "or"}, {Command: "c"}})
	expect(t, got.String(), "    a\nb\n  or\n    c\n")
}

func TestAStagesTimerTradesItsOwnCPUAgainstTheWholeLatency(t *testing.T) {
	rows := "stages.nic.timer,scope,metric,method,value\n"
	for _, at := range []string{"1e-5,system,utilization,exact,0.5", "1e-5,nic,utilization,exact,0.9", "1e-5,system,latency_mean,exact,2",
		"5e-5,system,utilization,exact,0.4", "5e-5,nic,utilization,exact,0.6", "5e-5,system,latency_mean,exact,7"} {
		rows += at + "\n"
	}
	c := named(t, "trade_utilization", read(t, "", rows))
	expect(t, c.X.Name+": "+outline(c), "utilization of nic: line 0/0: 0.9→2 0.6→7")
}

func TestACurveThroughAnswersSaysThatTheyDiffer(t *testing.T) {
	c := named(t, "loss", read(t, "", "arrivals.rate,cores,metric,method,value\n1,3,loss,exact,0.2\n4,7,loss,exact,0.1\n"))
	expect(t, fmt.Sprint(c.Notes), "[Each point has its own cores.]")
}

func TestACurveKeepsItsColourWhereOthersAreLeftOut(t *testing.T) {
	run := read(t, "", "ring,batch,metric,method,value\n1,1,loss,upper_bound,1e-30\n2,1,loss,upper_bound,1e-30\n3,1,loss,upper_bound,1e-30\n"+
		"1,8,loss,exact,0.5\n2,8,loss,exact,0.4\n3,8,loss,exact,0.3\n")
	expect(t, outline(named(t, "loss", run)), "line 1/0: 1→0.5 2→0.4 3→0.3")
}
