package calibrate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
)

// Findings is the result for people and programs, with a poll scenario. The name is that of the measurements.
func (r *Result) Findings(name string) output.Findings {
	return output.Findings{Account: r.account(output.Printable(name)), Figures: r.figures(), YAML: r.scenario(name), Warnings: r.Notes}
}

func (r *Result) figures() []output.Named {
	var figures []output.Named
	add := func(name string, v float64) { figures = append(figures, output.Named{Name: name, Value: v}) }
	add("per_packet_cycles", r.PerPacket.Value)
	add("call_cycles", r.Call.Value)
	add("max_rel_error", r.MaxError)
	if r.HasIntervals {
		add("per_packet_cycles_ci_low", r.PerPacket.Low)
		add("per_packet_cycles_ci_high", r.PerPacket.High)
		add("call_cycles_ci_low", r.Call.Low)
		add("call_cycles_ci_high", r.Call.High)
	}
	used := len(slices.DeleteFunc(slices.Clone(r.Residuals), func(p Residual) bool { return p.Capped }))
	add("points_used", float64(used))
	add("points_capped", float64(len(r.Residuals)-used))
	for i, p := range r.Residuals {
		if !p.Capped {
			add(fmt.Sprint("rel_error_point_", i+1), p.Error)
		}
	}
	return figures
}

func hertz(v float64) string { return units.Quantity{Value: v, Dimension: units.Frequency}.Text(6) }

func (r *Result) account(name string) string {
	costs := output.Grid{{"cost", "cycles", units.Digits(100*r.confidence, 6) + "% interval"}}
	for i, e := range []Estimate{r.PerPacket, r.Call} {
		interval := ""
		if r.HasIntervals {
			interval = units.Digits(e.Low, 4) + " to " + units.Digits(e.High, 4)
		}
		costs = append(costs, []string{[]string{"per packet", "per call"}[i], units.Digits(e.Value, 4), interval})
	}
	residuals := output.Grid{{"frequency", "batch", "measured", "fitted", "residual"}}
	for _, p := range r.Residuals {
		residual := output.Percent(math.Round(p.Error*1e6) / 1e6)
		if p.Capped {
			residual = "capped by the link: set aside"
		}
		residuals = append(residuals, []string{hertz(p.Frequency), strconv.Itoa(p.Batch), rate(p.Throughput), rate(p.Fitted), residual})
	}
	return fmt.Sprintf("Cycle costs from %s: throughput = frequency / (per packet + per call / batch)\n\n%s\n%s\nThe worst residual is %.1f%%.\n",
		name, costs, residuals, 100*r.MaxError)
}

// scenario runs at the highest frequency measured and the measured batch nearest the customary 32.
func (r *Result) scenario(name string) string {
	const customaryBatch, customaryRing = 32, 512
	away := func(p Residual) float64 { return math.Abs(math.Log(float64(p.Batch) / customaryBatch)) }
	at := slices.MinFunc(r.Residuals, func(a, b Residual) int { return cmp.Compare(away(a), away(b)) }).Point
	for _, p := range r.Residuals {
		at.Frequency = max(at.Frequency, p.Frequency)
	}
	offered := units.Quantity{Value: costs{r.PerPacket.Value, r.Call.Value}.throughput(at) / 2, Dimension: units.Rate}
	return fmt.Sprintf(`model: poll
description: %q
arrivals:
  rate: %s # half of the saturation throughput: put your own traffic here
ring: %d # assumed
batch: %d
frequency: %s
cycles:
  io: %s # all that a packet costs, the application's work included
  call: %s
  empty_poll: 24 # assumed, as for DPDK: no poll is empty at saturation
`, "calibrated from "+output.Printable(name), offered.Text(3), max(customaryRing, at.Batch), at.Batch, hertz(at.Frequency),
		units.Digits(r.PerPacket.Value, 4), units.Digits(r.Call.Value, 4))
}
