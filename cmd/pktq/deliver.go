package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/atomicfile"
	"github.com/pktq/pktq/scenarios"
)

// openStudy checks the scenarios against the command's flags, and connects them to the console.
func openStudy(c *cli.Context, out *console, list ...scenarios.Scenario) (*study.Study, error) {
	options, err := readOptions(c)
	if err != nil {
		return nil, err
	}
	if options.Warn = out.warn; out.bar != nil {
		options.Progress = out.progress
	}
	s, err := study.New(c.Context, list, options)
	if err != nil {
		return nil, blameFlag(c, err)
	}
	for _, scenario := range list {
		if err := checkDestinations(c, scenario.Files()); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// openOne is openStudy for the command's one argument.
func openOne(c *cli.Context, out *console) (*study.Study, error) {
	scenario, err := oneScenario(c)
	if err != nil {
		return nil, err
	}
	return openStudy(c, out, scenario)
}

// checkDestinations keeps one output from replacing an input or another output.
func checkDestinations(c *cli.Context, inputs []string) error {
	if tail := c.String("tail"); c.IsSet("tail") && (tail == "" || tail == "-" || strings.EqualFold(filepath.Ext(tail), ".json")) {
		return fmt.Errorf("--tail writes CSV to a file; name one such as tail.csv, not %q", tail)
	}
	taken := map[string]string{}
	for _, flag := range []string{"output", "tail", "report"} {
		path := c.String(flag)
		if other, repeated := taken[filepath.Clean(path)]; repeated && path != "" {
			return fmt.Errorf("--%s and --%s both name %s; give each a file of its own", other, flag, path)
		}
		taken[filepath.Clean(path)] = flag
		destination, err := os.Stat(path)
		for _, input := range inputs {
			if source, missing := os.Stat(input); err == nil && missing == nil && os.SameFile(source, destination) {
				return fmt.Errorf("--%s would replace the input %s; name another file", flag, input)
			}
		}
	}
	return nil
}

// toDestination runs write on the file of -o, which appears only if write succeeds, or else on standard output.
func toDestination(c *cli.Context, out *console, write func(w io.Writer) error) error {
	defer out.close()
	if err := checkDestinations(c, c.Args().Slice()); err != nil {
		return err
	}
	if toStdout(c) {
		return write(out)
	}
	return atomicfile.Write(c.String("output"), write)
}

func toStdout(c *cli.Context) bool {
	return slices.Contains([]string{"", "-", "/dev/stdout"}, c.String("output"))
}

// deliver sends the points that produce gives to everything that the result flags ask for.
func deliver(c *cli.Context, out *console, header output.Header, produce func(w output.Writer) error) error {
	format, err := readFormat(c)
	if err != nil {
		return err
	}
	selection, err := readSelection(c)
	if err != nil {
		return err
	}
	if toStdout(c) {
		header.Width = windowWidth(os.Stdout)
	}
	finish := func(writers output.Tee) error {
		unmatched := &output.Unmatched{Selection: selection}
		if err := produce(append(writers, unmatched)); err != nil {
			return err
		}
		if len(unmatched.Selection) < len(selection) { // else closing fails
			for _, name := range unmatched.Selection {
				out.warn("--metrics: " + c.Command.Name + " has no " + name.String() + " for this scenario")
			}
		}
		return writers.Close()
	}
	if c.IsSet("report") {
		if finish, err = withReport(c, header, selection, finish); err != nil {
			return err
		}
	}
	return toDestination(c, out, func(w io.Writer) error {
		writers := output.Tee{output.New(w, format, header, selection)}
		if !c.IsSet("tail") {
			return finish(writers)
		}
		return atomicfile.Write(c.String("tail"), func(w io.Writer) error { return finish(append(writers, output.NewTail(w, header))) })
	})
}

// evaluateOne is the action of a command that evaluates one scenario in one way.
func evaluateOne(evaluate func(*study.Study, context.Context, output.Writer) error) cli.ActionFunc {
	return func(c *cli.Context) error {
		out := newConsole(c)
		s, err := openOne(c, out)
		if err != nil {
			return err
		}
		selection, _ := readSelection(c) // deliver reports a mistake
		s.MeansOnly = selection.MeansOnly()
		return deliver(c, out, s.Header(c.Command.Name), func(w output.Writer) error { return evaluate(s, c.Context, w) })
	}
}
