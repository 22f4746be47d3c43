// Package slurm submits job arrays and asks after them, through sbatch, squeue and scontrol. It needs no
// accounting, so it never calls sacct.
package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// GrantedCPUs is how many CPUs Slurm gave this process, or 0 outside a job. Without cgroups a job
// sees all those of its node.
func GrantedCPUs() int {
	for _, name := range []string{"SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"} { // the first is set only with -c
		if n, err := strconv.Atoi(os.Getenv(name)); err == nil && n > 0 {
			return n
		}
	}
	return 0
}

// Config is what matters here of the cluster's settings.
type Config struct {
	Cluster string
	// MaxArray is the most jobs in an array whose indexes start at 0.
	MaxArray int
}

var setting = regexp.MustCompile(`(?im)(?:^|[ ,])(ClusterName|MaxArraySize|max_array_tasks) *= *([^\s,]+)`)

// ReadConfig asks the cluster, and takes Slurm's defaults if it does not answer.
func ReadConfig(ctx context.Context) Config {
	text, _ := call(ctx, "scontrol", "show", "config")
	var config Config
	var limits []int
	for _, match := range setting.FindAllStringSubmatch(text, -1) {
		if strings.EqualFold(match[1], "ClusterName") {
			config.Cluster = match[2]
		} else if n, err := strconv.Atoi(match[2]); err == nil {
			limits = append(limits, n)
		}
	}
	if config.MaxArray = 1001; len(limits) > 0 {
		config.MaxArray = slices.Min(limits)
	}
	return config
}

// unwanted are the prefixes of variables that would filter squeue's answer, undo sbatch's options, or
// be inherited from the job in which the user happens to work.
var unwanted = []string{"SQUEUE_", "SBATCH_ARRAY_INX=", "SBATCH_WAIT=", "SBATCH_ERROR=", "SLURM_ARRAY_", "SLURM_CPUS_PER_TASK=", "SLURM_CPUS_ON_NODE="}

// call runs a Slurm command and returns its standard output.
func call(ctx context.Context, name string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		return slices.ContainsFunc(unwanted, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
	})
	var complaint bytes.Buffer
	command.Stderr, command.WaitDelay = &complaint, time.Second
	out, err := command.Output()
	switch reason := strings.ReplaceAll(strings.TrimSpace(complaint.String()), "\n", "; "); {
	case err == nil:
		return string(out), nil
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s is not on the PATH, so Slurm cannot be reached from here", name)
	case reason != "":
		return "", fmt.Errorf("%s failed: %s", name, reason)
	}
	return "", fmt.Errorf("%s failed: %w", name, err)
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// Quote makes one word of sh from any text.
func Quote(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func quoteAll(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}
