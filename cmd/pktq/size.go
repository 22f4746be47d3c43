package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/size"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/internal/input/keys"
)

func sizeCommand() *cli.Command {
	return &cli.Command{
		Name:      "size",
		Usage:     "the setting that meets a requirement",
		UsageText: "pktq size SCENARIO --vary KEY=FROM..TO --require 'METRIC<=VALUE' [flags]",
		Description: `The default goal is the smallest value that meets every requirement. For irq and napi without --vary,
it is the timer with the fewest interrupts.

Examples:
  pktq size vswitch --vary cores=1..16 --require 'latency_mean<=20us'
  pktq size poll-b --vary arrivals.rate=1Mpps..15Mpps --require 'loss<=1e-6' --maximize arrivals.rate
  pktq size napi --driver ixgbe --require 'latency_p99<=100us'`,
		Flags: slices.Concat([]cli.Flag{
			listFlag("Question", "vary", "search over `KEY=FROM..TO` or KEY=A,B,C; for one or two keys (default for irq and napi: the timer)"),
			listFlag("Question", "require", "a limit: `METRIC<=VALUE` or >=, for every port, or else the system, unless it names a port, core or stage, as port4.loss does"),
			textFlag("Question", "minimize", "the varied key or metric `NAME` to make smallest"),
			textFlag("Question", "maximize", "the varied key or metric `NAME` to make largest"),
			switchFlag("Question", "simulate", "search by simulation even where a solver applies"),
			switchFlag("Question", "strict", "exit with 1 also if the answer is unproven"),
			textFlag("NIC", "driver", "search only what the driver `NAME` takes: "+strings.Join(driver.Names(), ", ")+" (default: the scenario's)"),
			textFlag("NIC", "device", "the `NAME` of the NIC in the printed lines (default: the scenario's, or eth0)"),
			methodFlag(), percentilesFlag(),
		}, scenarioFlags(), simulationFlags(), resultFlags()),
		Action: runSize,
	}
}

func runSize(ctx context.Context, c *cli.Command) error {
	scenario, err := oneScenario(ctx, c)
	if err != nil {
		return err
	}
	question, err := readQuestion(c)
	if err != nil {
		return err
	}
	if scenario, err = question.Prepare(scenario); err != nil {
		return blameFlag(c, err)
	}
	out := newConsole(c)
	s, err := openStudy(ctx, c, out, scenario)
	if err != nil {
		return err
	}
	var shortfall string
	err = deliver(c, out, question.Header(s), func(w output.Writer) (err error) {
		shortfall, err = question.Run(ctx, s, w)
		return err
	})
	if shortfall != "" && (err == nil || errors.Is(err, output.ErrNoneSelected)) {
		return unmetError{shortfall}
	}
	return err
}

func readQuestion(c *cli.Command) (size.Question, error) {
	q := size.Question{Goal: c.String("minimize") + c.String("maximize"), Maximize: c.IsSet("maximize"), Simulate: c.Bool("simulate")}
	if q.Strict, q.Device = c.Bool("strict"), c.String("device"); c.IsSet("device") {
		if err := driver.CheckDevice(q.Device); err != nil {
			return q, fmt.Errorf("--device: %w", err)
		}
	}
	if q.Driver = c.String("driver"); c.IsSet("driver") {
		if _, err := driver.Find(q.Driver); err != nil {
			return q, fmt.Errorf("--driver: %w", err)
		}
	}
	for _, pair := range c.StringSlice("set") {
		key, _, _ := strings.Cut(pair, "=")
		q.Overridden = append(q.Overridden, keys.Normal(key))
	}
	if c.IsSet("minimize") && c.IsSet("maximize") {
		return q, errors.New("there can be one goal, --minimize or --maximize; make the other a --require")
	}
	for _, text := range c.StringSlice("vary") {
		axis, err := size.ParseAxis(text)
		if err != nil {
			return q, fmt.Errorf("--vary %s: %w", text, err)
		}
		q.Axes = append(q.Axes, axis)
	}
	for _, text := range c.StringSlice("require") {
		requirement, err := size.ParseRequirement(text)
		if err != nil {
			return q, fmt.Errorf("--require %s: %w", text, err)
		}
		q.Requirements = append(q.Requirements, requirement)
	}
	return q, nil
}
