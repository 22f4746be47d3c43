// Package slurm submits job arrays and asks after them, through sbatch, squeue and scontrol. It needs no
// accounting, so it never calls sacct.
package slurm

import (
	"bytes"
	"cmp"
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

var (
	clusterName = regexp.MustCompile(`(?im)^ClusterName *= *(\S+)`)
	arrayLimit  = regexp.MustCompile(`(?im)(?:^|[ ,])(?:MaxArraySize|max_array_tasks) *= *(\d+)`)
)

// LocalCluster names the cluster that this machine belongs to. It is empty if Slurm does not answer.
func LocalCluster(ctx context.Context) string {
	config, _ := call(ctx, "scontrol", "show", "config")
	if match := clusterName.FindStringSubmatch(config); match != nil {
		return match[1]
	}
	return ""
}

// clusters are those among which sbatch chooses. The local one has an empty name.
func (a Array) clusters() []string {
	given, _ := a.option("-M", "--clusters")
	return strings.Split(cmp.Or(given, os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS")), ",")
}

// MostJobs is the size of the largest array, with indexes from 0, that every cluster takes to which sbatch may
// send this one. It is Slurm's default if none answers.
func (a Array) MostJobs(ctx context.Context) int {
	const byDefault = 1001
	var limits []int
	for _, cluster := range a.clusters() {
		args := []string{"show", "config"}
		if cluster != "" && cluster != "all" { // scontrol takes one at a time
			args = slices.Insert(args, 0, "--clusters="+cluster)
		}
		config, _ := call(ctx, "scontrol", args...)
		for _, match := range arrayLimit.FindAllStringSubmatch(config, -1) {
			if n, err := strconv.Atoi(match[1]); err == nil {
				limits = append(limits, n)
			}
		}
	}
	if len(limits) == 0 {
		return byDefault
	}
	return slices.Min(limits)
}

// unwanted are the prefixes of variables that would filter squeue's answer, undo sbatch's options, or
// be inherited from the job in which the user happens to work.
var unwanted = []string{"SQUEUE_", "SBATCH_ARRAY_INX=", "SBATCH_WAIT=", "SBATCH_ERROR=", "SLURM_ARRAY_", "SLURM_CPUS_PER_TASK=", "SLURM_CPUS_ON_NODE="}

// call runs a Slurm command and returns its standard output.
func call(ctx context.Context, name string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		// SLURM_CLUSTERS may say where a job goes, but would have a question answered for the wrong cluster.
		return name != "sbatch" && strings.HasPrefix(variable, "SLURM_CLUSTERS=") ||
			slices.ContainsFunc(unwanted, func(prefix string) bool { return strings.HasPrefix(variable, prefix) })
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
