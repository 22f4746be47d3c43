package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/delivery"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/scenarios"
)

// openStudy checks the scenarios against the command's flags, and connects them to the console.
func openStudy(ctx context.Context, c *cli.Command, out *console, list ...scenarios.Scenario) (*study.Study, error) {
	options, err := readOptions(c)
	if err != nil {
		return nil, err
	}
	if c.IsSet("against") {
		if options.Given, list[0], err = readGiven(c, out, list[0]); err != nil {
			return nil, err
		}
	}
	if options.Warn = out.warn; out.bar != nil {
		options.Progress = out.progress
	}
	s, err := study.New(ctx, list, options)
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
func openOne(ctx context.Context, c *cli.Command, out *console) (*study.Study, error) {
	scenario, err := oneScenario(ctx, c)
	if err != nil {
		return nil, err
	}
	return openStudy(ctx, c, out, scenario)
}

func destination(c *cli.Command, out *console) delivery.Destination {
	return delivery.Destination{
		Output: c.String("output"), Tail: c.String("tail"), Timeline: c.String("timeline"), Report: c.String("report"),
		Stdout: out, Width: windowWidth(os.Stdout), Warn: out.warn,
	}
}

func checkDestinations(c *cli.Command, inputs []string) error {
	for _, flag := range []string{"tail", "timeline", "report"} {
		if c.IsSet(flag) && c.String(flag) == "" {
			return fmt.Errorf("--%s needs the name of a file", flag)
		}
	}
	return destination(c, nil).Check(inputs)
}

func toStdout(c *cli.Command) bool { return destination(c, nil).ToStdout() }

// toDestination runs write on the file of -o, or else on standard output.
func toDestination(c *cli.Command, out *console, write func(w io.Writer) error) error {
	defer out.close()
	if err := checkDestinations(c, c.Args().Slice()); err != nil {
		return err
	}
	return destination(c, out).Write(write)
}

// deliver sends the points that produce gives to everything that the result flags ask for.
func deliver(c *cli.Command, out *console, header output.Header, produce func(w output.Writer) error) error {
	defer out.close()
	format, badFormat := readFormat(c)
	selection, badSelection := readSelection(c)
	if err := cmp.Or(badFormat, badSelection, checkDestinations(c, c.Args().Slice())); err != nil {
		return err
	}
	return destination(c, out).Points(header, format, selection, produce)
}

// evaluateOne is the action of a command that evaluates one scenario in one way.
func evaluateOne(evaluate func(*study.Study, context.Context, output.Writer) error) cli.ActionFunc {
	return func(ctx context.Context, c *cli.Command) error {
		out := newConsole(c)
		s, err := openOne(ctx, c, out)
		if err != nil {
			return err
		}
		selection, _ := readSelection(c) // deliver reports a mistake
		s.MeansOnly = selection.MeansOnly()
		header := s.Header(c.Name)
		if format, _ := readFormat(c); format == output.Table || c.IsSet("report") {
			if header.Adaptive, err = s.Adaptive(ctx); err != nil {
				return err
			}
		}
		return deliver(c, out, header, func(w output.Writer) error { return evaluate(s, ctx, w) })
	}
}
