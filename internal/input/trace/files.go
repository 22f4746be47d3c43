package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/trace/capture"
)

// Expand replaces each pattern, such as eth0.pcap*, by the files that it matches, and keeps one name of a file that
// is named twice. A name that exists is no pattern, whatever its characters.
func Expand(patterns []string) ([]string, error) {
	var paths []string
	var seen []fs.FileInfo
	for _, pattern := range patterns {
		matches, err := match(pattern)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", pattern, err)
		}
		for _, path := range matches {
			info, err := os.Stat(path)
			if slices.Contains(paths, path) || err == nil && slices.ContainsFunc(seen, func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
				continue
			}
			if paths = append(paths, path); err == nil {
				seen = append(seen, info)
			}
		}
	}
	if paths == nil {
		return nil, errors.New("a trace needs at least one file")
	}
	return paths, nil
}

func match(pattern string) ([]string, error) {
	if isFolder(pattern) {
		return nil, fmt.Errorf("it is a folder; for the files in it, write '%s'", filepath.Join(pattern, "*"))
	}
	if _, err := os.Lstat(pattern); err == nil || !strings.ContainsAny(pattern, "*?[") {
		return []string{pattern}, nil
	}
	if folder, name := filepath.Split(pattern); isFolder(folder) && filepath.Separator == '/' { // a folder such as run[1] stands for itself
		pattern = strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace(folder) + name
	}
	matches, err := filepath.Glob(pattern)
	if matches = slices.DeleteFunc(matches, isFolder); err == nil && len(matches) == 0 {
		err = errors.New("no file matches the pattern")
	}
	return matches, err
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// Recognize reports whether a file starts as a capture does, packed or not. Tables of times are not recognized.
func Recognize(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() { // a pipe can be read only once
		return false
	}
	is, _ := table.ReadFile(path, func(source io.Reader) (bool, error) {
		head, _ := bufio.NewReaderSize(source, capture.BufferSize).Peek(capture.BufferSize)
		return capture.Recognize(head), nil
	})
	return is
}

// Name stands for the files of a capture in a message.
func Name(paths []string) string {
	if len(paths) > 1 {
		return fmt.Sprintf("%s and %d more", table.FileName(paths[0]), len(paths)-1)
	}
	return table.FileName(paths[0])
}
