package batch

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/scenarios"
)

const threePoints = `
model: controller
arrivals: {rate: 3000/s}
capacity: 10
service: {dist: exponential, mean: 200us}
sweep: {servers: [1, 2, 3]}
run: {replications: 4, packets: 500}
`

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Fatalf("got error %v, want one with %q", err, want)
	}
}

func newStudy(t *testing.T, text, dir string) *study.Study {
	scenario := must(scenarios.Read(strings.NewReader(text), "s", dir))
	return must(study.New(t.Context(), []scenarios.Scenario{scenario}, study.Options{}))
}

// planned returns a batch as another process would find it.
func planned(t *testing.T, text string, tasks int) *Batch {
	dir := filepath.Join(t.TempDir(), "batch")
	must(Create(t.Context(), dir, newStudy(t, text, "."), tasks, nil))
	return must(Open(dir))
}

func ignore(string) {}

func options(tasks ...int) RunOptions {
	return RunOptions{Tasks: tasks, Note: ignore, Progress: func(float64) {}}
}

func runAll(t *testing.T, b *Batch) error { return b.Run(t.Context(), options(b.allTasks()...)) }

func merged(t *testing.T, b *Batch, format output.Format) (string, error) {
	outcomes, err := b.Outcomes(t.Context(), false, 0, ignore)
	if err != nil {
		return "", err
	}
	var out bytes.Buffer
	w := output.New(&out, format, b.Header(), nil)
	must(study.Replay(outcomes, nil, w))
	err = w.Close()
	return out.String(), err
}

func mergesLike(t *testing.T, b *Batch, s *study.Study) {
	t.Helper()
	var want bytes.Buffer
	w := output.New(&want, output.JSON, s.Header("validate"), nil)
	must(s.Validate(t.Context(), w))
	check(t, w.Close())
	got, err := merged(t, b, output.JSON)
	if check(t, err); got != want.String() {
		t.Fatalf("merged:\n%s\nvalidated:\n%s", got, &want)
	}
}

func put(t *testing.T, path string, data []byte) {
	check(t, os.MkdirAll(filepath.Dir(path), 0o777))
	check(t, os.WriteFile(path, data, 0o666))
}
