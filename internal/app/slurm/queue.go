package slurm

import (
	"context"
	"slices"
	"strconv"
	"strings"
)

// State is what squeue says of one job of an array. The zero value is a job that Slurm has forgotten.
type State struct {
	Name   string // such as PENDING
	Reason string // why it waits
}

// The states that callers tell apart.
const (
	Completed  = "COMPLETED"
	Completing = "COMPLETING"
)

// Ended reports whether the job will not run again. A state that is new to this code has not ended.
func (s State) Ended() bool {
	return slices.Contains([]string{"", "BOOT_FAIL", "CANCELLED", Completed, "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}, s.Name)
}

// Started reports whether a job that has not ended has been given a node.
func (s State) Started() bool {
	return slices.Contains([]string{"RUNNING", "CONFIGURING", Completing, "RESIZING", "SIGNALING", "STAGE_OUT", "STOPPED", "SUSPENDED"}, s.Name)
}

// States returns those of the array's jobs that Slurm still knows, by index. It needs [LocalCluster].
func (j Job) States(ctx context.Context, local string) (map[int]State, error) {
	args := []string{"--noheader", "--all", "--array", "--states=all", "--jobs=" + j.ID, "--format=%F|%K|%T|%r|%o"}
	if j.Cluster != "" && j.Cluster != local { // naming a cluster needs the accounting database
		args = append(args, "--clusters="+j.Cluster)
	}
	out, err := call(ctx, "squeue", args...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") { // which means that it has expired
		return nil, err
	}
	states := map[int]State{}
	for line := range strings.Lines(out) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 5)
		if len(fields) < 5 || fields[0] != j.ID || !strings.Contains(fields[4], j.Script) {
			continue
		}
		if index, err := strconv.Atoi(fields[1]); err == nil && states[index].Ended() {
			states[index] = State{fields[2], fields[3]}
		}
	}
	return states, nil
}
