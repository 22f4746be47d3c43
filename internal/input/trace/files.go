package trace

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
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
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	magic := make([]byte, 4)
	_, _ = file.Read(magic)
	return slices.Contains([]string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d", "\x0a\x0d\x0d\x0a"}, string(magic))
}

// LoadAll reads files, or patterns, as one capture in time order.
func LoadAll(patterns []string, o Options) (Capture, error) {
	paths, err := Expand(patterns)
	if err != nil {
		return Capture{}, err
	}
	if len(paths) > 1 || o.Filter != "" || o.Weights != "" {
		return Capture{}, errors.New("several files, filter and weights are not read yet")
	}
	c, err := Load(paths[0], o)
	c.Files = paths
	return c, err
}

// Name stands for the files of a capture in a message.
func Name(paths []string) string {
	switch {
	case len(paths) > 1:
		return fmt.Sprintf("%s and %d more", paths[0], len(paths)-1)
	case paths[0] == "-":
		return "standard input"
	}
	return paths[0]
}
