package batch

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/scenarios"
)

// frozenScenario is a scenario's text, and the hashes of the files that it reads.
type frozenScenario struct {
	output.Scenario
	// Dir is where those files were. Nearby is the same place as seen from the batch's folder, for when the two move together.
	Dir    string  `json:"dir,omitempty"`
	Nearby string  `json:"nearby,omitempty"`
	Inputs []input `json:"inputs,omitempty"`
}

type input struct {
	Path   string `json:"path"`  // from the scenario's folder
	Shown  string `json:"shown"` // as warnings name it
	SHA256 string `json:"sha256"`
}

func freeze(s scenarios.Scenario, header output.Scenario, batchDir string) (frozen frozenScenario, err error) {
	if frozen.Scenario = header; len(s.Files()) == 0 {
		return frozen, nil
	}
	if frozen.Dir, err = filepath.Abs(s.Dir()); err != nil {
		return frozen, err
	}
	frozen.Nearby, _ = relative(batchDir, s.Dir()) // there is no such path to another drive
	for _, path := range s.Files() {
		in := input{Shown: path}
		if in.Path, err = relative(s.Dir(), path); err != nil {
			return frozen, err
		}
		if in.SHA256, _, err = hashFile(path); err != nil {
			return frozen, err
		}
		frozen.Inputs = append(frozen.Inputs, in)
	}
	return frozen, nil
}

func relative(from, to string) (string, error) {
	from, err := filepath.Abs(from)
	if err == nil {
		to, err = filepath.Abs(to)
	}
	if err == nil {
		to, err = filepath.Rel(from, to)
	}
	return filepath.ToSlash(to), err
}

func hashFile(path string) (string, fs.FileInfo, error) {
	if path == "-" {
		return "", nil, errors.New("tasks cannot read standard input again; save it as a file")
	}
	info, err := os.Stat(path)
	if err != nil {
		return "", nil, err
	}
	if !info.Mode().IsRegular() {
		return "", nil, fmt.Errorf("%s is no regular file, so tasks cannot read it again; save it as one", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return "", nil, err
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%x", sum.Sum(nil)), info, err
}

// verifiedFile is an input as it was when its hash was found to be right.
type verifiedFile struct {
	sha256 string
	info   fs.FileInfo
}

// verified holds such inputs by their absolute paths.
type verified map[string]verifiedFile

// locate returns a folder in which the scenario's inputs are what they were, and adds them to files.
func (b *Batch) locate(s frozenScenario, files verified) (string, error) {
	err := verify(s.Dir, s.Inputs, files)
	if err == nil {
		return s.Dir, nil
	}
	nearby, elsewhere := filepath.Abs(b.path(s.Nearby))
	if elsewhere == nil && nearby != s.Dir {
		if elsewhere = verify(nearby, s.Inputs, files); elsewhere == nil {
			return nearby, nil
		}
		if errors.Is(err, fs.ErrNotExist) && !errors.Is(elsewhere, fs.ErrNotExist) {
			return "", elsewhere
		}
	}
	return "", err
}

func verify(dir string, inputs []input, files verified) error {
	for _, in := range inputs {
		path := filepath.Join(dir, in.Path)
		if known, ok := files[path]; ok && known.sha256 == in.SHA256 {
			continue
		}
		sum, info, err := hashFile(path)
		if err != nil {
			return fmt.Errorf("the batch needs its input where it was planned, or in the same place relative to the batch's folder: %w", err)
		}
		if sum != in.SHA256 {
			return changedError{path: path}
		}
		files[path] = verifiedFile{sum, info}
	}
	return nil
}

type changedError struct {
	path  string
	added bool // a pattern matches it now, and did not then
}

func (e changedError) Error() string {
	if e.added {
		return e.path + " was not among the inputs when the batch was planned; move it away, or plan again in a new folder"
	}
	return e.path + " has changed since the batch was planned; restore it, or plan again in a new folder"
}

// checkInputs refuses a changed input. One that is gone does no harm to results that are finished.
func (b *Batch) checkInputs() error {
	files := verified{}
	for _, s := range b.Scenarios {
		if _, err := b.locate(s, files); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}

// confirm checks a file that has just been read, which may be hours after it was verified.
func (v verified) confirm(path string) error {
	path = filepath.Clean(path)
	known, ok := v[path]
	if !ok {
		return changedError{path: path, added: true}
	}
	if now, err := os.Stat(path); err == nil && now.Size() == known.info.Size() && now.ModTime().Equal(known.info.ModTime()) {
		return nil
	}
	return verify(filepath.Dir(path), []input{{Path: filepath.Base(path), SHA256: known.sha256}}, verified{})
}

// confirmAll checks the files that the scenarios have read so far.
func (v verified) confirmAll(list []scenarios.Scenario) error {
	for _, s := range list {
		for _, path := range s.Files() {
			if err := v.confirm(path); err != nil {
				return err
			}
		}
	}
	return nil
}

// reword names the files in a note as the user did, given the folder that [Batch.locate] found.
func (s frozenScenario) reword(note, dir string) string {
	var pairs []string
	for _, in := range s.Inputs {
		pairs = append(pairs, filepath.Join(dir, in.Path), in.Shown)
	}
	return strings.NewReplacer(pairs...).Replace(note)
}
