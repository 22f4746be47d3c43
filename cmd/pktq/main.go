// Command pktq tells what latency, loss and throughput to expect of software packet processing, and which
// setting meets a target. Run `pktq help`.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/base/version"
)

// The exit statuses.
const (
	exitUnmet       = 1
	exitBadInput    = 2
	exitInterrupted = 130
	exitPipeClosed  = 141
)

// unmetError is a failed verdict or a requirement that cannot be met. The results are written all the same.
type unmetError struct{ reason string }

func (e unmetError) Error() string { return e.reason }

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop)                            // a second Ctrl-C ends the program at once
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) // or `| head` would leave temporary files behind
	os.Exit(run(ctx, os.Args[1:]))
}

func run(ctx context.Context, args []string) int {
	app := newApp()
	args, err := arrange(app, args)
	if err == nil {
		err = app.Run(ctx, append([]string{app.Name}, args...))
	}
	switch {
	case err == nil:
		return 0
	case ctx.Err() != nil:
		tell("pktq: interrupted")
		return exitInterrupted
	case errors.Is(err, syscall.EPIPE):
		return exitPipeClosed
	}
	tell("pktq: " + err.Error())
	if _, unmet := errors.AsType[unmetError](err); unmet {
		return exitUnmet
	}
	return exitBadInput
}

func newApp() *cli.Command {
	app := &cli.Command{
		Name:      "pktq",
		Usage:     "latency, loss and throughput of software packet processing",
		UsageText: "pktq COMMAND [SCENARIO] [flags]",
		Version:   version.String(),
		Description: `A SCENARIO is a YAML file, - for standard input, or a built-in name.

Examples:
  pktq validate                              # solvers against simulation
  pktq scenarios poll-b > mine.yaml          # a scenario to start from
  pktq solve mine.yaml --sweep batch=1,8,32  # what to expect
  pktq help solve                            # the flags of one command

Exit status: 0 done; 1 a failed verdict or an unmet requirement; 2 bad input, or no solver for the scenario.`,
		Commands: []*cli.Command{
			solveCommand(),
			simulateCommand(),
			validateCommand(),
			assumptionsCommand(),
			sizeCommand(),
			batchCommand(),
			reportCommand(),
			fitCommand(),
			calibrateCommand(),
			importCommand(),
			scenariosCommand(),
			completionCommand(),
		},
		// arrange knows the word, and a scenario may be called "help".
		HideHelpCommand: true,
		// A wrong flag gets one line, and run sets the exit status.
		OnUsageError:   func(_ context.Context, _ *cli.Command, err error, _ bool) error { return err },
		ExitErrHandler: func(context.Context, *cli.Command, error) {},
		Metadata:       map[string]any{},
	}
	keepCommas(app.Commands)
	cli.HelpPrinter = printHelp
	return app
}

// keepCommas leaves a repeatable flag's values whole, as in --sweep batch=1,8.
func keepCommas(commands []*cli.Command) {
	for _, command := range commands {
		command.DisableSliceFlagSeparator = true
		keepCommas(command.Commands)
	}
}
