package report

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/base/version"
	"github.com/pktq/pktq/validate"
)

//go:embed page.html
var pageTemplate string

// page is what the template shows.
type page struct {
	Title, Version string
	Summary        summary
	Explanations   []output.Text
	Warnings       []string
	Notes          []string
	Plots          []picture
	Tables         []grid
	Runs           []Run
	Findings       string // in place of runs
}

type picture struct {
	Title string
	SVG   template.HTML
}

type summary struct {
	Sentence string
	Worst    validate.Verdict
	Counts   []count
	Troubles grid
}

type count struct {
	Verdict validate.Verdict
	Rows    int
	Meaning string
}

var meanings = map[validate.Verdict]string{
	validate.Fail:         "exact, and refuted",
	validate.Deviates:     "approximate, beyond the tolerance",
	validate.Inconclusive: "the simulation cannot tell",
	validate.Within:       "approximate, within the tolerance",
	validate.Pass:         "exact, and not refuted",
}

func (r *Report) writePage(w io.Writer) error {
	p := page{Version: version.String(), Summary: summarize(r.runs), Notes: r.Notes, Runs: r.runs}
	var names []string
	for _, run := range r.runs {
		for _, points := range groupBy(run.Points, func(p output.Point) string { return p.Scenario }) {
			name := points[0].Scenario
			if names = append(names, name); len(r.runs) > 1 {
				name += " in " + run.Source
			}
			p.Tables = append(p.Tables, tablesOf(points, run.Verdicts, name)...)
			p.addRemarks(points, len(r.runs) > 1 || len(run.Scenarios) > 1)
		}
	}
	p.Title = cmp.Or(r.title, titleFor(names))
	p.Explanations = firstOf(p.Explanations, func(more string) output.Text { return output.Text{{Line: more + " points."}} })
	p.Warnings = firstOf(p.Warnings, func(more string) string { return more + " warnings." })
	return p.write(w, r.plots)
}

func (p page) write(w io.Writer, plots []Plot) error {
	for _, plot := range plots {
		var svg bytes.Buffer
		if err := chart.Write(&svg, chart.SVG, plot.Chart); err != nil {
			return err
		}
		// The drawing escapes its text, and holds nothing else that came from a file.
		_, element, _ := strings.Cut(svg.String(), "<svg")
		p.Plots = append(p.Plots, picture{plot.Title, template.HTML("<svg" + element)})
	}
	// Parsed here, not at start, which every other command would pay for.
	t, err := template.New("page").Funcs(template.FuncMap{
		"figure":  figure,
		"percent": func(share float64) string { return units.Digits(100*share, 6) + "%" },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	var text strings.Builder
	if err := t.Execute(&text, p); err != nil {
		return err
	}
	_, err = io.WriteString(w, strings.Map(withoutControls, text.String()))
	return err
}

// withoutControls replaces what HTML does not allow, and what a terminal that is shown the page would obey.
func withoutControls(r rune) rune {
	if unicode.IsControl(r) && r != '\n' && r != '\t' {
		return ' '
	}
	return r
}

func (p *page) addRemarks(points []output.Point, named bool) {
	type warning struct{ where, text string }
	var warnings []warning
	for _, point := range points {
		text := point.Explanation
		if len(points) == 1 {
			text = slices.Concat(text, point.Remarks())
		}
		if len(text) > 0 && named {
			text = slices.Concat(output.Text{{Line: point.Scenario + ":"}}, text)
		}
		if len(text) > 0 {
			p.Explanations = append(p.Explanations, joinCommands(text))
		}
		for _, text := range point.Warnings {
			warnings = append(warnings, warning{strings.TrimSuffix(point.Scenario+", "+whereabouts(point), ", "), text})
		}
	}
	for _, same := range groupBy(warnings, func(w warning) string { return w.text }) {
		if len(same) > 1 {
			same[0].where += fmt.Sprintf(" and %d more", len(same)-1)
		}
		p.Warnings = append(p.Warnings, same[0].where+": "+same[0].text)
	}
}

// joinCommands lets the lines of a recipe be copied at once.
func joinCommands(text output.Text) (joined output.Text) {
	for _, block := range text {
		if last := len(joined) - 1; block.Command != "" && last >= 0 && joined[last].Command != "" {
			joined[last].Command += "\n" + block.Command
		} else {
			joined = append(joined, block)
		}
	}
	return joined
}

func firstOf[T any](list []T, rest func(more string) T) []T {
	const most = 30
	if len(list) <= most {
		return list
	}
	return append(list[:most], rest(fmt.Sprintf("There are %d more", len(list)-most)))
}

func titleFor(scenarios []string) string {
	const most = 4
	var names []string
	for _, same := range groupBy(scenarios, func(name string) string { return name }) {
		names = append(names, same[0])
	}
	if len(names) > most {
		return fmt.Sprintf("%d scenarios", len(names))
	}
	return cmp.Or(strings.Join(names, ", "), "Results")
}

func summarize(runs []Run) summary {
	var tally output.Tally
	var troubles []located
	given, scenarios := false, map[string]bool{}
	for _, run := range runs {
		for _, p := range run.Points {
			tally.Add(p)
			scenarios[p.Scenario] = true
			given = given || slices.ContainsFunc(p.Rows, func(r output.Row) bool { return r.Method == output.Given })
		}
		troubles = append(troubles, rowsOf(run.Points, func(r output.Row) bool { return r.Verdict == validate.Fail || r.Verdict == validate.Deviates })...)
	}
	slices.SortStableFunc(troubles, func(a, b located) int {
		return cmp.Or(slices.Index(verdicts, a.Verdict)-slices.Index(verdicts, b.Verdict), cmp.Compare(math.Abs(b.RelError), math.Abs(a.RelError)))
	})
	const worstFew = 12
	s := summary{Troubles: rowByRow("Figures that fail or deviate, the worst first", troubles[:min(len(troubles), worstFew)], len(scenarios) > 1)}
	s.Troubles.Open, s.Troubles.Total = true, len(troubles)
	for _, v := range verdicts {
		meaning := meanings[v]
		if given {
			meaning = strings.TrimPrefix(meaning, "approximate, ")
		}
		if tally.Counts[v] > 0 {
			s.Counts = append(s.Counts, count{v, tally.Counts[v], meaning})
		}
	}
	switch agreeing := tally.Counts[validate.Pass] + tally.Counts[validate.Within]; {
	case len(s.Counts) == 0:
	case tally.Counts[validate.Fail] > 0:
		s.Worst, s.Sentence = validate.Fail, "The simulation refutes a figure that should be exact."
	case tally.Counts[validate.Deviates] > 0 && given:
		s.Worst, s.Sentence = validate.Deviates, "Not all of your figures agree with the simulation."
	case tally.Counts[validate.Deviates] > 0:
		s.Worst, s.Sentence = validate.Deviates, "An approximation deviates from the simulation. No exact figure is refuted."
	case agreeing == 0:
		s.Worst, s.Sentence = validate.Inconclusive, "The simulation settles no figure."
	case given:
		s.Worst, s.Sentence = validate.Pass, "Your figures and the simulation agree wherever the simulation can tell."
	default:
		s.Worst, s.Sentence = validate.Pass, "Solver and simulation agree wherever the simulation can tell."
	}
	return s
}
