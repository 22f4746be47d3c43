package fit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
)

// Key is one key of an arrivals block, and its value as YAML, which may take several lines.
type Key struct{ Name, Value string }

// Block writes an arrivals block.
func Block(keys []Key) string {
	block := "arrivals:\n"
	for _, key := range keys {
		if strings.Contains(key.Value, "\n") {
			block += "  " + key.Name + ":\n    " + strings.ReplaceAll(key.Value, "\n", "\n    ") + "\n"
		} else {
			block += "  " + key.Name + ": " + key.Value + "\n"
		}
	}
	return block
}

func seconds(v float64, digits int) string {
	return units.Quantity{Value: v, Dimension: units.Time}.Text(digits)
}

// Figures lists the report's numbers. Those that were left out have no entry.
func (r *Report) Figures() (figures []output.Named) {
	add := func(name string, v float64) { figures = append(figures, output.Named{Name: name, Value: v}) }
	addLatencies := func(prefix string, latencies Latencies) {
		for i, v := range latencies {
			add(fmt.Sprintf("%s_latency_load_%g", prefix, 100*ShownLoads[i]), v)
		}
	}
	add("packets", float64(r.Packets))
	add("duration", r.Duration)
	add("rate", r.Rate)
	if r.GapSCV != nil {
		add("gap_scv", *r.GapSCV)
	}
	if r.Hurst != nil {
		add("hurst", r.Hurst.Value)
		add("hurst_standard_error", r.Hurst.Error)
	}
	for _, c := range r.Autocorrelation {
		add(fmt.Sprint("autocorrelation_lag_", c.Lag), c.Value)
	}
	for _, d := range r.Dispersion {
		add(fmt.Sprint("dispersion_over_", d.Gaps, "_gaps"), d.Index)
	}
	add("burst_gap", r.Bursts.Threshold)
	add("bursts", float64(r.Bursts.Count))
	add("burst_mean", r.Bursts.Mean)
	add("burst_largest", float64(r.Bursts.Largest))
	if z := r.Bursts.Zipf; z != nil {
		add("zipf_max", float64(z.Max))
		add("zipf_exponent", z.Exponent)
		add("zipf_ks_distance", z.Distance)
		add("zipf_ks_critical", z.Critical)
	}
	if r.Models != nil {
		addLatencies("trace", r.Latency)
	}
	for _, m := range r.Models {
		add(m.Family+"_rank", float64(m.Rank))
		addLatencies(m.Family, m.Latency)
		add(m.Family+"_worst_factor", m.LatencyMiss.Factor)
		add(m.Family+"_typical_factor", m.Typical)
	}
	for _, m := range r.Models {
		if m.LossMiss.Factor > 0 {
			add(m.Family+"_worst_loss_factor", m.LossMiss.Factor)
		}
	}
	if r.Models != nil {
		add("loss_floor", r.LossFloor)
	}
	if r.Tick > 0 {
		add("clock_tick", r.Tick)
	}
	if r.Frame != nil {
		add("frame_mean", r.Frame.Mean)
	}
	return figures
}

// Text is the report for people.
func (r *Report) Text(name string) string {
	text := "The traffic in " + output.Printable(name) + "\n\n" + r.description().String()
	if r.Dispersion != nil {
		grid := output.Grid{{"window"}, {"dispersion"}}
		for _, d := range r.Dispersion {
			grid[0], grid[1] = append(grid[0], seconds(d.Window, 3)), append(grid[1], units.Digits(d.Index, 3))
		}
		text += "\nBurstiness: the variance of the packets in a window over their mean, which is 1 for Poisson traffic\n\n" + grid.String()
	}
	if r.Models == nil {
		return text + "\nToo few packets to fit a model: below is Poisson traffic at this rate, which is an assumption.\n"
	}
	return text + fmt.Sprintf("\nModels: mean latency at one server with a fixed service time and capacity %d, and the factors by which each is off\n\n%s\n%s",
		ShownCapacity, r.ranking(), r.accuracy())
}

