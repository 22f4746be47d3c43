package report

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/pktq/pktq/internal/app/report/chart"
)

// FromFiles reports on files of results. Each condition, KEY=A,B, keeps only some of them: see [Where].
func FromFiles(paths, conditions []string, options Options) (*Report, error) {
	runs, err := Read(paths...)
	if err != nil {
		return nil, err
	}
	for _, condition := range conditions {
		key, values, found := strings.Cut(condition, "=")
		if !found {
			return nil, fmt.Errorf("--where %s: write KEY=VALUE, such as --where batch=32", condition)
		}
		if runs, err = Where(runs, key, values); err != nil {
			return nil, err
		}
	}
	return New(runs, options)
}

// Target is the file or the folder that a report goes to.
type Target struct {
	Path   string
	Format Format // in a folder, that of the plots
	Folder bool
}

// ChooseTarget fills in a path or a format that is empty, the path from the name of the first file of results.
// A new name without an extension is a folder.
func ChooseTarget(path, format, results string) (t Target, err error) {
	info, missing := os.Stat(path)
	t = Target{Path: path, Folder: missing == nil && info.IsDir() || missing != nil && path != "" && path != "-" && filepath.Ext(path) == ""}
	if t.Folder {
		if t.Format, err = ParseFormat(cmp.Or(format, string(HTML))); t.Format == HTML {
			t.Format = Format(chart.SVG) // a folder always has the page
		}
		return t, err
	}
	if t.Format, err = ParseFormat(cmp.Or(format, filepath.Ext(path), string(HTML))); err != nil {
		return t, err
	}
	if named, unknown := ParseFormat(filepath.Ext(path)); unknown == nil && named != t.Format {
		return t, fmt.Errorf("--format %s does not suit the name %s; leave --format out", t.Format, path)
	}
	if path == "" {
		name := strings.TrimSuffix(results, ".gz")
		if source, err := os.Stat(results); err != nil || !source.Mode().IsRegular() {
			name = "report"
		}
		t.Path = strings.TrimSuffix(name, filepath.Ext(name)) + "." + string(t.Format)
	}
	return t, nil
}
