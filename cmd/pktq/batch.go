package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/batch"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/slurm"
	"github.com/pktq/pktq/internal/app/study"
)

func batchCommand() *cli.Command {
	return &cli.Command{
		Name:      "batch",
		Usage:     "a large validation that can be resumed, on this machine or on Slurm",
		UsageText: "pktq batch plan|run|submit|status|merge ...",
		Description: `Examples:
  pktq batch plan poll-b --sweep batch=1,8,32 --packets 1e7 --dir sweep
  pktq batch run sweep                  # here; or on a cluster:
  pktq batch submit sweep --wait -- --time=1:00:00 --cpus-per-task=4
  pktq batch merge sweep -o sweep.csv   # what validate would have written`,
		Commands: []*cli.Command{planCommand(), batchRunCommand(), submitCommand(), statusCommand(), mergeCommand()},
	}
}

func planCommand() *cli.Command {
	return &cli.Command{
		Name:      "plan",
		Usage:     "freeze scenarios and settings in a folder, and cut the work into tasks",
		UsageText: "pktq batch plan [SCENARIO...] --dir DIR [flags]",
		Description: `It takes the flags of validate, and keeps those for output and --strict for merge.
A point can be spread over several tasks only if --packets or --replications fixes its length.

Example:
  pktq batch plan vswitch --sweep cores=5..8 --replications 40 --packets 1e7 --dir cores`,
		Flags: append(validateCommand().Flags,
			textFlag("Batch", "dir", "the batch's `FOLDER`, which is made if need be"),
			textFlag("Batch", "tasks", "cut the work into at most `N` tasks (default: 32 to 1000, by its size)")),
		Action: runPlan,
	}
}

// keptFlags are those that plan keeps for merge.
var keptFlags = []string{"format", "output", "metrics", "tail", "report", "strict"}

func runPlan(ctx context.Context, c *cli.Command) error {
	dir := c.String("dir")
	if dir == "" {
		return errors.New("plan needs --dir FOLDER, where the batch is to be kept")
	}
	tasks, badTasks := readLimit(c, "tasks")
	_, badFormat := readFormat(c)
	_, badSelection := readSelection(c)
	if err := cmp.Or(badTasks, badFormat, badSelection, checkDestinations(c, c.Args().Slice())); err != nil {
		return err
	}
	out := newConsole(c)
	s, err := openValidation(ctx, c, out)
	if err != nil {
		return err
	}
	warnOfScenarios(out, s)
	flags := map[string]string{}
	for _, name := range keptFlags {
		if c.IsSet(name) {
			flags[name] = flagText(c, name)
		}
	}
	b, err := batch.Create(ctx, dir, s, tasks, flags)
	if err != nil {
		return err
	}
	if first, _ := s.Job(0); b.Points() < tasks && first.Settings.WithDefaults().Precision > 0 {
		out.note("a point that runs to a --precision stays in one task; to spread it, give --packets and --replications")
	}
	return say(c, "%s: %s in %s; next, `pktq batch run %s` or `pktq batch submit %[4]s`",
		dir, batch.Count(b.Points(), "point"), batch.Count(len(b.Tasks), "task"), slurm.Quote(dir))
}

// readLimit reads a number of tasks or jobs, which is 0 if the flag is not given.
func readLimit(c *cli.Command, flag string) (int, error) {
	n, err := strconv.Atoi(c.String(flag))
	if c.IsSet(flag) && (err != nil || n < 1 || n > batch.MaxTasks) {
		return 0, fmt.Errorf("--%s must be a whole number from 1 to %d, not %q", flag, batch.MaxTasks, c.String(flag))
	}
	return n, nil
}

// say tells on standard output what a command without results has done.
func say(c *cli.Command, format string, args ...any) (err error) {
	if !c.Bool("quiet") {
		_, err = fmt.Println(output.Printable(fmt.Sprintf(format, args...)))
	}
	return err
}

func openBatch(c *cli.Command) (*batch.Batch, error) {
	switch args := c.Args().Slice(); len(args) {
	case 1:
		return batch.Open(args[0])
	case 0:
		return nil, fmt.Errorf("%s needs the folder that `pktq batch plan` made", c.Name)
	default:
		return nil, fmt.Errorf("%s takes one folder, but %q is a second; quote a name that has a space in it", c.Name, args[1])
	}
}

// workFlags are those of the commands that work on a batch and print no results.
func workFlags(workers string) []cli.Flag {
	return []cli.Flag{textFlag("", "workers", workers), switchFlag("", "quiet", "print no progress and no warnings", "q")}
}

