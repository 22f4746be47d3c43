// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write gives fill a temporary file, and puts that in the place of path once fill has succeeded and the
// data is on disk. A link is followed and an old file's permissions are kept. What is no regular file,
// such as a pipe or /dev/stdout, is written directly.
func Write(path string, fill func(w io.Writer) error) error {
	old, err := os.Stat(path)
	if err == nil && !old.Mode().IsRegular() {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return explain(path, err)
		}
		defer file.Close()
		return buffered(path, file, fill)
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	// os.CreateTemp would ignore the umask.
	temporary := filepath.Join(filepath.Dir(target), TemporaryPrefix+rand.Text())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return explain(path, err)
	}
	defer os.Remove(temporary)
	defer file.Close()
	if old != nil {
		_ = file.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if err := buffered(path, file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return explain(path, err)
	}
	return explain(path, os.Rename(temporary, target))
}

// TemporaryPrefix begins the name of a file that is being written. One is left behind only if the process is killed.
const TemporaryPrefix = ".pktq-"

func buffered(path string, file *os.File, fill func(io.Writer) error) error {
	w := bufio.NewWriter(file)
	err := fill(w)
	if flushed := w.Flush(); flushed != nil { // also the error of any write before
		return explain(path, flushed)
	}
	return err
}

// explain names the file that the user asked for, not the temporary one.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: the folder %s does not exist", path, filepath.Dir(path))
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
