package calibrate

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
)

// Findings is the result for people and programs, with a poll scenario. The name is that of the measurements.
func (r *Result) Findings(name string) output.Findings {
	name = output.Printable(name)
	return output.Findings{Account: r.throughputText(name) + r.latencyText() + r.unknownText(), Figures: r.figures(), YAML: r.scenario(name), Warnings: r.Notes}
}

var figureNames = [termCount]string{"per_packet_cycles", "call_cycles", "memory_packet", "memory_call"}

// figures has none for what the data do not show, and keeps the later ones after the earlier.
func (r *Result) figures() []output.Named {
	var figures []output.Named
	add := func(name string, v float64) { figures = append(figures, output.Named{Name: name, Value: v}) }
	addInterval := func(t Term) {
		if interval, ok := r.Intervals[t]; ok {
			add(figureNames[t]+"_ci_low", interval.Low)
			add(figureNames[t]+"_ci_high", interval.High)
		}
	}
	if add(figureNames[IO], r.Costs[IO]); severalBatches(r.uncapped) {
		add(figureNames[Call], r.Costs[Call])
	}
	add("max_rel_error", r.MaxError)
	addInterval(IO)
	addInterval(Call)
	add("points_used", float64(len(r.Residuals)-r.capped()))
	add("points_capped", float64(r.capped()))
	for i, p := range r.Residuals {
		if !p.Capped {
			add(fmt.Sprint("rel_error_point_", i+1), p.Error)
		}
	}
	for _, t := range r.Costs.terms() {
		if t >= MemoryPacket {
			add(figureNames[t], r.Costs[t])
			addInterval(t)
		}
	}
	if !math.IsInf(r.Limit, 1) {
		add("bus_limit", r.Limit)
	}
	if r.HeldOut != nil {
		add("held_out_mean_error", r.HeldOut.Mean)
		add("held_out_max_error", r.HeldOut.Max)
	}
	if l := r.Latency; l != nil {
		if add("delay", l.Delay); l.BusDelay > 0 {
			add("bus_delay", l.BusDelay)
		}
		for i, s := range l.Stalls {
			add(fmt.Sprintf("stall_%d_every", i+1), s.Every)
			add(fmt.Sprintf("stall_%d_duration", i+1), s.Duration)
		}
		add("latency_max_rel_error", l.MaxError)
		if l.HeldOut != nil {
			add("latency_held_out_mean_error", l.HeldOut.Mean)
			add("latency_held_out_max_error", l.HeldOut.Max)
		}
	}
	return figures
}

// text writes a value of the term as a scenario does.
func (t Term) text(v float64) string {
	if t >= MemoryPacket && v > 0 {
		return seconds(v)
	}
	return units.Digits(v, 4)
}

func percent(off float64) string { return output.Percent(math.Round(off*1e6) / 1e6) }

func (r *Result) throughputText(name string) string {
	costs := output.Grid{{"cost", "value", units.Digits(100*r.confidence, 6) + "% interval"}}
	for _, t := range r.Costs.terms() {
		row := []string{t.String(), t.text(r.Costs[t]), ""}
		if interval, ok := r.Intervals[t]; ok {
			row[2] = t.text(interval.Low) + " to " + t.text(interval.High)
		}
		costs = append(costs, row)
	}
	if !math.IsInf(r.Limit, 1) {
		costs = append(costs, []string{"bus.limit", rate(r.Limit), ""})
	}
	residuals := output.Grid{{"frequency", "batch", "measured", "the core", "residual"}}
	for _, p := range r.Residuals {
		residual := percent(p.Error)
		if p.Capped && r.plateau {
			residual = "capped by bus.limit"
		} else if p.Capped {
			residual = "capped by the link"
		}
		residuals = append(residuals, []string{hertz(p.Frequency), strconv.Itoa(p.Batch), rate(p.Throughput), rate(p.Fitted), residual})
	}
	text := fmt.Sprintf("The machine behind %s\n\nA core forwards 1 / (time per packet + time per call / batch) packets a second.\n\n%s\n%s\nThe worst residual is %.1f%%.\n",
		name, costs, residuals, 100*r.MaxError)
	return text + r.HeldOut.text("A clock and batch size that is left out of the fit is")
}

func (h *HeldOut) text(subject string) string {
	if h == nil {
		return ""
	}
	return fmt.Sprintf("%s predicted within %.1f%% on average, and %.1f%% at worst.\n", subject, 100*h.Mean, 100*h.Max)
}

func (r *Result) latencyText() string {
	if r.Latency == nil {
		return ""
	}
	grid := output.Grid{{"rate", "frequency", "batch", "latency", "measured", "fitted", "off by"}}
	for _, l := range r.Latency.Loads {
		fitted, _ := predict(r.Costs, r.Latency.Delays, l)
		for i, f := range l.Figures {
			grid = append(grid, []string{rate(l.Rate), hertz(l.Frequency), strconv.Itoa(l.Batch), f.Name(), seconds(f.Value), seconds(fitted[i]), percent(fitted[i]/f.Value - 1)})
		}
	}
	heldOut := r.Latency.HeldOut.text("\nThe mean and the median at a rate that is left out of the fit are")
	return "\nLatency, with evenly paced traffic. Its terms are empirical: they match these figures, and need not be their causes.\n\n" + grid.String() + heldOut
}

func (r *Result) unknownText() string {
	const width = 110
	if r.Unknown == nil {
		return ""
	}
	var text strings.Builder
	text.WriteString("\nWhat the measurements do not show\n\n")
	for _, sentence := range r.Unknown {
		line := "-"
		for word := range strings.FieldsSeq(sentence) {
			if len(line)+len(word) > width {
				text.WriteString(line + "\n")
				line = " "
			}
			line += " " + word
		}
		text.WriteString(line + "\n")
	}
	return text.String()
}