func batchRunCommand() *cli.Command {
	return &cli.Command{
		Name:      "run",
		Usage:     "do the tasks that are missing, on this machine",
		UsageText: "pktq batch run DIR [flags]",
		Description: `It can be stopped at any time, and several can work on one folder.

Examples:
  pktq batch run sweep
  seq 0 7 | parallel pktq batch run sweep --shard {}/8 --workers 1`,
		Flags: append(workFlags("use `N` cores, which changes no result (default: all, or those that Slurm granted)"),
			textFlag("", "shard", "do only share `I/N` of the tasks, with I from 0"),
			textFlag("", "only", "do only these tasks: a `LIST` such as 0-3,7")),
		Action: runBatch,
	}
}

func runBatch(ctx context.Context, c *cli.Command) error {
	b, err := openBatch(c)
	if err != nil {
		return err
	}
	for _, flag := range []string{"shard", "only"} {
		if c.IsSet(flag) && c.String(flag) == "" { // as from a variable that is not set
			return fmt.Errorf("--%s needs a value", flag)
		}
	}
	if granted := slurm.GrantedCPUs(); granted > 0 && !c.IsSet("workers") {
		_ = c.Set("workers", strconv.Itoa(granted)) // the flag exists
	}
	tasks, badChoice := b.Select(c.String("only"), c.String("shard"))
	workers, badWorkers := readWorkers(c)
	if err := cmp.Or(badChoice, badWorkers); err != nil {
		return err
	}
	out := newConsole(c)
	err = b.Run(ctx, batch.RunOptions{Tasks: tasks, Workers: workers, Note: out.note, Progress: out.progress})
	switch out.close(); {
	case err != nil:
		return err
	case len(tasks) < len(b.Tasks):
		return say(c, "%s: this share is done: %d of %s", b.Dir, len(tasks), batch.Count(len(b.Tasks), "task"))
	}
	return sayFinished(c, b)
}

func sayFinished(c *cli.Command, b *batch.Batch) error {
	return say(c, "%s: every task is done; next, `pktq batch merge %s`", b.Dir, slurm.Quote(b.Dir))
}

func mergeCommand() *cli.Command {
	return &cli.Command{
		Name:      "merge",
		Usage:     "write what validate would have, from a finished batch",
		UsageText: "pktq batch merge DIR [flags]",
		Description: `Examples:
  pktq batch merge sweep -o sweep.csv
  pktq batch merge sweep --partial --metrics latency_mean,loss`,
		Flags: append(resultFlags(),
			switchFlag("Batch", "partial", "merge the points that are finished, and warn of the rest"),
			switchFlag("Batch", "strict", "exit with 1 also if an approximation deviates")),
		Action: runMerge,
	}
}

func runMerge(ctx context.Context, c *cli.Command) error {
	b, err := openBatch(c)
	if err != nil {
		return err
	}
	if c.IsSet("tail") && !b.Tail {
		return fmt.Errorf("%s holds no latency distributions; plan a batch with --tail to have them", b.Dir)
	}
	workers, badWorkers := readWorkers(c)
	if err := cmp.Or(badWorkers, restoreFlags(c, b.Flags), checkDestinations(c, b.Inputs())); err != nil {
		return err
	}
	out := newConsole(c)
	if c.IsSet("report") && !b.Tail {
		out.warn("the page will have no latency distributions; plan a batch with --report or --tail to have them")
	}
	outcomes, err := b.Outcomes(ctx, c.Bool("partial"), workers, out.note)
	if err != nil {
		return err
	}
	var tally output.Tally
	err = deliver(c, out, b.Header(), func(w output.Writer) (err error) {
		tally, err = study.Replay(outcomes, out.warn, w)
		return err
	})
	if err != nil {
		return err
	}
	return conclude(c, out, tally, c.Bool("strict"))
}

// restoreFlags sets the flags that plan kept, unless this command line says otherwise.
func restoreFlags(c *cli.Command, kept map[string]string) error {
	names := slices.DeleteFunc(slices.Clone(keptFlags), c.IsSet)
	_, noExtension := output.ParseFormat(strings.TrimPrefix(filepath.Ext(c.String("output")), "."))
	if c.IsSet("format") || noExtension == nil { // a format of its own goes to a destination of its own
		names = slices.DeleteFunc(names, func(name string) bool { return name == "format" || name == "output" })
	}
	for _, name := range names {
		if value, ok := kept[name]; ok {
			if err := c.Set(name, value); err != nil {
				return err
			}
		}
	}
	return nil
}
