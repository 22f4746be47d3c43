// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
)

// Write gives fill a temporary file, and puts the data in the place of path once fill has succeeded and it
// is on disk. A link is followed and an old file's permissions are kept. What is no regular file,
// such as a pipe or /dev/stdout, is written directly.
//
// While fill works, which may be for hours, the file has no name, so a killed process leaves nothing.
func Write(path string, fill func(w io.Writer) error) error {
	if isSpecial(path) {
		return replace(path, fill)
	}
	spool, err := createBeside(resolve(path))
	if err != nil {
		return explain(path, err)
	}
	if os.Remove(spool.Name()) != nil { // Windows keeps the name of an open file
		defer os.Remove(spool.Name())
	}
	defer spool.Close()
	if err := buffered(path, spool, fill); err != nil {
		return err
	}
	return replace(path, func(w io.Writer) error {
		_, err := io.Copy(w, io.NewSectionReader(spool, 0, math.MaxInt64))
		return explain(path, err)
	})
}

// WriteBytes is [Write] for data that is at hand.
func WriteBytes(path string, pieces ...[]byte) error {
	return replace(path, func(w io.Writer) error {
		for _, piece := range pieces {
			_, _ = w.Write(piece) // buffered reports an error
		}
		return nil
	})
}

func isSpecial(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.Mode().IsRegular()
}

func resolve(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	return path
}

func replace(path string, fill func(w io.Writer) error) error {
	if isSpecial(path) {
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return explain(path, err)
		}
		defer file.Close()
		return buffered(path, file, fill)
	}
	target := resolve(path)
	file, err := createBeside(target)
	if err != nil {
		return explain(path, err)
	}
	defer os.Remove(file.Name())
	defer file.Close()
	if old, err := os.Stat(target); err == nil {
		_ = file.Chmod(old.Mode().Perm()) // not every file system has permissions
	}
	if err := buffered(path, file, fill); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return explain(path, err)
	}
	return explain(path, os.Rename(file.Name(), target))
}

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
