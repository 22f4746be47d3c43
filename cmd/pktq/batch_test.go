//go:build unix

package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"
)

// TestBatchSurvivesItsRunners takes one batch through every way in which a runner can end.
func TestBatchSurvivesItsRunners(t *testing.T) {
	if testing.Short() {
		t.Skip("it starts a dozen processes")
	}
	dir := t.TempDir()
	scenario := strings.Fields("controller --sweep servers=1..4 --replications 10 --packets 2e4 --format json")
	command := func(name string, args ...string) (*exec.Cmd, *bytes.Buffer) {
		c, out := exec.CommandContext(t.Context(), name, args...), &bytes.Buffer{}
		c.Stdout, c.Stderr = out, out
		if err := c.Start(); err != nil {
			t.Fatal(err)
		}
		return c, out
	}
	outcome := func(c *exec.Cmd, out *bytes.Buffer) string { return fmt.Sprint(c.Wait(), "\n", out) }
	expect := func(got string, want ...string) {
		t.Helper()
		for _, text := range want {
			if !strings.Contains(got, text) {
				t.Fatalf("want %q in:\n%s", text, got)
			}
		}
	}
	finished := map[string]os.FileInfo{}
	count := func() int {
		paths, _ := filepath.Glob(filepath.Join(dir, "results", "task-*"))
		for _, path := range paths {
			info, _ := os.Stat(path)
			if old, seen := finished[path]; seen && !os.SameFile(old, info) {
				t.Fatalf("%s was done twice", path)
			}
			finished[path] = info
		}
		return len(finished)
	}
	expect(outcome(command("pktq", append([]string{"batch", "plan", "--dir", dir, "--tasks", "40"}, scenario...)...)), "in 40 tasks")

	expect(outcome(command("sh", "-c", `ulimit -f 1 && exec pktq batch run "$0"`, dir)), "exit status 2", "cannot write")
	if entries, _ := os.ReadDir(filepath.Join(dir, "results")); len(entries) > 0 {
		t.Fatalf("a write that ran out of room left %v", entries)
	}

	for i, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGINT, syscall.SIGTERM} {
		// While this lock is held the runner cannot end, however late the signal comes.
		lock := flock.New(filepath.Join(dir, "work", "task-0039.lock"))
		if err := lock.Lock(); err != nil {
			t.Fatal(err)
		}
		before := count()
		c, out := command("pktq", "batch", "run", dir, "--workers", "1", "--only", fmt.Sprintf("%d-%d,39", 10*i, 10*i+9))
		for deadline := time.Now().Add(time.Minute); count() == before && time.Now().Before(deadline); {
			time.Sleep(time.Millisecond)
		}
		_ = c.Process.Signal(signal)
		expect(outcome(c, out), []string{"signal: killed", "exit status 130", "exit status 130"}[i])
		_ = lock.Close()
		expect(outcome(command("pktq", "batch", "status", dir)), fmt.Sprintf("%d of 40 tasks done", count()), "running  0", "failed   0")
	}

	first, firstOut := command("pktq", "batch", "run", dir)
	expect(outcome(command("pktq", "batch", "run", dir)), "every task is done")
	if count() != 40 {
		t.Fatalf("a runner ended with %d of 40 tasks done", count())
	}
	expect(outcome(first, firstOut), "every task is done")
	count()
	if got, want := outcome(command("pktq", "batch", "merge", dir, "-q")), outcome(command("pktq", append([]string{"validate", "-q"}, scenario...)...)); got != want {
		t.Errorf("merged:\n%s\nvalidated:\n%s", got, want)
	}
}
