package batch

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pktq/pktq/internal/app/slurm"
)

// submission is a job array that was sent. It only says where to ask: results alone prove that work is done.
type submission struct {
	Job     slurm.Job `json:"job"`
	Dir     string    `json:"dir"` // a copy of the folder does not inherit the jobs
	Tasks   string    `json:"tasks"`
	Jobs    int       `json:"jobs"`
	OwnLogs bool      `json:"own_logs,omitempty"`
}

// submissions returns them oldest first.
func (b *Batch) submissions() []submission {
	here, _ := os.Stat(b.Dir)
	entries, _ := os.ReadDir(b.path(slurmFolder))
	var list []submission
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".json" {
			continue
		}
		// At worst, passing over a damaged one has some tasks done twice.
		s, err := readJSON[submission](b.path(slurmFolder, entry.Name()))
		if there, gone := os.Stat(s.Dir); err == nil && gone == nil && os.SameFile(here, there) && s.Jobs > 0 {
			list = append(list, s)
		}
	}
	return list
}

// SubmitOptions say how to send a batch to Slurm.
type SubmitOptions struct {
	Program      string // pktq, as the nodes reach it
	Workers      int    // 0 for the CPUs granted
	Jobs, AtOnce int    // the most in all, and at a time; 0 for no limit
	Sbatch       []string
	DryRun       bool
	Note         func(text string)
}

// Submitted is what [Batch.Submit] did.
type Submitted struct {
	Tasks, Jobs int    // sent now
	Active      int    // tasks that were queued or running already
	Script      string // empty if there was nothing to send
	Job         slurm.Job
}

// Submit sends the tasks that are neither done, running nor queued, as one job array.
func (b *Batch) Submit(ctx context.Context, options SubmitOptions) (Submitted, error) {
	dir, err := filepath.Abs(b.Dir)
	array := slurm.Array{AtOnce: options.AtOnce, Dir: dir, Logs: filepath.Join(dir, logsFolder), Options: options.Sbatch}
	if err = cmp.Or(err, array.Check()); err != nil {
		return Submitted{}, err
	}
	if !options.DryRun {
		release, ok := claim(b.path(workFolder, "submit.lock"))
		defer release()
		if !ok {
			return Submitted{}, fmt.Errorf("another pktq is submitting %s; try again once it has", b.Dir)
		}
	}
	tasks, active, err := b.unattended(ctx, options.Note)
	if err != nil || len(tasks) == 0 {
		return Submitted{Active: active}, cmp.Or(err, b.checkInputs())
	}
	if _, err := b.newEvaluator(ctx); err != nil { // now, rather than in every job
		return Submitted{}, err
	}
	// MaxArraySize limits the index, so jobs are numbered from 0 whatever their tasks, and take several if need be.
	if array.Jobs = min(len(tasks), array.MostJobs(ctx), cmp.Or(options.Jobs, MaxTasks)); array.Jobs < 1 {
		return Submitted{}, errors.New("this cluster has job arrays switched off; run `pktq batch run DIR --shard I/N` in jobs of your own")
	}
	record := submission{Dir: dir, Tasks: strings.Join(ranges(tasks), ","), Jobs: array.Jobs, OwnLogs: array.OwnLogs()}
	array.Command = []string{options.Program, "batch", "run", dir, "--only", record.Tasks}
	if options.Workers > 0 {
		array.Command = append(array.Command, "--workers", strconv.Itoa(options.Workers))
	}
	sent := Submitted{Tasks: len(tasks), Jobs: array.Jobs, Active: active, Script: array.Script()}
	if !options.DryRun {
		sent.Job, err = send(ctx, array, record)
	}
	return sent, err
}

func send(ctx context.Context, array slurm.Array, record submission) (slurm.Job, error) {
	const unique = 8 // letters
	folder := filepath.Join(record.Dir, slurmFolder)
	earlier, _ := os.ReadDir(folder)
	number := 1
	for _, entry := range earlier {
		prefix, _, _ := strings.Cut(entry.Name(), "-")
		n, _ := strconv.Atoi(prefix)
		number = max(number, n+1)
	}
	name := filepath.Join(folder, fmt.Sprintf("%05d-%s", number, rand.Text()[:unique]))
	err := writeFile(name+".sh", []byte(array.Script()))
	if err == nil {
		record.Job, err = array.Submit(ctx, name+".sh")
	}
	if err != nil {
		_ = os.Remove(name + ".sh")
		return slurm.Job{}, err
	}
	if err := writeJSON(name+".json", record); err != nil {
		return record.Job, fmt.Errorf("job %s is queued, but the batch will not know of it: %w", record.Job.ID, err)
	}
	return record.Job, nil
}

// unattended returns the tasks that nobody will do, and how many others are yet to be done.
func (b *Batch) unattended(ctx context.Context, note func(string)) (tasks []int, active int, err error) {
	// A job that is being cleared away may have been cancelled or requeued. Soon it shows which.
	clearing := func(t TaskStatus) bool { return t.State != Done && t.slurm.Name == slurm.Completing }
	status, err := b.Status(ctx, note)
	for deadline := time.Now().Add(time.Minute); err == nil && slices.ContainsFunc(status.Tasks, clearing) && time.Now().Before(deadline); {
		if err = sleep(ctx, time.Second); err == nil {
			status, err = b.Status(ctx, func(string) {})
		}
	}
	if err != nil {
		return nil, 0, err
	}
	if status.Unanswered != nil {
		return nil, 0, fmt.Errorf("cannot tell which tasks are still queued: %w", status.Unanswered)
	}
	for task, t := range status.Tasks {
		switch {
		case t.State == Missing || t.State == Failed || clearing(t):
			tasks = append(tasks, task)
		case t.State != Done:
			active++
		}
	}
	return tasks, active, nil
}

// Wait returns the status once no task is queued or running. It does not use `sbatch --wait` or a job's
// exit status, both of which can report success for work that was never done.
func (b *Batch) Wait(ctx context.Context, console Console) (Status, error) {
	const (
		silence = 10 * time.Minute // of the controller, which may be restarting
		lag     = time.Minute      // of NFS, in showing another machine's new file
	)
	began := time.Now()
	answered, busy := began, began
	status := Status{Tasks: make([]TaskStatus, len(b.Tasks))}
	for {
		if err := b.update(ctx, &status, func(string) {}); err != nil {
			return status, err
		}
		console.Progress(float64(len(status.In(Done))) / float64(len(b.Tasks)))
		awaited := slices.ContainsFunc(status.Tasks, func(t TaskStatus) bool { return t.State == Failed && t.slurm.Name == slurm.Completed })
		switch now := time.Now(); {
		case status.Unanswered != nil && now.Sub(answered) > silence:
			return status, fmt.Errorf("gave up waiting, though the jobs may go on: %w", status.Unanswered)
		case status.Unanswered != nil:
			console.Note("warning: " + status.Unanswered.Error())
		case len(status.In(Queued))+len(status.In(Running)) > 0:
			answered, busy = now, now
		case !awaited || now.Sub(busy) > lag:
			return status, nil
		}
		// The controller is shared, so ask less often as time goes on.
		if err := sleep(ctx, min(30*time.Second, 500*time.Millisecond+time.Since(began)/10)); err != nil {
			return status, err
		}
	}
}
