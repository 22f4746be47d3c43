package batch

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pktq/pktq/internal/app/output"
)

func TestAnyCutMergesLikeOneValidation(t *testing.T) {
	for _, tasks := range []int{1, 2, 7, 12} {
		b := planned(t, threePoints, tasks)
		for _, task := range slices.Backward(b.allTasks()) {
			check(t, b.Run(t.Context(), options(task)))
		}
		mergesLike(t, b, newStudy(t, threePoints, "."))
		check(t, os.RemoveAll(b.path(combinedFolder))) // as if the last runner had been killed
		mergesLike(t, b, newStudy(t, threePoints, "."))
	}
}

func TestADamagedResultIsRefusedAndRedone(t *testing.T) {
	b := planned(t, threePoints, 6)
	check(t, runAll(t, b))
	path := b.resultFile(3).path
	sound := must(os.ReadFile(path))
	flipped := func(i int) []byte {
		data := slices.Clone(sound)
		data[i] ^= 1
		return data
	}
	for _, damaged := range [][]byte{
		nil, sound[:len(sound)-1], make([]byte, len(sound)), slices.Concat(sound, sound), flipped(0), flipped(len(sound) - 9),
		flipped(bytes.Index(sound, []byte(b.id))), must(os.ReadFile(b.resultFile(2).path)),
	} {
		put(t, path, damaged)
		_, err := merged(t, b, output.CSV)
		refused(t, err, "missing 1 of 6 tasks (3), for s point 2")
		if got := must(b.Status(t.Context(), ignore)).Tasks[3]; got.State != Missing || !strings.Contains(got.Reason, "damaged") {
			t.Fatalf("the status is %v", got)
		}
		if check(t, runAll(t, b)); !bytes.Equal(must(os.ReadFile(path)), sound) {
			t.Fatal("the result was not made again as it was")
		}
	}
	put(t, b.combinedFile(1).path, []byte("damaged"))
	mergesLike(t, b, newStudy(t, threePoints, "."))
}

func TestAResultOfAnotherPlanIsRefused(t *testing.T) {
	b, other := planned(t, threePoints, 3), planned(t, strings.Replace(threePoints, "packets:", "seed: 2, packets:", 1), 3)
	check(t, other.Run(t.Context(), options(1)))
	put(t, b.resultFile(1).path, must(os.ReadFile(other.resultFile(1).path)))
	_, merging := b.Outcomes(t.Context(), true, 0, ignore)
	_, asking := b.Status(t.Context(), ignore)
	for _, err := range []error{runAll(t, b), merging, asking} {
		refused(t, err, "task-0001 is a result of another plan")
	}
}

func TestAnotherSimulatorMayNotAddResults(t *testing.T) {
	b := planned(t, threePoints, 6)
	check(t, b.Run(t.Context(), options(0, 1)))
	// The same plan now gives other numbers, as it would after a change to the simulator.
	b.Scenarios[0].Text = strings.Replace(b.Scenarios[0].Text, "200us", "200.01us", 1)
	refused(t, runAll(t, b), "gives other numbers than this one")
	check(t, os.RemoveAll(b.path(combinedFolder)))
	var notes string
	must(b.Outcomes(t.Context(), true, 0, func(note string) { notes += note }))
	if !strings.Contains(notes, "never put together") || b.combinedFile(0).check() == nil {
		t.Errorf("merging added to the folder, or did not say whose figures it gave: %q", notes)
	}
	b.Version = "0.9"
	refused(t, runAll(t, b), "planned by pktq 0.9")
}

func TestOpenRefusesWhatItCannotTrust(t *testing.T) {
	b := planned(t, threePoints, 3)
	plan := string(must(os.ReadFile(b.path(planFile))))
	for text, want := range map[string]string{
		strings.Replace(plan, `"format": 2`, `"format": 3`, 1): "has format 3, and this pktq reads batches up to format 2",
		`{"format": 1.5}`:                            `"format" must be a whole number, not 1.5`,
		`{"format": 3.0, "id": 7}`:                   "has format 3",
		strings.Replace(plan, "3000/s", "4000/s", 1): "damaged or was edited",
		plan[:len(plan)/2]:                           "damaged or was edited",
		"{}":                                         "damaged or was edited",
	} {
		put(t, b.path(planFile), []byte(text))
		_, err := Open(b.Dir)
		refused(t, err, want)
	}
}

func TestInputsMayMoveButNotChange(t *testing.T) {
	text := strings.Replace(threePoints, "{dist: exponential, mean: 200us}", "{dist: empirical, file: times.txt, unit: us}", 1)
	before, after := filepath.Join(t.TempDir(), "before"), filepath.Join(t.TempDir(), "after")
	times, otherTimes := []byte("100\n200\n300\n"), []byte("100\n200\n301\n")
	put(t, filepath.Join(before, "times.txt"), times)
	b := must(Create(t.Context(), filepath.Join(before, "batch"), newStudy(t, text, before), 3, nil))
	check(t, b.Run(t.Context(), options(0)))

	check(t, os.Rename(before, after))
	b, input := must(Open(filepath.Join(after, "batch"))), filepath.Join(after, "times.txt")
	put(t, input, otherTimes)
	_, err := b.Outcomes(t.Context(), true, 0, ignore)
	refused(t, err, input+" has changed")
	refused(t, runAll(t, b), input+" has changed")
	check(t, os.Remove(input))
	refused(t, runAll(t, b), "needs its input")

	put(t, input, times)
	e := must(b.newEvaluator(t.Context()))
	put(t, input, append(otherTimes, '\n')) // after the check, and perhaps before the reading
	_, err = e.job(1, 1)
	refused(t, err, input+" has changed")

	put(t, input, times)
	check(t, runAll(t, b))
	check(t, os.Remove(input))
	if rows := strings.Count(must(merged(t, b, output.CSV)), "latency_mean"); rows != 3 {
		t.Errorf("a finished batch without its input gave %d points, want 3", rows)
	}
}

