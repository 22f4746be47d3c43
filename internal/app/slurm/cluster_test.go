//go:build cluster

package slurm_test

import (
	"bytes"
	"crypto/rand"
	"encoding/csv"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/pktq/pktq/internal/app/slurm"
)

// These tests wait for states, never for a length of time, so a busy machine only slows them down.

// program builds pktq where the cluster's script will remove it.
var program = sync.OnceValues(func() (string, error) {
	home := os.Getenv("PKTQ_TEST_CLUSTER")
	if home == "" || os.Getenv("SLURM_CONF") != filepath.Join(home, "slurm.conf") {
		return "", fmt.Errorf("these tests cancel jobs, so they run only on the cluster of internal/app/slurm/test-cluster")
	}
	path := filepath.Join(home, "pktq")
	if out, err := exec.Command("go", "build", "-pgo=off", "-o", path, "../../../cmd/pktq").CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return path, nil
})

// sweep is a batch of three points with four replications each.
type sweep struct {
	*testing.T
	pktq, dir string
}

var scenario = strings.Fields("controller --sweep servers=1,2,3 --replications 4 --packets 20000 --quiet")

func newSweep(t *testing.T, name string, tasks int) sweep {
	t.Parallel()
	pktq, err := program()
	if err != nil {
		t.Fatal(err)
	}
	// Not in t.TempDir, whose removal would race with jobs that are still tidying up.
	s := sweep{t, pktq, filepath.Join(filepath.Dir(pktq), rand.Text(), name)}
	s.batch("plan", append([]string{"--tasks", fmt.Sprint(tasks)}, scenario...)...)
	return s
}

func (s sweep) command(name string, args ...string) *exec.Cmd {
	if name == "plan" {
		return exec.CommandContext(s.Context(), s.pktq, append([]string{"batch", name, "--dir", s.dir}, args...)...)
	}
	return exec.CommandContext(s.Context(), s.pktq, append([]string{"batch", name, s.dir}, args...)...)
}

func (s sweep) must(command *exec.Cmd) string {
	s.Helper()
	var complaint bytes.Buffer
	command.Stderr = &complaint
	out, err := command.Output()
	if err != nil {
		s.Fatalf("%v: %v\n%s%s", command, err, out, &complaint)
	}
	return string(out)
}

func (s sweep) batch(name string, args ...string) string {
	s.Helper()
	return s.must(s.command(name, args...))
}

func (s sweep) expect(text, pattern string) []string {
	s.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(text)
	if match == nil {
		s.Fatalf("want %s in:\n%s", pattern, text)
	}
	return match
}

// submit returns the job's id.
func (s sweep) submit(tasks int, args ...string) string {
	s.Helper()
	return s.expect(s.batch("submit", args...), fmt.Sprintf(`submitted %d tasks? as job (\d+)`, tasks))[1]
}

func (s sweep) until(what string, reached func() bool) {
	s.Helper()
	for deadline := time.Now().Add(150 * time.Second); !reached(); time.Sleep(300 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.Fatalf("still not %s:\n%s", what, s.batch("status"))
		}
	}
}

// column returns one of the status's, for each task.
func (s sweep) column(name string) (cells []string) {
	rows, err := csv.NewReader(strings.NewReader(s.batch("status", "--format", "csv"))).ReadAll()
	if err != nil {
		s.Fatal(err)
	}
	for _, row := range rows[1:] {
		cells = append(cells, row[slices.Index(rows[0], name)])
	}
	return cells
}

func (s sweep) untilStates(want string) {
	s.Helper()
	s.until(want, func() bool { return strings.Join(s.column("state"), " ") == want })
}

func (s sweep) log(job string) string {
	text, _ := os.ReadFile(filepath.Join(s.dir, "logs", job+".log"))
	return string(text)
}

func (s sweep) checkMerge() {
	s.Helper()
	// Exit status 1, a verdict on so short a run, is not what is tested here.
	want, _ := exec.Command(s.pktq, append([]string{"validate", "--format", "json"}, scenario...)...).Output()
	got, _ := s.command("merge", "--format", "json").Output()
	if s.expect(string(want), "latency_mean"); !bytes.Equal(got, want) {
		s.Fatalf("merge gave\n%s\nand validate\n%s", got, want)
	}
}

