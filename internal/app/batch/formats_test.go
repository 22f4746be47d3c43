package batch

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/study"
)

// figure is a row of a validation's CSV.
type figure struct {
	method, verdict  string
	value, simulated float64
}

func figuresOf(text []byte) map[string]figure {
	figures := map[string]figure{}
	for _, r := range must(csv.NewReader(bytes.NewReader(text)).ReadAll())[1:] {
		figures[r[0]+" "+r[2]+"."+r[3]] = figure{r[5], r[11], must(strconv.ParseFloat(r[6], 64)), must(strconv.ParseFloat(r[9], 64))}
	}
	return figures
}

// sample copies a folder that a release wrote, and returns what that release merged it to. Such a sample must
// never be made again: it stands for the folders that users keep.
func sample(t *testing.T, name string) (*Batch, map[string]figure) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", name))))
	return must(Open(filepath.Join(dir, "batch"))), figuresOf(must(os.ReadFile(filepath.Join(dir, "merged.csv"))))
}

func mergesTo(t *testing.T, b *Batch, partial bool, want map[string]figure) {
	t.Helper()
	var out bytes.Buffer
	w := output.New(&out, output.CSV, b.Header(), nil)
	must(study.Replay(must(b.Outcomes(t.Context(), partial, 0, ignore)), nil, w))
	check(t, w.Close())
	got := figuresOf(out.Bytes())
	for name, old := range want {
		now := got[name]
		if now.method == "" || math.Abs(now.simulated-old.simulated) > 1e-12*old.simulated || now.verdict == "fail" {
			t.Errorf("%s: got %+v, and it was %+v", name, now, old)
		}
		if old.method == "exact" && math.Abs(now.value-old.value) > 1e-5*old.value+1e-12 {
			t.Errorf("%s: the solver gives %g, and gave %g", name, now.value, old.value)
		}
	}
}

// The sample's scenarios include a histogram, a link in GB/s and a vswitch with an MMPP, which all mean something else now.
func TestPartsThatRelease1NeverPutTogetherStillMerge(t *testing.T) {
	b, want := sample(t, "format1-parts")
	mergesTo(t, b, false, want)
	if _, err := os.Stat(b.path(combinedFolder)); err == nil {
		t.Error("this release's records were mixed into the folder")
	}

	check(t, os.Remove(b.resultFile(len(b.Tasks)-1).path))
	_, err := merged(t, b, output.CSV)
	refused(t, err, "--partial")
	refused(t, runAll(t, b), "finish the batch with the pktq that planned it")
	for name := range want {
		if strings.HasPrefix(name, "controller") {
			delete(want, name)
		}
	}
	mergesTo(t, b, true, want)
}

// The sample has a loss from splitting, a further percentile and a pipeline.
func TestFormat2Merges(t *testing.T) {
	b, want := sample(t, "format2")
	mergesTo(t, b, false, want)
}
