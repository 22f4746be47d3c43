package batch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

// recordFile is a file of records: a line with the SHA-256 of the rest, a line with its label, and then
// lines of JSON in Zstandard frames.
type recordFile struct {
	path string
	want label
	// growing allows fewer records than the label that is wanted says.
	growing bool
}

type label struct {
	Plan    string `json:"plan"`
	Holds   string `json:"holds"`
	Records int    `json:"records"`
}

func taskName(task int) string { return fmt.Sprintf("task-%04d", task) }

func (b *Batch) resultFile(task int) recordFile {
	return recordFile{path: b.path(resultsFolder, taskName(task)), want: label{b.id, taskName(task), b.Tasks[task].records()}}
}

// checkpointFile is the beginning of a task's result.
func (b *Batch) checkpointFile(task int) recordFile {
	return recordFile{path: b.path(workFolder, taskName(task)+".checkpoint"), want: b.resultFile(task).want, growing: true}
}

// combinedFile is a point that was cut into parts, put together. With it, merging needs no solver and no simulator.
func (b *Batch) combinedFile(point int) recordFile {
	name := fmt.Sprintf("point-%d", point)
	return recordFile{path: b.path(combinedFolder, name), want: label{b.id, name, 1}}
}

var errDamaged = errors.New("is damaged")

// absent reports whether an error of [recordFile.read] calls for doing the work, rather than for stopping.
func absent(err error) bool { return errors.Is(err, fs.ErrNotExist) || errors.Is(err, errDamaged) }

func (f recordFile) read() (*records, error) {
	if info, err := os.Stat(f.path); err == nil && !info.Mode().IsRegular() { // a device or a pipe might never end
		return nil, fmt.Errorf("%s %w", f.path, errDamaged)
	}
	data, err := os.ReadFile(f.path)
	if err != nil {
		return nil, err
	}
	sum, rest, _ := bytes.Cut(data, []byte("\n"))
	line, frames, _ := bytes.Cut(rest, []byte("\n"))
	var got label
	intact := string(sum) == hash(rest) && json.Unmarshal(line, &got) == nil
	switch {
	case intact && got.Plan != f.want.Plan:
		return nil, fmt.Errorf("%s is a result of another plan; move it out of the folder", f.path)
	case !intact || got.Holds != f.want.Holds || got.Records > f.want.Records || got.Records < f.want.Records && !f.growing:
		return nil, fmt.Errorf("%s %w", f.path, errDamaged)
	}
	return &records{frames: frames, count: got.Records}, nil
}

func (f recordFile) check() error {
	_, err := f.read()
	return err
}

// decode calls next once for each record.
func (f recordFile) decode(next func(*json.Decoder) error) error {
	r, err := f.read()
	if err != nil {
		return err
	}
	text, err := zstd.NewReader(bytes.NewReader(r.frames), zstd.WithDecoderConcurrency(1))
	if err != nil {
		return err
	}
	defer text.Close()
	decoder := json.NewDecoder(text)
	for range r.count {
		if err := next(decoder); err != nil {
			return err
		}
	}
	return nil
}

func (f recordFile) write(r *records) error {
	r.compress()
	line, err := json.Marshal(label{f.want.Plan, f.want.Holds, r.count})
	if err != nil {
		return err
	}
	rest := slices.Concat(line, []byte("\n"), r.frames)
	return writeFile(f.path, []byte(hash(rest)+"\n"), rest)
}

// records are kept compressed in memory too: a replication is mostly the zeros of its histograms.
type records struct {
	frames  []byte
	pending bytes.Buffer
	count   int
}

const frameBytes = 1 << 20

var compressor = sync.OnceValue(func() *zstd.Encoder {
	encoder, _ := zstd.NewWriter(nil, zstd.WithWindowSize(frameBytes), zstd.WithEncoderLevel(zstd.SpeedFastest)) // the options are valid
	return encoder
})

func add[T pointRecord | replicationRecord](r *records, record T) error {
	if err := json.NewEncoder(&r.pending).Encode(record); err != nil {
		return err
	}
	if r.count++; r.pending.Len() >= frameBytes {
		r.compress()
	}
	return nil
}

func (r *records) compress() {
	if r.pending.Len() > 0 {
		r.frames = compressor().EncodeAll(r.pending.Bytes(), r.frames)
		r.pending.Reset()
	}
}
