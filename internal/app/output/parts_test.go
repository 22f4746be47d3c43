package output

import (
	"math"
	"strings"
	"testing"

	"github.com/pktq/pktq/model"
)

func exact(scope model.Scope, metric model.Metric, value float64) Row {
	return Plain(model.Figure{Scope: scope, Metric: metric, Value: value, Method: model.Exact})
}

// One packet in ten spends 30 us in sdn, and each 1 us in the switch and 1 us on the cable: 3, 1 and 1 of 5 us.
var missing = Point{Scenario: "s", Rows: []Row{
	exact("system", model.Throughput, 100), exact("system", model.LatencyMean, 5e-6),
	exact("switch", model.Throughput, 100), exact("switch", model.Utilization, 0.6), exact("switch", model.LatencyMean, 1e-6),
	exact("sdn", model.Throughput, 10), exact("sdn", model.Utilization, 0.3), exact("sdn", model.LatencyMean, 30e-6),
}}

func TestTablesPointToWhatStandsOut(t *testing.T) {
	cores := func(hottest float64) Point {
		return Point{Scenario: "s", Rows: []Row{
			exact("system", model.Loss, 0), exact("core1", model.Utilization, 0.3),
			exact("core2", model.Utilization, hottest), exact("core2", model.LargestFlowShare, 0.75),
		}}
	}
	far := simulated(model.Percentile(0.999999), 9e-6, 8e-6, math.Inf(1))
	overflow := Point{Scenario: "s", Rows: []Row{far}, Timeline: []TimelineRow{
		{Time: 0, Scope: "system", Offered: 5}, {Time: 1, Scope: "system", Offered: 5, Lost: 1}, {Time: 2, Scope: "system", Offered: 9, Lost: 4},
	}}
	for _, c := range []struct {
		points int
		Point
		want string
	}{
		{1, missing, "1 us          20%\n"},
		{1, missing, "The busiest stage is switch (60%). The largest share of the latency lies in sdn (60%)."},
		{2, missing, "30 us             switch 60%"},
		{1, cores(0.9), "core2 is hot: 90% busy, where the mean of the cores is 60%. Its largest flow makes 75% of its load"},
		{1, Point{Scenario: "s", Rows: []Row{exact("system", model.Loss, 0), exact("ids", model.BottleneckLoad, 1.2)}}, "The bottleneck is ids, which is offered 120% of"},
		{1, overflow, "8 us or more"},
		{2, overflow, ">8 us"},
		{1, overflow, "in 2 of its steps, first in the one at 1s. The worst, at 2s, loses 4 of 9."},
	} {
		if got := write(t, Table, Header{Scenarios: []Scenario{{Name: "s", Points: c.points}}}, nil, c.Point); !strings.Contains(got, c.want) {
			t.Errorf("want %q in\n%s", c.want, got)
		}
	}
	if remarks := cores(0.31).Remarks(); remarks != nil {
		t.Errorf("even cores get the remark %v", remarks)
	}
}
