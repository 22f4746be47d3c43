package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"
	"golang.org/x/term"

	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/scenarios"
)

// oneArgument returns the argument of a command that takes exactly one, of the kind described.
func oneArgument(c *cli.Command, what string) (string, error) {
	switch args := c.Args().Slice(); {
	case len(args) == 0:
		return "", fmt.Errorf("%s needs %s; `pktq help %[1]s` shows an example", c.Name, what)
	case len(args) > 1 && (strings.HasPrefix(args[1], "=") || strings.HasSuffix(args[1], "=")):
		return "", fmt.Errorf("%q stands alone; write KEY=VALUE with no space beside the =", args[1])
	case len(args) > 1 && strings.Contains(args[1], "="):
		return "", fmt.Errorf("%q is a second argument; to change a key, write --set %s", args[1], args[1])
	case len(args) > 1 && hasFlag(c, "trace") && trace.Recognize(args[len(args)-1]):
		return "", fmt.Errorf("%s is a capture; put --trace before each file, and a pattern in quotes: --trace 'eth0.pcap*'", args[len(args)-1])
	case len(args) > 1:
		return "", fmt.Errorf("%s takes one argument, but %q is a second; quote a value that has a space in it", c.Name, args[1])
	default:
		return args[0], nil
	}
}

func oneScenario(ctx context.Context, c *cli.Command) (scenarios.Scenario, error) {
	name, err := oneArgument(c, "a scenario: a file, or a name from `pktq scenarios`")
	if err != nil {
		return scenarios.Scenario{}, err
	}
	return loadScenario(ctx, c, name)
}

func loadScenarios(ctx context.Context, c *cli.Command, names []string) ([]scenarios.Scenario, error) {
	list := make([]scenarios.Scenario, len(names))
	for i, name := range names {
		var err error
		if list[i], err = loadScenario(ctx, c, name); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func loadScenario(ctx context.Context, c *cli.Command, name string) (s scenarios.Scenario, err error) {
	if name == "-" {
		s, err = readStdin(ctx, c)
	} else {
		s, err = scenarios.Load(name)
	}
	if err != nil {
		return s, err
	}
	return applyFlags(c, s, name)
}

// applyFlags applies --trace, --set, --sweep and the simulation flags.
func applyFlags(c *cli.Command, s scenarios.Scenario, name string) (_ scenarios.Scenario, err error) {
	if c.IsSet("trace") {
		s, err = replay(c, s, name)
	}
	if err == nil {
		s, err = applyPairs(s, "set", c.StringSlice("set"), scenarios.Scenario.Set)
	}
	if err == nil && c.IsSet("filter") && hasFlag(c, "trace") {
		s, err = s.Filter(c.String("filter"))
	}
	if err == nil {
		s, err = applyPairs(s, "sweep", c.StringSlice("sweep"), scenarios.Scenario.Sweep)
	}
	if _, kept := s.Get("arrivals.trace"); err == nil && c.IsSet("trace") && (!kept || slices.ContainsFunc(s.Keys(), replacesTrace)) {
		err = errors.New("--set or --sweep puts other traffic in place of the capture of --trace; leave one of them out")
	}
	if err == nil && !c.IsSet("precision") && (c.IsSet("packets") || c.IsSet("replications")) {
		s, err = s.Set("run.precision", "null") // a length on the command line outranks a precision in the file
	}
	if err == nil && c.Name != "size" && (c.IsSet("rare-precision") || c.IsSet("rare-budget")) {
		s, err = s.Set("run.rare", "true") // size splits where it must, and these only say how far
	}
	for _, flag := range simulationFlags() {
		if name := flag.Names()[0]; err == nil && c.IsSet(name) {
			s, err = s.Set("run."+name, flagText(c, name))
		}
	}
	if err == nil && c.IsSet("percentiles") {
		s, err = s.Set("run.percentiles", "["+strings.Join(splitList(c.StringSlice("percentiles")...), ", ")+"]")
	}
	if selection, _ := readSelection(c); err == nil { // deliver reports a mistake
		s, err = study.WithPercentiles(s, selection)
	}
	return s, err
}

func replacesTrace(key string) bool {
	key += "."
	return key == "arrivals." || slices.ContainsFunc([]string{"gap", "mmpp", "self_similar"}, func(name string) bool { return strings.HasPrefix(key, "arrivals."+name+".") })
}

func hasFlag(c *cli.Command, name string) bool {
	return slices.ContainsFunc(c.Flags, func(flag cli.Flag) bool { return flag.Names()[0] == name })
}

// changesScenario reports whether any flag changes what a scenario's file says.
func changesScenario(c *cli.Command) bool {
	return slices.ContainsFunc(scenarioFlags(), func(flag cli.Flag) bool { return c.IsSet(flag.Names()[0]) })
}

func replay(c *cli.Command, s scenarios.Scenario, name string) (scenarios.Scenario, error) {
	if name == "-" && slices.Contains(c.StringSlice("trace"), "-") {
		return s, errors.New("the scenario and --trace cannot both be standard input; give one as a file")
	}
	return s.Replay(c.StringSlice("trace")...)
}

func readStdin(ctx context.Context, c *cli.Command) (scenarios.Scenario, error) {
	return scenarios.Read(stdin(ctx, c, "Type the scenario"), "stdin", ".")
}

// stdin gives up at Ctrl-C, which would not end a plain read.
func stdin(ctx context.Context, c *cli.Command, invitation string) io.Reader {
	if term.IsTerminal(int(os.Stdin.Fd())) {
		newConsole(c).note(invitation + ", and end it with Ctrl-D.")
	}
	reader, writer := io.Pipe()
	stop := context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
	go func() {
		defer stop()
		_, err := io.Copy(writer, os.Stdin)
		writer.CloseWithError(err)
	}()
	return reader
}

func applyPairs(s scenarios.Scenario, flag string, pairs []string,
	apply func(s scenarios.Scenario, key, value string) (scenarios.Scenario, error),
) (scenarios.Scenario, error) {
	for _, pair := range pairs {
		key, value, found := strings.Cut(pair, "=")
		if !found {
			return s, fmt.Errorf("--%s %s: write KEY=VALUE, such as --%[1]s batch=32", flag, pair)
		}
		var err error
		if s, err = apply(s, key, value); err != nil {
			return s, err
		}
	}
	return s, nil
}

// blameFlag rewords a mistake in a simulation flag, which reaches the scenario as a key under "run".
func blameFlag(c *cli.Command, err error) error {
	mistake, ok := errors.AsType[*scenarios.Error](err)
	if !ok || !strings.HasPrefix(mistake.Place, "--set run.") {
		return err
	}
	if flag := strings.ReplaceAll(strings.TrimPrefix(mistake.Key, "run."), "_", "-"); c.IsSet(flag) {
		return fmt.Errorf("--%s: %s", flag, mistake.Problem)
	}
	return err
}

// warnOfScenarios is for a command that stores scenarios and evaluates no point, which would bring the warnings.
func warnOfScenarios(out *console, s *study.Study) {
	for _, scenario := range s.Scenarios {
		first, _ := scenario.Point(0) // the study has checked it
		for _, note := range first.Notes {
			out.warn(scenario.Name + ": " + note)
		}
	}
}