func TestATaskGoesOnFromItsCheckpoint(t *testing.T) {
	for _, tasks := range []int{1, 6} { // of whole points, and of replications
		b := planned(t, threePoints, tasks)
		r := &runner{evaluator: must(b.newEvaluator(t.Context())), RunOptions: options()}
		first := must(r.resume(0))
		b.Tasks[0].Points, b.Tasks[0].Replications = 1, min(1, b.Tasks[0].Replications) // stops after one record
		check(t, r.compute(t.Context(), 0, 1, first))
		saved := must(first.file.read())

		b = must(Open(b.Dir))
		check(t, runAll(t, b))
		if whole := must(b.resultFile(0).read()); saved.count != 1 || !bytes.HasPrefix(whole.frames, saved.frames) {
			t.Errorf("in %d tasks: the result does not begin with the checkpoint's %d records", tasks, saved.count)
		}
		if left := must(os.ReadDir(b.path(workFolder))); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
		mergesLike(t, b, newStudy(t, threePoints, "."))
	}
}

func TestAnInterruptedTaskKeepsWhatItFinished(t *testing.T) {
	b := planned(t, strings.Replace(threePoints, "servers: [1, 2, 3]", "run.packets: [500, 1e12]", 1), 1)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	go func() {
		for ctx.Err() == nil && b.checkpointFile(0).check() != nil {
			time.Sleep(time.Millisecond)
		}
		cancel()
	}()
	o := options(0)
	o.checkpointEvery, o.Workers = time.Nanosecond, 1
	refused(t, b.Run(ctx, o), "canceled")
	if state := must(b.Status(t.Context(), ignore)).Tasks[0].State; state != Missing || must(b.checkpointFile(0).read()).count != 1 {
		t.Errorf("the task is %s, or its checkpoint lacks the first point", state)
	}
}

func TestAClaimedTaskIsLeftUntilItsLockIsStuck(t *testing.T) {
	b := planned(t, threePoints, 3)
	release, _ := claim(b.claimPath(0))
	defer release()
	if got := must(b.Status(t.Context(), ignore)).In(Running); !slices.Equal(got, []int{0}) {
		t.Errorf("tasks %v are running, want the claimed one", got)
	}
	o, order := options(0, 1, 2), ""
	o.patience, o.Workers = time.Millisecond, 1
	o.Progress = func(float64) { order += fmt.Sprint(must(b.missing(b.allTasks(), ignore))) }
	if check(t, b.Run(t.Context(), o)); order != "[0 2][0][]" {
		t.Errorf("missing after each task: %s; want the claimed one to come last", order)
	}
}

func TestRunningNeedsNoLocks(t *testing.T) {
	b := planned(t, threePoints, 6)
	for task := range b.Tasks {
		check(t, os.MkdirAll(filepath.Join(b.claimPath(task), "unlockable"), 0o777))
	}
	errs := make(chan error)
	for range 3 {
		go func() { errs <- runAll(t, must(Open(b.Dir))) }()
	}
	for range 3 {
		check(t, <-errs)
	}
	mergesLike(t, b, newStudy(t, threePoints, "."))
}

func TestAFailedTaskStopsNoOther(t *testing.T) {
	b := planned(t, strings.Replace(threePoints, "servers: [1, 2, 3]", "capacity: [5, 6, 7]", 1), 3)
	b.Scenarios[0].Text = strings.Replace(b.Scenarios[0].Text, "[5, 6, 7]", "[5, -6, 7]", 1)
	refused(t, runAll(t, b), "1 task failed (1): ")
	status := must(b.Status(t.Context(), ignore))
	if got := status.Tasks[1]; len(status.In(Done)) != 2 || got.State != Failed || !strings.Contains(got.Reason, "capacity") || lastLine(got.Log) != got.Reason {
		t.Errorf("the status is %v", status)
	}
	b = must(Open(b.Dir))
	if check(t, runAll(t, b)); len(must(b.Status(t.Context(), ignore)).In(Done)) != 3 {
		t.Error("the failed task was not tried again")
	}
}

func TestAFullDiskStopsTheRunAndLosesNothing(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip("this system has no /dev/full")
	}
	b := planned(t, threePoints, 3)
	check(t, b.Run(t.Context(), options(0)))
	check(t, os.Symlink("/dev/full", b.resultFile(1).path))
	refused(t, runAll(t, b), "no space left")
	if missing := must(b.missing([]int{0, 1}, ignore)); !slices.Equal(missing, []int{1}) {
		t.Fatalf("tasks %v are missing, want only the one that could not be written", missing)
	}
	check(t, os.Remove(b.resultFile(1).path))
	check(t, runAll(t, b))
	mergesLike(t, b, newStudy(t, threePoints, "."))
}
