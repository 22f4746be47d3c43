package validate_test

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/base/parallel"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/sim"
	"github.com/pktq/pktq/validate"
)

var (
	wholeGrid   = flag.Bool("grid", false, "measure coverage over the whole grid, and print it as a table")
	gridSeed    = flag.Uint64("grid.seed", 1, "draws the scenarios and their runs")
	onlyFamily  = flag.String("grid.family", "", "keep the families whose name contains this")
	shortRuns   = flag.Int("grid.short", 48, "short runs of each scenario")
	defaultRuns = flag.Int("grid.default", 2, "default runs of each scenario")
)

// share counts how often something held.
type share struct{ held, of int }

func (s *share) add(held bool) {
	if s.of++; held {
		s.held++
	}
}

func (s share) value() float64 { return float64(s.held) / float64(s.of) }

func (s share) String() string {
	if s.of == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", 100*s.value())
}

// coverage is what became of some runs. Only intervals that came without a warning count, and of each run only
// the system's, because those of its ports move with them.
type coverage struct {
	warned, failed share
	metrics        map[model.Metric]*share
}

func (c *coverage) add(result sim.Result, rows []validate.Row) {
	c.warned.add(len(result.Warnings) > 0)
	c.failed.add(validate.Report{Rows: rows}.Failed())
	for _, r := range rows {
		// A figure that is 0 for certain, such as the loss of an unlimited queue, would only flatter the count.
		if len(result.Warnings) == 0 && r.Scope == model.SystemScope && r.High > 0 {
			if c.metrics[r.Metric] == nil {
				c.metrics[r.Metric] = &share{}
			}
			const rounding = 1e-9
			c.metrics[r.Metric].add(r.Low*(1-rounding) <= r.Value && r.Value <= r.High*(1+rounding))
		}
	}
}

// table holds the coverage of groups of runs, in the order in which they came.
type table struct {
	names  []string
	groups map[string]*coverage
}

func (b *table) of(name string) *coverage {
	if b.groups[name] == nil {
		b.names, b.groups[name] = append(b.names, name), &coverage{metrics: map[model.Metric]*share{}}
	}
	return b.groups[name]
}

const allRuns, allShort, allDefault = "all", "all short runs", "all default runs"

func measure(t *testing.T, grid []gridScenario, short, byDefault int) table {
	b, each := table{groups: map[string]*coverage{}}, short+byDefault
	for _, g := range grid {
		b.of(g.family)
	}
	err := parallel.Ordered(t.Context(), len(grid)*each, 0, func(ctx context.Context, i int) (sim.Result, error) {
		g, settings := grid[i/each], sim.Settings{Seed: *gridSeed<<32 | uint64(i), Workers: 1}
		if i%each < short {
			settings.Packets = []int64{3000, 10_000, 10_000, 30_000}[i%each%4]
			if g.family == "self-similar" { // fewer are always warned of
				settings.Packets += 25_000
			}
		}
		return sim.Run(ctx, g.system, settings)
	}, func(i int, result sim.Result) error {
		g, length := grid[i/each], map[bool]string{true: allShort, false: allDefault}[i%each < short]
		rows := validate.Compare(g.truth, result, 0)
		validate.Judge(rows)
		for _, name := range []string{g.family, length, allRuns} {
			b.of(name).add(result, rows)
		}
		g.log(t, result, rows, length == allDefault)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// log names the runs that someone who wants to improve the figures should look at.
func (g gridScenario) log(t *testing.T, result sim.Result, rows []validate.Row, byDefault bool) {
	name := fmt.Sprintf("load %g, %s, %.2g packets", g.load, strings.ReplaceAll(g.text, "\n", "; "), float64(result.Packets))
	if byDefault && (len(result.Warnings) > 0 || result.Packets > 1e8) {
		t.Logf("%s: %q", name, result.Warnings)
	}
	if i := slices.IndexFunc(rows, func(r validate.Row) bool { return r.Verdict == validate.Fail }); i >= 0 {
		t.Logf("%s: false alarm %+v", name, rows[i])
	}
}

func (b table) print() {
	metrics := slices.SortedFunc(maps.Keys(b.of(allRuns).metrics), model.Metric.Compare)
	fmt.Print("| Runs | Number | Warned | False `fail` |")
	for _, metric := range metrics {
		fmt.Printf(" `%s` |", metric)
	}
	fmt.Println("\n|---|" + strings.Repeat("--:|", 3+len(metrics)))
	for _, name := range b.names {
		c := b.groups[name]
		fmt.Printf("| %s | %d | %s | %s |", name, c.warned.of, c.warned, c.failed)
		for _, metric := range metrics {
			if s := c.metrics[metric]; s != nil {
				fmt.Printf(" %s", s)
			}
			fmt.Print(" |")
		}
		fmt.Println()
	}
}

// holds fails where a share lies further from its promise than chance explains once in a hundred times. The
// whole grid has enough runs for a promise to hold as it stands, wherever a cell counts some hundreds.
func (b table) holds(t *testing.T) {
	const leastCoverage, mostFailed, mostWarned, plenty = 0.92, 0.01, 0.1, 300
	chance := func(s share, promise float64) float64 {
		if *wholeGrid && s.of >= plenty {
			return 0
		}
		return 2.33 * math.Sqrt(promise*(1-promise)/float64(s.of))
	}
	for name, c := range b.groups {
		for metric, s := range c.metrics {
			if s.value() < leastCoverage-chance(*s, leastCoverage) {
				t.Errorf("%s: %d of %d intervals of %s hold the truth", name, s.held, s.of, metric)
			}
		}
	}
	if s := b.of(allRuns).failed; s.value() > mostFailed {
		t.Errorf("a right figure failed in %d of %d runs", s.held, s.of)
	}
	if c := b.groups[allDefault]; c != nil && c.warned.value() > mostWarned+chance(c.warned, mostWarned) {
		t.Errorf("%d of %d default runs warn", c.warned.held, c.warned.of)
	}
}

// TestGridCoverage counts how often the 95% intervals hold the truth, and how often a right figure fails.
func TestGridCoverage(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a few seconds")
	}
	if !*wholeGrid {
		measure(t, drawGrid(t, *gridSeed, 2), 2, 0).holds(t)
		return
	}
	b := measure(t, drawGrid(t, *gridSeed, 24), *shortRuns, *defaultRuns)
	b.print()
	b.holds(t)
}
