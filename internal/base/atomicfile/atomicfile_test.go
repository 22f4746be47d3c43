package atomicfile

import (
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"
)

func oldFile(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "out.csv")
	if err := os.WriteFile(path, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("the file holds %.20q (%v), want %q", got, err, want)
	}
}

func TestAFailureLeavesTheOldFileAndNoOther(t *testing.T) {
	path, failure := oldFile(t), errors.New("failed")
	err := Write(path, func(w io.Writer) error {
		_, _ = io.WriteString(w, strings.Repeat("new", 1e5)) // more than is buffered
		holds(t, path, "old")
		return failure
	})
	holds(t, path, "old")
	if left, _ := os.ReadDir(filepath.Dir(path)); len(left) != 1 || !errors.Is(err, failure) {
		t.Errorf("got %v, and the files %v", err, left)
	}
}

func TestALinkAndPermissionsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs links and Unix permissions")
	}
	path := oldFile(t)
	err := errors.Join(os.Symlink(path, path+".link"), Write(path+".link", func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	}))
	holds(t, path, "new")
	if info, _ := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("got %v, and the mode %v", err, info.Mode())
	}
}

func TestAMissingFolderIsNamedBeforeAnyWork(t *testing.T) {
	err := Write(filepath.Join(t.TempDir(), "absent", "out.csv"), func(io.Writer) error { return errors.New("work was done") })
	if err == nil || !strings.HasSuffix(err.Error(), "absent does not exist") {
		t.Errorf("got %v", err)
	}
}

// A process that is killed leaves the folder as it is at that moment.
func TestNothingHasANameWhileTheWorkGoesOn(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("an open file keeps its name")
	}
	path, text := oldFile(t), strings.Repeat("new", 1e5)
	err := Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
			t.Errorf("the folder holds %v", files)
		}
		return err
	})
	if holds(t, path, text); err != nil {
		t.Error(err)
	}
}

func TestOnlyAbandonedTemporaryFilesAreRemoved(t *testing.T) {
	dir, old := t.TempDir(), time.Now().Add(-48*time.Hour)
	abandoned, inUse, foreign := filepath.Join(dir, ".pktq-"+rand.Text()), filepath.Join(dir, ".pktq-"+rand.Text()), filepath.Join(dir, ".pktq-notes")
	err := errors.Join(os.WriteFile(abandoned, nil, 0o600), os.WriteFile(inUse, []byte("a"), 0o600), os.WriteFile(foreign, []byte("b"), 0o600),
		os.Chtimes(abandoned, old, old), os.Chtimes(foreign, old, old), WriteBytes(filepath.Join(dir, "out.csv"), []byte("n"), []byte("ew")))
	if _, missing := os.Stat(abandoned); err != nil || missing == nil {
		t.Errorf("got %v; the abandoned file is gone: %v", err, missing != nil)
	}
	holds(t, inUse, "a")
	holds(t, foreign, "b")
	holds(t, filepath.Join(dir, "out.csv"), "new")
}
