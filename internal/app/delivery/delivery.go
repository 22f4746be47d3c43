// Package delivery sends a command's results to standard output and to the files that were asked for.
// A file appears whole or not at all, and never replaces an input.
package delivery

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/atomicfile"
)

// Destination is where results go. A file that has no name is not written.
type Destination struct {
	Output                 string // empty, or "-", for Stdout
	Tail, Timeline, Report string

	Stdout io.Writer
	Width  int // of Stdout's window; 0 if it has none
	Warn   func(text string)
}

// extra is a file beside the main output.
type extra struct {
	flag, path string
	csv        func(io.Writer, output.Header) output.Writer // nil for the report
}

func (d Destination) extras() []extra {
	all := []extra{{"tail", d.Tail, output.NewTail}, {"timeline", d.Timeline, output.NewTimeline}, {"report", d.Report, nil}}
	return slices.DeleteFunc(all, func(e extra) bool { return e.path == "" })
}

// ToStdout reports whether the main output goes to standard output.
func (d Destination) ToStdout() bool {
	return slices.Contains([]string{"", "-", "/dev/stdout"}, d.Output)
}

// Check keeps one output from replacing an input or another output, or from having a name that does not suit it.
func (d Destination) Check(inputs []string) error {
	taken := map[string]string{}
	for _, e := range append([]extra{{flag: "output", path: d.Output}}, d.extras()...) {
		if e.csv != nil && (e.path == "-" || strings.EqualFold(filepath.Ext(e.path), ".json")) {
			return fmt.Errorf("--%s writes CSV to a file; name one such as %[1]s.csv, not %q", e.flag, e.path)
		}
		if other, repeated := taken[filepath.Clean(e.path)]; repeated {
			return fmt.Errorf("--%s and --%s both name %s; give each a file of its own", other, e.flag, e.path)
		}
		taken[filepath.Clean(e.path)] = e.flag
		if i := slices.IndexFunc(inputs, func(input string) bool { return sameFile(input, e.path) }); i >= 0 {
			return fmt.Errorf("--%s would replace the input %s; name another file", e.flag, inputs[i])
		}
	}
	if d.Report == "" {
		return nil
	}
	_, err := d.ReportFormat()
	return err
}

// ReportFormat follows from the report's name.
func (d Destination) ReportFormat() (report.Format, error) {
	format, err := report.ParseFormat(filepath.Ext(d.Report))
	if err != nil {
		return "", fmt.Errorf("--report %s: the name must end in .html, .svg, .png or .pdf", d.Report)
	}
	return format, nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

// Write runs write on the main output.
func (d Destination) Write(write func(w io.Writer) error) error {
	if d.ToStdout() {
		return write(d.Stdout)
	}
	return atomicfile.Write(d.Output, write)
}

// Points sends the points that produce gives to the main output and to every other file.
func (d Destination) Points(header output.Header, format output.Format, selection output.Selection, produce func(output.Writer) error) error {
	if d.ToStdout() {
		header.Width = d.Width
	}
	var open func(writers output.Tee, files []extra) error
	open = func(writers output.Tee, files []extra) error {
		if len(files) == 0 {
			return d.finish(header.Command, writers, selection, produce)
		}
		return atomicfile.Write(files[0].path, func(w io.Writer) error {
			if files[0].csv != nil {
				return open(append(writers, files[0].csv(w, header)), files[1:])
			}
			format, err := d.ReportFormat()
			if err != nil {
				return err
			}
			return open(append(writers, report.NewWriter(w, format, header, selection)), files[1:])
		})
	}
	return d.Write(func(w io.Writer) error { return open(output.Tee{output.New(w, format, header, selection)}, d.extras()) })
}

func (d Destination) finish(command string, writers output.Tee, selection output.Selection, produce func(output.Writer) error) error {
	unmatched := &output.Unmatched{Selection: selection}
	if err := produce(append(writers, unmatched)); err != nil {
		return err
	}
	if len(unmatched.Selection) < len(selection) { // else closing fails
		for _, name := range unmatched.Selection {
			d.Warn("--metrics: " + command + " has no " + name.String() + " for this scenario")
		}
	}
	return writers.Close()
}

// WriteReport writes a report on some files of results, and tells where it went.
func (d Destination) WriteReport(r *report.Report, target report.Target, inputs []string, tell func(text string)) (err error) {
	d.Output = target.Path
	written := target.Path
	if target.Folder {
		var plots int
		plots, err = r.WriteFolder(target.Path, chart.Format(target.Format))
		written = fmt.Sprintf("%s and %d plots beside it", filepath.Join(target.Path, "index.html"), plots)
	} else if err = d.Check(inputs); err == nil {
		err = d.Write(func(w io.Writer) error { return r.Write(w, target.Format) })
	}
	if err != nil {
		return err
	}
	for _, note := range r.Notes {
		d.Warn(note)
	}
	if !d.ToStdout() {
		tell("wrote " + written)
	}
	return nil
}