func (r *Report) accuracy() string {
	m := r.Models[0]
	verdict := "The best is"
	if m.Rank > 1 {
		verdict = "As asked, though not the best"
	}
	where := func(miss Miss) string { return fmt.Sprintf("load %g and capacity %d", miss.Load, miss.Capacity) }
	latency, loss := m.LatencyMiss, m.LossMiss
	unit := latency.Load * r.meanGap
	text := fmt.Sprintf("%s: %s. It was tested on %d queues that it was not tuned to, at loads of %g to %g and capacities up to %d.\n",
		verdict, m.Summary, m.Probes, heldOutGrids[0].loads[0], slices.Max(heldOutGrids[len(heldOutGrids)-1].loads[:]), m.LargestCapacity)
	text += fmt.Sprintf("Its mean latency is furthest off at %s: %s for the trace's %s.\n", where(latency), seconds(latency.Model*unit, 3), seconds(latency.Trace*unit, 3))
	if loss.Factor > 0 {
		text += fmt.Sprintf("Its loss is furthest off at %s: %.2g for the trace's %.2g.\n", where(loss), loss.Model, loss.Trace)
	}
	return text + fmt.Sprintf("The trace is too short to test a loss below %.2g.\n", r.LossFloor)
}

func (r *Report) description() output.Grid {
	grid := output.Grid{
		{"packets", strconv.Itoa(r.Packets)},
		{"duration", seconds(r.Duration, 10)},
		{"rate", units.Quantity{Value: r.Rate, Dimension: units.Rate}.Text(6)},
	}
	add := func(name, format string, args ...any) {
		grid = append(grid, []string{name, fmt.Sprintf(format, args...)})
	}
	if r.Frame != nil {
		add("frames", "%s bytes on average", number(r.Frame.Mean))
	}
	if r.Tick > 0 {
		add("clock", "moves in steps of %s", seconds(r.Tick, 4))
	}
	if r.GapSCV != nil {
		add("gap SCV", "%s (1 for Poisson traffic)", number(*r.GapSCV))
	}
	var lags []string
	for _, c := range r.Autocorrelation {
		lags = append(lags, fmt.Sprintf("%.3f at lag %d", c.Value, c.Lag))
	}
	if lags != nil {
		add("autocorrelation", "%s", strings.Join(lags, ", "))
	}
	if h := r.Hurst; h != nil {
		add("Hurst", "%.2f ±%.2f over windows of %s to %s (0.5 without long memory)", h.Value, 2*h.Error, seconds(h.From, 3), seconds(h.To, 3))
	}
	b := r.Bursts
	add("burst gap", "up to %s: %s (--burst-gap changes it)", seconds(b.Threshold, 3), b.Reason)
	add("bursts", "%d, of %s packets on average and %d at most", b.Count, units.Digits(b.Mean, 3), b.Largest)
	if z := b.Zipf; z != nil {
		verdict := "fits"
		if z.Distance > z.Critical {
			verdict = "does not fit"
		}
		add("Zipf sizes", "max %d, exponent %g: %s (KS distance %.2g; chance allows %.2g)", z.Max, z.Exponent, verdict, z.Distance, z.Critical)
	}
	return grid
}

func (r *Report) ranking() output.Grid {
	row := func(name string, latencies Latencies, rest ...string) []string {
		cells := []string{name}
		for _, v := range latencies {
			cells = append(cells, seconds(v, 3))
		}
		return append(cells, rest...)
	}
	heading := []string{"traffic"}
	for _, load := range ShownLoads {
		heading = append(heading, fmt.Sprint("load ", load))
	}
	grid := output.Grid{append(heading, "typical", "worst", "worst loss"), row("the trace", r.Latency, "", "", "")}
	for _, m := range r.Models {
		loss := "none lost"
		if m.LossMiss.Factor > 0 {
			loss = units.Digits(m.LossMiss.Factor, 2)
		}
		grid = append(grid, row(m.Summary, m.Latency, fmt.Sprintf("%.2f", m.Typical), fmt.Sprintf("%.2f", m.LatencyMiss.Factor), loss))
	}
	return grid
}
