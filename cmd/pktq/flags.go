package main

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/model"
)

func textFlag(category, name, usage string, aliases ...string) cli.Flag {
	return &cli.StringFlag{Category: category, Name: name, Usage: usage, Aliases: aliases}
}

func listFlag(category, name, usage string) cli.Flag {
	return &cli.StringSliceFlag{Category: category, Name: name, Usage: usage, Config: cli.StringConfig{TrimSpace: true}}
}

func switchFlag(category, name, usage string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Category: category, Name: name, Usage: usage, Aliases: aliases, HideDefault: true}
}

// flagText is the value of a text flag or a switch.
func flagText(c *cli.Command, name string) string { return fmt.Sprint(c.Value(name)) }

// scenarioFlags are those of every command that takes a scenario.
func scenarioFlags() []cli.Flag {
	return append(overrideFlags(),
		listFlag("Scenario", "trace", "replay the capture in `FILE`, or in all that match a pattern, in place of the scenario's traffic"),
		textFlag("Scenario", "filter", "replay only the packets that match this `EXPRESSION` of tcpdump's, such as 'udp and dst port 53'"))
}

func overrideFlags() []cli.Flag {
	return []cli.Flag{
		listFlag("Scenario", "set", "change a key: `KEY=VALUE`, such as arrivals.rate=5Mpps"),
		listFlag("Scenario", "sweep", "try several values: `KEY=A,B,C`, or KEY=FROM..TO:POINTS[:log]"),
	}
}

// outputFlags are those of every command that prints results.
func outputFlags() []cli.Flag {
	return []cli.Flag{
		textFlag("Output", "format", "the `FORMAT`: table, csv or json (default: by the extension of -o, or table)"),
		textFlag("Output", "output", "write to `FILE`, whole or not at all", "o"),
		switchFlag("Output", "quiet", "print no progress and no warnings", "q"),
		textFlag("Output", "workers", "use `N` cores, which changes no result (default: all)"),
	}
}

// resultFlags are those of the commands whose results are rows of metrics.
func resultFlags() []cli.Flag {
	return append(outputFlags(),
		textFlag("Output", "metrics", "write only these: a `LIST` such as loss,port4.latency_mean"),
		textFlag("Output", "tail", "also write the latency distribution to `FILE.csv`"),
		textFlag("Output", "report", "also write a page of plots and tables to `FILE.html`"))
}

func percentilesFlag() cli.Flag {
	return listFlag("Output", "percentiles", "further percentiles of latency: a `LIST` such as 90,99.99")
}

func methodFlag() cli.Flag {
	return textFlag("Solver", "method", "the solver's `NAME` (default: the most accurate that applies)")
}

func solverFlags() []cli.Flag {
	return []cli.Flag{
		methodFlag(),
		listFlag("Solver", "assume", "let the solver see a simpler system: a `LIST` of poisson, no-bursts, exponential, unlimited-buffer, constant-speed, one-size, even-spreading, no-stalls, or all"),
	}
}

// simulationFlags each set the key of that name under "run".
func simulationFlags() []cli.Flag {
	return []cli.Flag{
		textFlag("Simulation", "seed", "the `N` that all random streams derive from (default: 1)"),
		textFlag("Simulation", "replications", "run `N` independent replications; 1 plays a trace once, with no intervals"),
		textFlag("Simulation", "packets", "measure `N` offered packets in each replication (default: suited to the queue)"),
		textFlag("Simulation", "warmup", "discard the first `N` packets, or auto (default: auto)"),
		textFlag("Simulation", "confidence", "the intervals' `LEVEL` (default: 95%)"),
		textFlag("Simulation", "precision", "add replications until mean latency is known to this `SHARE` (default: 1%, unless --packets or --replications is given)"),
		textFlag("Simulation", "max-packets", "give up on --precision after `N` packets at a point (default: 1e9; for size, 2e8)"),
		switchFlag("Simulation", "rare", "estimate loss by splitting, which sees losses down to 1e-15"),
		textFlag("Simulation", "rare-precision", "split until the loss is known to this `SHARE` (default: 10%, unless --rare-budget is given)"),
		textFlag("Simulation", "rare-budget", "let splitting simulate `N` packets at a point; with --rare-precision, at most (default: 1e9)"),
	}
}

