package table

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
)

// ReadFile hands the content of a file to read, unpacked if it is compressed, and puts the file's name
// before any error. The path "-" is standard input.
func ReadFile[T any](path string, read func(io.Reader) (T, error)) (result T, err error) {
	defer func() {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", FileName(path), err)
		}
	}()
	file := os.Stdin
	if path != "-" {
		if file, err = os.Open(path); err != nil {
			return result, err
		}
		defer file.Close()
	}
	content, err := Unpack(file)
	if err != nil {
		return result, err
	}
	return read(content)
}

// FileName stands for a path in a message.
func FileName(path string) string {
	if path == "-" {
		return "standard input"
	}
	return path
}