// gated returns a program that becomes pktq only once open is called, which keeps jobs running for as long as a test needs.
func (s sweep) gated() (path string, open func()) {
	path = filepath.Join(filepath.Dir(s.dir), "gated")
	script := fmt.Sprintf("#!/bin/sh\necho started\nuntil [ -e %s ]; do sleep 0.3; done\nexec %s \"$@\"\n", slurm.Quote(path+".open"), s.pktq)
	write := func(path, text string) {
		if err := os.WriteFile(path, []byte(text), 0o700); err != nil {
			s.Fatal(err)
		}
	}
	write(path, script)
	return path, func() { write(path+".open", "") }
}

func TestClusterAwkwardFolderAndMoreTasksThanMaxArraySize(t *testing.T) {
	s := newSweep(t, `it's "100%j" of %A_%% $HOME #1; é`, 12)
	s.batch("run", "--only", "0-2")
	job := s.expect(s.batch("submit", "--wait"), `submitted 9 tasks as job (\d+), an array of 6\n.*every task is done`)[1]
	s.expect(s.log(job+"_5"), "on 1 worker\n")
	s.checkMerge()
}

func TestClusterWorkersFollowTheGrant(t *testing.T) {
	s := newSweep(t, "sweep", 1)
	s.expect(s.log(s.submit(1, "--wait", "--", "-c", "3", "--job-name", "two words")+"_0"), "on 3 workers\n")
}

func TestClusterCancelThenResubmit(t *testing.T) {
	s := newSweep(t, "sweep", 3)
	s.batch("run", "--only", "0")
	gated, _ := s.gated()
	job := s.submit(2, "--program", gated, "--at-once", "1")
	s.untilStates("done running queued")
	s.until("started", func() bool { return s.log(job+"_0") != "" })
	s.expect(s.batch("submit"), "nothing to submit; still queued or running: 2 tasks")

	s.must(exec.Command("scancel", job+"_1"))
	s.untilStates("done running failed")
	s.submit(1)
	s.untilStates("done running done")

	s.must(exec.Command("scancel", job))
	s.untilStates("done failed done")
	s.expect(s.batch("status"), `task 1: the job ended as CANCELLED.*\n  log: .*/logs/`+job+`_0\.log`)
	refusal, _ := s.command("merge").CombinedOutput()
	s.expect(string(refusal), `incomplete: missing 1 of 3 tasks \(1\), for controller point 2`)
	s.submit(1, "--wait")
	s.checkMerge()
}

func TestClusterWaitFailsIfPendingJobsAreCancelled(t *testing.T) {
	s := newSweep(t, "sweep", 3)
	var out bytes.Buffer
	wait := s.command("submit", "--wait", "--", "--hold")
	wait.Stdout, wait.Stderr = &out, &out
	if err := wait.Start(); err != nil {
		t.Fatal(err)
	}
	s.untilStates("queued queued queued")
	s.expect(s.batch("status"), "JobHeld")
	job, _, _ := strings.Cut(s.column("job")[0], "_")
	s.must(exec.Command("scancel", job))
	s.expect(fmt.Sprint(wait.Wait(), "\n", &out), `(?s)^exit status 2\n.*3 of 3 tasks not done`)
}

func TestClusterRequeue(t *testing.T) {
	s := newSweep(t, "sweep", 1)
	gated, open := s.gated()
	job := s.submit(1, "--program", gated) + "_0"
	s.until("started", func() bool { return s.log(job) != "" })
	s.must(exec.Command("scontrol", "requeuehold", job))
	s.untilStates("queued")
	open()
	s.expect(s.batch("submit"), "nothing to submit")
	s.must(exec.Command("scontrol", "release", job))
	s.expect(s.batch("submit", "--wait"), "every task is done")
	s.expect(s.log(job), `(?s)started\n.*started\n.*running 1 task`)
	s.checkMerge()
}

func TestClusterSignalReachesTheProgram(t *testing.T) {
	s := newSweep(t, "sweep", 1)
	s.dir += "-endless"
	s.batch("plan", "controller", "--replications", "2", "--packets", "1e12", "--tasks", "1")
	job := s.submit(1) + "_0"
	s.until("started", func() bool { return strings.Contains(s.log(job), "running 1 task") })
	s.must(exec.Command("scancel", "--batch", "--signal=TERM", job)) // to the script's own process only
	s.untilStates("failed")
	s.expect(s.column("reason")[0], "pktq: interrupted")
}

func TestClusterForgottenJob(t *testing.T) {
	newSweep(t, "sweep", 1)
	if states, err := (slurm.Job{ID: "999999"}).States(t.Context(), ""); err != nil || len(states) > 0 {
		t.Fatalf("got %v, %v; want no states and no error", states, err)
	}
}
