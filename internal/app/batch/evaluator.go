package batch

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/internal/base/version"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
	"github.com/pktq/pktq/sim"
)

// evaluator computes a batch's results, from the inputs of the plan.
type evaluator struct {
	*Batch
	study     *study.Study
	files     verified
	confirmed sync.Map // the paths of the inputs that have been read
}

// newEvaluator is for adding results, which only the program that planned the batch may do.
func (b *Batch) newEvaluator(ctx context.Context) (*evaluator, error) {
	const mend = "so their results must not be mixed; finish the batch with the pktq that planned it, or plan again in a new folder"
	if b.Version != version.String() {
		return nil, fmt.Errorf("%s was planned by pktq %s and this is %s, %s", b.Dir, b.Version, version.String(), mend)
	}
	e, err := b.readScenarios()
	if err != nil {
		return nil, err
	}
	same, err := e.isPlanner(ctx)
	if err == nil && !same {
		err = fmt.Errorf("%s was planned with a simulator that gives other numbers than this one (another build, or another kind of CPU), %s", b.Dir, mend)
	}
	return e, err
}

// readScenarios gives an evaluator that may put parts together, whoever simulated them.
func (b *Batch) readScenarios() (*evaluator, error) {
	e := &evaluator{Batch: b, files: verified{}}
	var list []scenarios.Scenario
	for _, frozen := range b.Scenarios {
		dir, err := b.locate(frozen, e.files)
		if err != nil {
			return nil, err
		}
		scenario, err := scenarios.Read(strings.NewReader(frozen.Text), frozen.Name, dir)
		if err == nil && b.format == 1 {
			scenario, err = asFormat1Meant(scenario)
		}
		if err != nil {
			return nil, err
		}
		scenario.Name = frozen.Name
		list = append(list, scenario)
	}
	e.study = study.Unchecked(list, study.Options{Method: b.Method, Assume: b.Assume, Tolerance: b.Tolerance, Tail: b.Tail, Given: b.Given})
	return e, nil
}

// isPlanner reports whether this program gives the results that the one behind the plan would.
func (e *evaluator) isPlanner(ctx context.Context) (bool, error) {
	if e.Version != version.String() || e.format != FormatVersion {
		return false, nil
	}
	simulator, err := fingerprint(ctx, e.study, e.Probes)
	if err != nil || simulator == e.Simulator {
		return err == nil, err
	}
	return false, e.files.confirmAll(e.study.Scenarios) // other inputs give other numbers too
}

// fingerprint hashes very short simulations of some points. Unlike a version number, it tells apart
// builds from changed sources, and CPUs that round differently.
func fingerprint(ctx context.Context, s *study.Study, points []int) (string, error) {
	sum := sha256.New()
	for _, point := range points {
		job, err := s.Job(point)
		if err != nil {
			return "", err
		}
		result, err := sim.Run(ctx, job.System, sim.Settings{Seed: job.Settings.Seed, Replications: 3, Packets: 500})
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		fmt.Fprintln(sum, err, result.Warmup)
		for _, e := range result.Estimates {
			fmt.Fprintln(sum, e.Scope, e.Metric, e.Value, e.Low, e.High, e.PValue(e.High))
		}
	}
	return fmt.Sprintf("%x", sum.Sum(nil)), nil
}

func (e *evaluator) job(point, workers int) (study.Job, error) {
	job, err := e.study.Job(point)
	i, _ := e.position(point)
	scenario := e.study.Scenarios[i]
	for _, path := range scenario.Files() {
		// Each scenario reads a file for itself.
		key := fmt.Sprint(i, " ", path)
		if _, done := e.confirmed.Load(key); !done {
			if err := e.files.confirm(path); err != nil {
				return job, err
			}
			e.confirmed.Store(key, true)
		}
	}
	job.Notes = slices.Clone(job.Notes)
	for n, note := range job.Notes {
		job.Notes[n] = e.Scenarios[i].reword(note, scenario.Dir())
	}
	job.Settings.Workers, job.Settings.Tail = workers, e.Tail
	return job, err
}

// compare gives a point's record, with its simulation from wherever that is to be had.
func (e *evaluator) compare(ctx context.Context, job study.Job, simulate func() (sim.Result, error)) (pointRecord, error) {
	outcome, err := job.Evaluate(func() (study.Outcome, error) {
		return e.study.Compare(job, func() (model.Solution, error) { return e.study.SolveJob(ctx, job) }, simulate)
	})
	return newPointRecord(outcome), err
}

func (e *evaluator) wholePoint(ctx context.Context, point, workers int) (pointRecord, error) {
	job, err := e.job(point, workers)
	if err != nil {
		return pointRecord{}, err
	}
	return e.compare(ctx, job, func() (sim.Result, error) { return sim.Run(ctx, job.System, job.Settings) })
}

// replicationRecord is one replication, or why the point turned out to have no steady state.
type replicationRecord struct {
	Replication *sim.Replication `json:"replication,omitempty"`
	Unstable    string           `json:"unstable,omitempty"`
}

// replicate passes on the replications of a task, but for the first few.
func (e *evaluator) replicate(ctx context.Context, t Task, skip, workers int, each func(replicationRecord) error) error {
	job, err := e.job(t.Point, workers)
	if err != nil {
		return err
	}
	left := t.Replications - skip
	err = sim.Replicate(ctx, job.System, job.Settings, t.FirstReplication+skip, left, func(r sim.Replication) error {
		left--
		return each(replicationRecord{Replication: &r})
	})
	if unstable, ok := errors.AsType[*model.UnstableError](err); ok {
		for err = nil; left > 0 && err == nil; left-- {
			err = each(replicationRecord{Unstable: unstable.Reason})
		}
	}
	_, err = job.Settle(study.Outcome{}, err)
	return err
}

// combine makes a point's record from the results of its parts.
func (e *evaluator) combine(ctx context.Context, parts []int) (pointRecord, error) {
	job, err := e.job(e.Tasks[parts[0]].Point, 1)
	if err != nil {
		return pointRecord{}, err
	}
	replications := func(yield func(sim.Replication, error) bool) {
		stopped := errors.New("stopped")
		for _, task := range parts {
			err := e.resultFile(task).decode(func(d *json.Decoder) error {
				var r replicationRecord
				switch err := errors.Join(d.Decode(&r), ctx.Err()); {
				case err != nil:
					return err
				case r.Replication == nil:
					return &model.UnstableError{Reason: r.Unstable}
				case !yield(*r.Replication, nil):
					return stopped
				}
				return nil
			})
			if err != nil {
				_ = errors.Is(err, stopped) || yield(sim.Replication{}, err)
				return
			}
		}
	}
	return e.compare(ctx, job, func() (sim.Result, error) { return sim.CombineContext(ctx, job.System, job.Settings, replications) })
}