func verdictFlags() []cli.Flag {
	return []cli.Flag{
		textFlag("Verdicts", "against", "judge your own figures in place of the solver's: a `FILE` of results, or a table such as rate_mpps,batch,mean_us,p99_us,loss"),
		textFlag("Verdicts", "tolerance", "the error up to which an approximation is within: a `SHARE` (default: 5%)"),
		switchFlag("Verdicts", "strict", "exit with 1 also if an approximation deviates"),
	}
}

func readFormat(c *cli.Command) (output.Format, error) {
	if c.IsSet("format") {
		return output.ParseFormat(c.String("format"))
	}
	extension := strings.ToLower(strings.TrimPrefix(filepath.Ext(c.String("output")), "."))
	if format, err := output.ParseFormat(extension); err == nil {
		return format, nil
	}
	if slices.Contains([]string{"html", "svg", "png", "pdf", "xlsx"}, extension) {
		return "", fmt.Errorf("-o writes a table, CSV or JSON, not %s; --report writes a page or a picture", extension)
	}
	return output.Table, nil
}

// readWorkers also holds the whole program to that many cores. It is 0 for all of them.
func readWorkers(c *cli.Command) (int, error) {
	const most = 4096
	if !c.IsSet("workers") {
		return 0, nil
	}
	workers, err := strconv.Atoi(c.String("workers"))
	if err != nil || workers < 1 || workers > most {
		return 0, fmt.Errorf("--workers must be a whole number from 1 to %d, not %q", most, c.String("workers"))
	}
	runtime.GOMAXPROCS(min(workers, runtime.GOMAXPROCS(0)))
	return workers, nil
}

func readSelection(c *cli.Command) (output.Selection, error) {
	var selection output.Selection
	for _, text := range splitList(c.String("metrics")) {
		name, err := output.ParseName(text)
		if err != nil {
			return nil, fmt.Errorf("--metrics: %w", err)
		}
		selection = append(selection, name)
	}
	return selection, nil
}

func splitList(lists ...string) []string {
	return strings.FieldsFunc(strings.Join(lists, ","), func(r rune) bool { return r == ',' || r == ' ' })
}

func readAssumptions(c *cli.Command) ([]model.Assumption, error) {
	var chosen []model.Assumption
	known := strings.Fields(strings.Trim(fmt.Sprint(model.Assumptions()), "[]"))
	for _, text := range splitList(c.StringSlice("assume")...) {
		switch name := strings.ReplaceAll(strings.ToLower(text), "_", "-"); {
		case name == "all":
			chosen = append(chosen, model.Assumptions()...)
		case slices.Contains(known, name):
			chosen = append(chosen, model.Assumption(name))
		default:
			return nil, fmt.Errorf("--assume: %q is none of %s%s", text, strings.Join(known, ", "), spelling.Suggest(name, known))
		}
	}
	return chosen, nil
}

// readOptions reads those of the flags above that the command has.
func readOptions(c *cli.Command) (options study.Options, err error) {
	options.Method, options.Tail = strings.ToLower(c.String("method")), c.IsSet("tail") || c.IsSet("report")
	options.Timeline = c.IsSet("timeline")
	if c.IsSet("tolerance") {
		options.Tolerance, err = units.ParseAs(c.String("tolerance"), units.Fraction)
		if err != nil || options.Tolerance <= 0 || options.Tolerance >= 1 && !strings.HasSuffix(c.String("tolerance"), "%") {
			return options, fmt.Errorf("--tolerance must be a share above 0, such as 5%% or 0.05, not %q", c.String("tolerance"))
		}
	}
	if options.Assume, err = readAssumptions(c); err != nil {
		return options, err
	}
	options.Workers, err = readWorkers(c)
	return options, err
}
