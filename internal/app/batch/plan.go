// Package batch runs a validation as tasks that can be done anywhere, in any order and more than once.
// All that it knows lies in one folder, which docs/batch.md describes. A task gives the same result
// whoever runs it, and a result appears whole or not at all, so runners need not agree on anything.
package batch

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/pktq/pktq/analytic"
	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/atomicfile"
	"github.com/pktq/pktq/internal/base/version"
	"github.com/pktq/pktq/internal/input/jsonfile"
	"github.com/pktq/pktq/model"
)

// FormatVersion is that of the folder. Later releases must still merge a folder of this version.
const FormatVersion = 2

// What a batch's folder holds.
const (
	planFile       = "plan.json"
	resultsFolder  = "results"
	combinedFolder = "combined"
	workFolder     = "work"
	slurmFolder    = "slurm"
	logsFolder     = "logs"
)

// Plan is everything that decides a batch's results.
type Plan struct {
	Version   string             `json:"pktq"`
	Simulator string             `json:"simulator"` // see fingerprint
	Probes    []int              `json:"probes"`    // the points behind Simulator
	Method    string             `json:"method,omitempty"`
	Assume    []model.Assumption `json:"assume,omitempty"`
	Tolerance float64            `json:"tolerance,omitempty"`
	Tail      bool               `json:"tail,omitempty"`
	Given     *study.Given       `json:"given,omitempty"`
	// Flags are the command's flags that concern the output only, by name.
	Flags     map[string]string `json:"flags,omitempty"`
	Keys      []string          `json:"keys,omitempty"`
	Scenarios []frozenScenario  `json:"scenarios"`
	Tasks     []Task            `json:"tasks"`
}

// Task is some whole points, or some replications of one. Points are counted from 0, across the scenarios.
type Task struct {
	Point            int `json:"point"`
	Points           int `json:"points"`
	FirstReplication int `json:"first_replication,omitempty"`
	Replications     int `json:"replications,omitempty"` // 0 for whole points
}

func (t Task) isPart() bool { return t.Replications > 0 }

// records is the number of them in the task's result.
func (t Task) records() int { return max(t.Points, t.Replications) }

// envelope is the plan's file. The ID is a hash of the plan as written, so fields can be added to [Plan].
type envelope struct {
	Format int             `json:"format"`
	ID     string          `json:"id"`
	Plan   json.RawMessage `json:"plan"`
}

// Batch is a folder with a plan.
type Batch struct {
	Plan
	Dir string // as the user named it
	id  string
	// format is that of the folder, which may be older than [FormatVersion].
	format int

	cluster string // see localCluster
}

// Create plans a study in a folder, in at most that many tasks, or with 0 in as many as suit the work.
// It does nothing if the folder has this very plan.
func Create(ctx context.Context, dir string, s *study.Study, tasks int, flags map[string]string) (*Batch, error) {
	header := s.Header("validate")
	b := &Batch{
		Dir: dir, format: FormatVersion,
		Version: version.String(), Method: s.Method, Assume: s.Assume, Tolerance: s.Tolerance, Tail: s.Tail, Given: s.Given,
		Flags: flags, Keys: header.Keys,
	}
	costs, err := b.appraise(ctx, s)
	if err != nil {
		return nil, err
	}
	b.Tasks = cut(costs, tasks)
	if b.Simulator, err = fingerprint(ctx, s, b.Probes); err != nil {
		return nil, err
	}
	for i, scenario := range s.Scenarios {
		frozen, err := freeze(scenario, header.Scenarios[i], dir)
		if err != nil {
			return nil, err
		}
		b.Scenarios = append(b.Scenarios, frozen)
	}
	return b, b.save()
}

// appraise estimates each point's cost, chooses the probes, and refuses what would fail at every point.
func (b *Batch) appraise(ctx context.Context, s *study.Study) ([]cost, error) {
	costs, last := make([]cost, s.Jobs()), -1
	var kinds []string
	for i := range costs {
		job, err := s.Job(i)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return nil, err
		}
		if costs[i] = estimate(job); job.Unstable != nil {
			continue
		}
		if err := job.Settings.CheckSplitting(job.System); err != nil {
			return nil, study.Blame(job.Blank(), err)
		}
		if last = i; slices.Contains(kinds, job.System.Kind()) {
			continue
		}
		kinds, b.Probes = append(kinds, job.System.Kind()), append(b.Probes, i)
		if s.Method != "" && !slices.Contains(analytic.Methods(job.System), s.Method) {
			_, err := s.SolveJob(ctx, job)
			return nil, fmt.Errorf("%s: %w", job.Scenario, err)
		}
	}
	if last < 0 {
		job, _ := s.Job(0)
		return nil, fmt.Errorf("%s: %w", job.Scenario, job.Unstable)
	}
	b.Probes = slices.Compact(append(b.Probes, last))
	return costs, nil
}

