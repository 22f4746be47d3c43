package assumptions

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

var phrases = map[string]string{
	string(model.PoissonArrivals):    "Poisson arrivals",
	string(model.NoBursts):           "no bursts",
	string(model.ExponentialService): "exponential service",
	string(model.UnlimitedBuffer):    "an unlimited buffer",
	string(model.ConstantSpeed):      "constant speed",
	string(model.OneSize):            "one packet size",
	string(model.EvenSpreading):      "even spreading",
	string(model.NoStalls):           "no stalls",
}

var metricPhrases = map[model.Metric]string{model.LatencyMean: "mean latency", model.LatencyP99: "p99", model.Loss: "loss"}

// explain gives the ranked table and what it comes to.
func explain(job study.Job, variants []variant) (out output.Text) {
	if len(job.Values) > 0 {
		out.Line("At %s", job.Blank().Label())
	}
	grid := output.Grid{{"assumption", "latency_mean", "change", "latency_p99", "change", "loss", "change"}}
	for _, v := range variants {
		grid = append(grid, v.line(variants[0]))
	}
	out.Grid(grid)
	if legend := legend(variants, grid); legend != "" {
		out.Line("%s", legend)
	}
	out.Blank()
	for _, sentence := range conclusions(variants) {
		out.Line("%s", sentence)
	}
	return out
}

// legend says which figures are solved, if any are.
func legend(variants []variant, grid output.Grid) string {
	var solved, simulated []string
	for _, v := range variants {
		if r, found := v.point.Find(model.SystemScope, model.LatencyMean); found && !v.holds && r.IsSimulated() {
			simulated = append(simulated, v.label())
		} else if found && !v.holds {
			solved = append(solved, v.label())
		}
	}
	end := "."
	if strings.Contains(grid.String(), "~") {
		end = "; ~ marks one that is exact but for a fine grid."
	}
	switch {
	case solved == nil:
		return ""
	case simulated == nil:
		return "All figures are solved" + end
	}
	return "Simulated: " + strings.Join(simulated, ", ") + ". The others are solved" + end
}

func (v variant) label() string {
	return cmp.Or(map[string]string{none: "(as written)", all: "(all together)"}[v.name], v.name)
}

func (v variant) line(written variant) []string {
	line := []string{v.label()}
	switch {
	case v.holds:
		return append(line, "already holds")
	case v.unstable != nil:
		return append(line, "unbounded")
	}
	for _, metric := range metrics {
		switch s, ok := v.shift(written, metric); {
		case !ok:
			line = append(line, "-", "")
		case v.name == none:
			line = append(line, s.assumed.Brief(), "")
		case !s.significant():
			line = append(line, s.assumed.Brief(), "none seen")
		case s.written.Value == 0, s.written.Method == model.UpperBound:
			line = append(line, s.assumed.Brief(), "appears")
		case s.assumed.Value == 0 && s.assumed.High > 0, s.assumed.Method == model.UpperBound:
			line = append(line, s.assumed.Brief(), "lower")
		default:
			line = append(line, s.assumed.Brief(), change(s.assumed.Value/s.written.Value))
		}
	}
	return line
}

// change writes a ratio. As a percentage, a loss that falls by decades would read as one that vanishes.
func change(ratio float64) string {
	const far = 100
	switch {
	case ratio >= far:
		return "×" + units.Digits(ratio, 2)
	case ratio > 0 && ratio <= 1.0/far:
		return "÷" + units.Digits(1/ratio, 2)
	}
	return output.Percent(ratio - 1)
}

func conclusions(variants []variant) []string {
	var sentences, harmless, unclear []string
	written, together := variants[0], variants[len(variants)-1]
	if together.holds {
		return []string{"The scenario already keeps every assumption, so none matters."}
	}
	for _, v := range variants[1 : len(variants)-1] {
		switch {
		case v.holds:
		case v.matters(written) && len(sentences) == 0:
			sentences = append(sentences, fmt.Sprintf("Assuming %s matters most here: it %s.", phrases[v.name], v.consequence(written)))
		case v.matters(written):
			sentences = append(sentences, fmt.Sprintf("Assuming %s matters too: it %s.", phrases[v.name], v.consequence(written)))
		case v.unclear(written):
			unclear = append(unclear, phrases[v.name])
		default:
			harmless = append(harmless, phrases[v.name])
		}
	}
	several := len(sentences)+len(harmless)+len(unclear) > 1
	if len(harmless) > 0 {
		sentences = append(sentences, fmt.Sprintf("Assuming %s does not matter here: no figure moves by 5%% or more%s.",
			strings.Join(harmless, " or "), reservation(variants)))
	}
	if len(unclear) > 0 {
		sentences = append(sentences, fmt.Sprintf("These runs are too short to tell whether assuming %s matters; use --precision, or more packets.",
			strings.Join(unclear, " or ")))
	}
	if several && together.matters(written) {
		sentences = append(sentences, "Assuming everything at once "+together.consequence(written)+".")
	}
	return sentences
}

// reservation says what a finding of no effect leaves open.
func reservation(variants []variant) string {
	for _, v := range variants {
		if slices.ContainsFunc(v.point.Rows, output.Row.IsSimulated) {
			return ", as far as these runs can tell"
		}
	}
	return ", losses below 1e-9 apart"
}

// unclear reports whether noise could hide a shift of mean latency twice as large as one that matters.
func (v variant) unclear(written variant) bool {
	s, ok := v.shift(written, model.LatencyMean)
	return !ok || s.noise() >= 2*least*s.written.Value
}

// least is the smallest shift that matters, and leastLoss the smallest loss.
const least, leastLoss = 0.05, 1e-9

func (s shift) matters() bool {
	if s.written.Metric == model.Loss && max(s.written.Value, s.assumed.Value) < leastLoss {
		return false
	}
	return s.significant() && math.Abs(s.assumed.Value-s.written.Value) >= least*s.written.Value
}

func (v variant) matters(written variant) bool {
	return v.unstable != nil || slices.ContainsFunc(metrics, func(metric model.Metric) bool {
		s, ok := v.shift(written, metric)
		return ok && s.matters()
	})
}

func (v variant) consequence(written variant) string {
	if v.unstable != nil {
		return "leaves the queue with no steady state"
	}
	var parts []string
	for _, metric := range metrics {
		if s, ok := v.shift(written, metric); ok && s.matters() {
			parts = append(parts, metricPhrases[metric]+" "+s.describe())
		}
	}
	return "makes " + strings.Join(parts, ", ")
}

func (s shift) describe() string {
	ratio := s.assumed.Value / s.written.Value
	switch {
	case s.written.Metric == model.Loss:
		return strings.Fields(s.assumed.Brief())[0] + " instead of " + strings.Fields(s.written.Brief())[0]
	case ratio >= 2:
		return units.Digits(ratio, 2) + " times too high"
	case ratio <= 0.5:
		return units.Digits(1/ratio, 2) + " times too low"
	case ratio > 1:
		return fmt.Sprintf("%.0f%% too high", 100*(ratio-1))
	}
	return fmt.Sprintf("%.0f%% too low", 100*math.Abs(ratio-1))
}
