package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/pktq/pktq/internal/app/slurm"
)

// State is how far a task is.
type State string

// The states. A task is missing if nobody has been asked to do it, or if a local runner was stopped.
const (
	Done    State = "done"
	Running State = "running"
	Queued  State = "queued"
	Failed  State = "failed"
	Missing State = "missing"
	Unknown State = "unknown" // it was submitted, and Slurm does not answer
)

// TaskStatus is what is known of one task.
type TaskStatus struct {
	State  State
	Job    string // Slurm's name for it, such as 4711_3
	Reason string // why it failed, waits or is missing
	Log    string // the path of a file that exists

	slurm slurm.State
}

// Status is what is known of all tasks.
type Status struct {
	Tasks []TaskStatus
	// Unanswered is why some are [Unknown].
	Unanswered error
}

// In lists the tasks in a state.
func (s Status) In(state State) []int {
	var tasks []int
	for task, t := range s.Tasks {
		if t.State == state {
			tasks = append(tasks, task)
		}
	}
	return tasks
}

// Status checks every result, and asks Slurm about the rest.
func (b *Batch) Status(ctx context.Context, note func(string)) (Status, error) {
	status := Status{Tasks: make([]TaskStatus, len(b.Tasks))}
	return status, b.update(ctx, &status, note)
}

// update looks again at the tasks that were not done.
func (b *Batch) update(ctx context.Context, status *Status, note func(string)) error {
	var open []int
	for task, t := range status.Tasks {
		if t.State != Done {
			open = append(open, task)
		}
	}
	missing, err := b.missing(open, note)
	if err != nil {
		return err
	}
	for _, task := range open {
		status.Tasks[task] = TaskStatus{State: Done}
	}
	for _, task := range missing {
		status.Tasks[task].State = Missing
	}
	status.Unanswered = b.askSlurm(ctx, status.Tasks)
	for _, task := range missing {
		b.explain(task, &status.Tasks[task])
	}
	return ctx.Err()
}

// askSlurm gives each missing task the state of the last job that it was sent in.
func (b *Batch) askSlurm(ctx context.Context, tasks []TaskStatus) (unanswered error) {
	submissions := b.submissions()
	for i := len(submissions) - 1; i >= 0; i-- {
		s := submissions[i]
		sent, _ := b.Select(s.Tasks, "")
		var states map[int]slurm.State
		shard := b.deal(sent, s.Jobs)
		for _, task := range sent {
			if tasks[task].State != Missing {
				continue
			}
			if states == nil && unanswered == nil {
				states, unanswered = s.Job.States(ctx, b.localCluster(ctx))
			}
			tasks[task] = b.inJob(s, shard[task], states[shard[task]])
			if unanswered != nil {
				tasks[task].State, tasks[task].Reason = Unknown, ""
			}
		}
	}
	return unanswered
}

// localCluster asks Slurm until it has answered once.
func (b *Batch) localCluster(ctx context.Context) string {
	if b.cluster == "" {
		b.cluster = slurm.LocalCluster(ctx)
	}
	return b.cluster
}

// inJob is the status of a task that has no result, going by its job.
func (b *Batch) inJob(s submission, index int, state slurm.State) TaskStatus {
	t := TaskStatus{Job: fmt.Sprint(s.Job.ID, "_", index), slurm: state}
	log := b.path(logsFolder, slurm.LogName(s.Job, index))
	if _, err := os.Stat(log); err == nil {
		t.Log = log
	}
	switch {
	case state.Started():
		t.State = Running
		return t
	case !state.Ended():
		t.State, t.Reason = Queued, strings.TrimPrefix(state.Reason, "None")
		return t
	case state.Name == "" || state.Name == slurm.Completed:
		t.State, t.Reason = Failed, "the job ended without a result"
	default:
		t.State, t.Reason = Failed, "the job ended as "+state.Name
	}
	switch last := lastLine(log); {
	case s.OwnLogs:
		t.Reason += "; its log is where sbatch's --output or --error put it"
	case t.Log == "":
		t.Reason += "; it left no log, so it never started, or its node cannot write to the folder"
	case last != "":
		t.Reason += ": " + last
	}
	return t
}

// explain adds what the folder says. It looks at the result again, as the task may have ended while Slurm was asked.
func (b *Batch) explain(task int, t *TaskStatus) {
	running := claimed(b.claimPath(task))
	result := b.resultFile(task).check()
	failure := lastLine(b.failurePath(task))
	switch {
	case result == nil:
		*t = TaskStatus{State: Done}
	case running:
		t.State, t.Reason = Running, ""
	case t.State != Missing && t.State != Failed:
	case failure != "":
		t.State, t.Reason, t.Log = Failed, failure, cmp.Or(t.Log, b.failurePath(task))
	case errors.Is(result, errDamaged):
		*t = TaskStatus{State: Missing, Reason: "its result is damaged"}
	}
}

// lastLine is empty if the file cannot be read.
func lastLine(path string) string {
	const longest = 2000
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	_, _ = file.Seek(-longest, io.SeekEnd) // fails for a short file, which is then read whole
	data, _ := io.ReadAll(io.LimitReader(file, longest))
	text := strings.TrimSpace(string(data))
	return text[strings.LastIndexByte(text, '\n')+1:]
}
