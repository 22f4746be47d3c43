package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/batch"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/slurm"
)

func submitCommand() *cli.Command {
	return &cli.Command{
		Name:      "submit",
		Usage:     "send the tasks that are missing to Slurm, as a job array",
		UsageText: "pktq batch submit DIR [flags] [-- SBATCH-OPTIONS]",
		Description: `The nodes must reach the folder, the input files and pktq itself by the same paths as this machine.
Submitting again sends only what is neither done nor queued.

Examples:
  pktq batch submit sweep --dry-run
  pktq batch submit sweep --wait -- --time=1:00:00 --cpus-per-task=4`,
		Flags: append(workFlags("use `N` cores in each job (default: those that Slurm grants)"),
			switchFlag("", "wait", "return when the jobs have ended, and fail unless every task is done"),
			switchFlag("", "dry-run", "print the script, and submit nothing"),
			textFlag("", "jobs", "share the tasks among at most `N` jobs (default: a job each, up to MaxArraySize)"),
			textFlag("", "at-once", "let at most `N` jobs run at a time"),
			textFlag("", "program", "the `PATH` of pktq on the nodes (default: this program's)")),
		Action: runSubmit,
	}
}

func runSubmit(ctx context.Context, c *cli.Command) error {
	args := c.Args().Slice()
	passed, _ := c.Root().Metadata[afterDashes].(int)
	if len(args)-passed != 1 {
		return errors.New("submit takes one folder, and then options for sbatch after --; `pktq help batch submit` shows an example")
	}
	b, err := batch.Open(args[0])
	if err != nil {
		return err
	}
	out := newConsole(c)
	options, err := readSubmitOptions(c)
	if err != nil {
		return err
	}
	options.Sbatch, options.Note = args[1:], out.note
	sent, err := b.Submit(ctx, options)
	switch {
	case err != nil:
	case sent.Tasks > 0 && options.DryRun:
		_, err = fmt.Print(sent.Script)
	case sent.Tasks > 0:
		err = say(c, "%s: submitted %s as job %s, an array of %d", b.Dir, batch.Count(sent.Tasks, "task"), sent.Job.ID, sent.Jobs)
	case sent.Active > 0:
		err = say(c, "%s: nothing to submit; still queued or running: %s", b.Dir, batch.Count(sent.Active, "task"))
	default:
		return sayFinished(c, b)
	}
	if err != nil || options.DryRun || !c.Bool("wait") {
		return err
	}
	return awaitBatch(ctx, c, out, b)
}

func readSubmitOptions(c *cli.Command) (options batch.SubmitOptions, err error) {
	var mistakes [4]error
	options.Jobs, mistakes[0] = readLimit(c, "jobs")
	options.AtOnce, mistakes[1] = readLimit(c, "at-once")
	options.Workers, mistakes[2] = readWorkers(c)
	switch options.Program = c.String("program"); {
	case options.Program == "":
		options.Program, mistakes[3] = os.Executable()
	case strings.Contains(options.Program, "/"): // a bare name is for the node's PATH
		options.Program, mistakes[3] = filepath.Abs(options.Program)
	}
	options.DryRun = c.Bool("dry-run")
	return options, cmp.Or(mistakes[:]...)
}

func awaitBatch(ctx context.Context, c *cli.Command, out *console, b *batch.Batch) error {
	status, err := b.Wait(ctx, batch.Console{Note: out.note, Progress: out.progress})
	if out.close(); ctx.Err() != nil {
		out.note("the jobs go on; `pktq batch status " + slurm.Quote(b.Dir) + "` shows them, and scancel stops them")
	}
	left := len(b.Tasks) - len(status.In(batch.Done))
	switch {
	case err != nil:
		return err
	case left == 0:
		return sayFinished(c, b)
	case !c.Bool("quiet"):
		err = b.WriteStatus(out, output.Table, status)
	}
	return cmp.Or(err, fmt.Errorf("the jobs have ended with %d of %s not done; submitting again sends those", left, batch.Count(len(b.Tasks), "task")))
}

func statusCommand() *cli.Command {
	return &cli.Command{
		Name:      "status",
		Usage:     "which tasks are done, running, queued or failed, with each failure's log",
		UsageText: "pktq batch status DIR [flags]",
		Description: `Examples:
  pktq batch status sweep
  pktq batch status sweep --format csv           a row per task`,
		Flags:  outputFlags(),
		Action: runStatus,
	}
}

func runStatus(ctx context.Context, c *cli.Command) error {
	b, err := openBatch(c)
	if err != nil {
		return err
	}
	format, badFormat := readFormat(c)
	_, badWorkers := readWorkers(c)
	if err := cmp.Or(badFormat, badWorkers, checkDestinations(c, b.Inputs())); err != nil {
		return err
	}
	out := newConsole(c)
	status, err := b.Status(ctx, out.note)
	if err != nil {
		return err
	}
	if status.Unanswered != nil {
		out.warn(status.Unanswered.Error())
	}
	return toDestination(c, out, func(w io.Writer) error { return b.WriteStatus(w, format, status) })
}
