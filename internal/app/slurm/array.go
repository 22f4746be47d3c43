package slurm

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode"
)

// Array is a job array in which job I of N runs a command with `--shard I/N` added. Paths are absolute.
type Array struct {
	Command []string
	Jobs    int
	AtOnce  int // the most that run at a time; 0 for no limit
	Dir     string
	Logs    string   // a folder
	Options []string // the user's, for sbatch
}

// Check refuses what Slurm would accept and then get wrong.
func (a Array) Check() error {
	// A backslash in a log's path turns off its patterns, and cannot be escaped.
	if strings.ContainsFunc(a.Logs, func(r rune) bool { return r == '\\' || unicode.IsControl(r) }) {
		return fmt.Errorf("%q has a backslash or a control character, so Slurm cannot write logs there; rename the folder", a.Logs)
	}
	return a.checkOptions()
}

// OwnLogs reports whether the user's options send the jobs' messages somewhere else than [LogName].
func (a Array) OwnLogs() bool {
	_, output := a.option("-o", "--output")
	_, messages := a.option("-e", "--error")
	return output || messages
}

// LogName is that of one job's log, in the folder of logs.
func LogName(job Job, index int) string { return fmt.Sprintf("%s_%d.log", job.ID, index) }

// arguments hold the paths, which #SBATCH lines quote in a way of their own.
func (a Array) arguments() []string {
	logs := filepath.Join(strings.ReplaceAll(a.Logs, "%", "%%"), "%A_%a.log")
	return append([]string{"--parsable", "--chdir=" + a.Dir, "--output=" + logs}, a.Options...)
}

// Script is the array's. It uses exec so that Slurm's signals reach the program, and no relative path,
// because Slurm runs a job somewhere else if its folder is missing.
func (a Array) Script() string {
	throttle := ""
	if a.AtOnce > 0 {
		throttle = fmt.Sprint("%", a.AtOnce)
	}
	return fmt.Sprintf(`#!/bin/sh
#SBATCH --job-name=pktq
#SBATCH --array=0-%d%s
#SBATCH --requeue
#SBATCH --open-mode=append
# Submitted as: sbatch %s SCRIPT
exec %s --shard "${SLURM_ARRAY_TASK_ID:?}/%d"
`, a.Jobs-1, throttle, strings.ReplaceAll(quoteAll(a.arguments()), "\n", " "), quoteAll(a.Command), a.Jobs)
}

// Job is an array that Slurm has accepted.
type Job struct {
	ID      string `json:"id"`
	Cluster string `json:"cluster,omitempty"` // if empty, the local one
	// Script is the name of its file, which tells it from another job that got the same ID later.
	Script string `json:"script"`
}

var receipt = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?\s*$`)

// Submit sends the array, whose script must be in a file with a name that no other has had.
func (a Array) Submit(ctx context.Context, script string) (Job, error) {
	if err := os.MkdirAll(a.Logs, 0o777); err != nil { // or every job would fail without a word
		return Job{}, err
	}
	expected := LocalCluster(ctx) // for a receipt that names no cluster, as a site's wrapper may give
	if named := a.clusters(); len(named) == 1 && named[0] != "" && named[0] != "all" {
		expected = named[0]
	}
	// Stopped half-way, sbatch could leave jobs that nobody knows of.
	out, err := call(context.WithoutCancel(ctx), "sbatch", append(a.arguments(), script)...)
	if err != nil {
		return Job{}, err
	}
	matches := receipt.FindAllStringSubmatch(out, -1) // a site's wrapper may say more
	if len(matches) == 0 {
		return Job{}, fmt.Errorf("sbatch gave no job id, but %q", strings.TrimSpace(out))
	}
	last := matches[len(matches)-1]
	return Job{ID: last[1], Cluster: cmp.Or(last[2], expected), Script: filepath.Base(script)}, nil
}