func (b *Batch) save() error {
	text, err := json.Marshal(b.Plan)
	if err != nil {
		return err
	}
	b.id = hash(text)
	if _, err := os.Stat(b.path(planFile)); err == nil {
		if old, err := Open(b.Dir); err != nil || old.id != b.id {
			return fmt.Errorf("%s already holds another plan; name a new folder, or remove that one", b.Dir)
		}
		return nil
	}
	for _, name := range []string{resultsFolder, combinedFolder, workFolder, slurmFolder, logsFolder} {
		if entries, _ := os.ReadDir(b.path(name)); len(entries) > 0 {
			return fmt.Errorf("%s is not empty, and a batch needs that name; name a new folder", b.path(name))
		}
	}
	if err := os.MkdirAll(b.Dir, 0o777); err != nil {
		return err
	}
	return writeJSON(b.path(planFile), envelope{FormatVersion, b.id, text})
}

// Open reads the plan in a folder.
func Open(dir string) (*Batch, error) {
	b := &Batch{Dir: dir}
	data, err := os.ReadFile(b.path(planFile))
	if info, missing := os.Stat(dir); errors.Is(err, fs.ErrNotExist) || missing == nil && !info.IsDir() {
		return nil, fmt.Errorf("%s is not a batch's folder: it has no %s; `pktq batch plan SCENARIO --dir DIR` makes one", dir, planFile)
	} else if err != nil {
		return nil, err
	}
	var file envelope
	var compact bytes.Buffer
	err = jsonfile.Decode(data, &file)
	if file.Format > FormatVersion {
		return nil, fmt.Errorf("%s has format %d, and this pktq reads batches up to format %d; use a newer pktq", dir, file.Format, FormatVersion)
	}
	if err != nil {
		return nil, fmt.Errorf("%s is damaged or was edited (%w); restore it, or plan again in a new folder", b.path(planFile), err)
	}
	if json.Compact(&compact, file.Plan) != nil || hash(compact.Bytes()) != file.ID || json.Unmarshal(file.Plan, &b.Plan) != nil {
		return nil, fmt.Errorf("%s is damaged or was edited; restore it, or plan again in a new folder", b.path(planFile))
	}
	b.id, b.format = file.ID, file.Format
	return b, nil
}

// Header is that of the validation which the batch stands for.
func (b *Batch) Header() output.Header {
	h := output.Header{Command: "validate", Version: b.Version, Keys: b.Keys, Verdicts: true}
	for _, s := range b.Scenarios {
		h.Scenarios = append(h.Scenarios, s.Scenario)
	}
	return h
}

// Points is their number in all scenarios together.
func (b *Batch) Points() int {
	last := b.Tasks[len(b.Tasks)-1]
	return last.Point + last.Points
}

// Inputs lists the files that no output may replace.
func (b *Batch) Inputs() []string {
	paths := []string{b.path(planFile)}
	for _, s := range b.Scenarios {
		for _, in := range s.Inputs {
			paths = append(paths, filepath.Join(s.Dir, in.Path))
		}
	}
	return paths
}

func (b *Batch) path(names ...string) string { return filepath.Join(b.Dir, filepath.Join(names...)) }

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// writeFile makes the file's folder if need be, but never the batch's: one that was removed stays so.
func writeFile(path string, data ...[]byte) error {
	_ = os.Mkdir(filepath.Dir(path), 0o777) // if that matters, the write fails
	return atomicfile.WriteBytes(path, data...)
}

func writeJSON[T any](path string, v T) error {
	text, err := json.MarshalIndent(v, "", " ")
	if err != nil {
		return err
	}
	return writeFile(path, text, []byte("\n"))
}

func readJSON[T any](path string) (v T, err error) {
	data, err := os.ReadFile(path)
	if err == nil {
		err = jsonfile.Decode(data, &v)
	}
	return v, err
}
