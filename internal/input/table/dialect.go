package table

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
)

// Dialect turns what some program prints into a table. Given the start of a text, it returns nil if that is not the
// program's, and otherwise a function that rewrites each line in turn, to nothing if the line is no part of the table.
type Dialect func(start string, r *Reader) (rewrite func(line string) string)

var colorCode = regexp.MustCompile(`\x1b\[[\d;]*[mK]`)

// withoutColors drops what a program has written for a terminal.
func withoutColors(text string) string {
	if strings.IndexByte(text, '\x1b') < 0 {
		return text
	}
	return colorCode.ReplaceAllString(text, "")
}

// plainSpaces undoes what pasting through a web page does.
func plainSpaces(text string) string { return strings.ReplaceAll(text, "\u00a0", " ") }

var hdrHeader = regexp.MustCompile(`(?m)^\s*Value\s+Percentile\s+TotalCount\b`)

// hdrHistogram finds HdrHistogram's table among what wrk2 and others print around it.
func hdrHistogram(start string, r *Reader) func(string) string {
	if !hdrHeader.MatchString(start) {
		return nil
	}
	value := "Value"
	if strings.Contains(start, "Detailed Percentile spectrum") { // wrk2
		value += "(ms)"
	}
	tables, within := 0, false
	return func(line string) string {
		if hdrHeader.MatchString(line) {
			if tables++; tables == 1 {
				within = true
				return value + " Percentile TotalCount"
			}
			r.notef("line %d starts a further histogram, which is not used; put it in a file of its own to use it", r.scanned)
			within = false
		}
		if within = within && !strings.Contains(line, "#["); !within {
			return ""
		}
		cells := strings.Fields(line)
		if len(cells) > 0 && !isValue(cells[0]) {
			return line
		}
		return strings.Join(cells[:min(len(cells), 3)], " ")
	}
}

var (
	bccBar      = regexp.MustCompile(`(?m)^\s*(\d+) -> (\d+)\s+: (\d+)\s+\|[*+ ]*\|`)
	bccHeader   = regexp.MustCompile(`^\s*(\S+)\s+: count\s+distribution`)
	bpftraceBar = regexp.MustCompile(`(?m)^([\[(][^|\n]*[\])])\s+(\d+) \|[@ ]*\|`)
)

// barChart reads the histograms of bcc's tools and of bpftrace.
func barChart(start string, r *Reader) func(string) string {
	if !bccBar.MatchString(start) && !bpftraceBar.MatchString(start) {
		return nil
	}
	r.separator = ';'
	charts := 0
	return func(line string) string {
		name, isMap := strings.CutPrefix(line, "@")
		if header := bccHeader.FindStringSubmatch(line); header != nil {
			name, isMap = header[1], true
		}
		if isMap {
			if charts++; charts == 1 {
				return strings.Trim(name, ": ") + " bucket;count"
			}
			r.notef("the histogram at line %d is added to the one before; put it in a file of its own if it is of something else", r.scanned)
		}
		if bar := bccBar.FindStringSubmatch(line); bar != nil {
			return bar[1] + " to " + bar[2] + ";" + bar[3]
		}
		if bar := bpftraceBar.FindStringSubmatch(line); bar != nil {
			return binaryPrefix.ReplaceAllStringFunc(bar[1], withoutBinaryPrefix) + ";" + bar[2]
		}
		return ""
	}
}

var prometheusRow = regexp.MustCompile(`(?m)^([\w:]+)\{(.*?)\b(le|quantile)="([^"]*)"(.*)\}[ \t]+(\S+)`)

// prometheus reads the first histogram or summary on a page of metrics.
func prometheus(start string, r *Reader) func(string) string {
	first := prometheusRow.FindStringSubmatch(start)
	if first == nil {
		return nil
	}
	series := func(row []string) string { return row[1] + "{" + row[2] + row[5] }
	unit := unitIn(first[1], units.Time)
	header := []string{"le " + unit, "count"}
	if first[3] == "quantile" {
		header = []string{"quantile", "value " + unit}
	}
	r.separator, r.pending = '\t', []line{{text: strings.Join(header, "\t")}}
	others := false
	return func(line string) string {
		row := prometheusRow.FindStringSubmatch(line)
		switch {
		case row != nil && series(row) == series(first):
			return row[4] + "\t" + row[6]
		case row != nil && !others:
			others = true
			r.notef("only the first series of %s is used, and not the one at line %d or any later; put another in a file of its own to use it", first[1], r.scanned)
		}
		return ""
	}
}

var binaryPrefix = regexp.MustCompile(`\d{1,4}[KMG]`)

func withoutBinaryPrefix(text string) string {
	last := len(text) - 1
	n, _ := strconv.ParseInt(text[:last], 10, 64)
	return strconv.FormatInt(n<<(10*(1+strings.IndexByte("KMG", text[last]))), 10)
}

var cyclictestOverflows = regexp.MustCompile(`^# Histogram Overflows: 0*([1-9]\d*)`)

// cyclictest reads the histogram of one thread, whose longest latencies stand only in a comment.
func cyclictest(start string, r *Reader) func(string) string {
	if !strings.Contains(start, "# Histogram\n000000 ") {
		return nil
	}
	r.separator = spaces
	return func(line string) string {
		if beyond := cyclictestOverflows.FindStringSubmatch(line); beyond != nil {
			r.notef("%s values lie beyond the histogram (line %d) and are not counted, so the tail is too light; run cyclictest with a larger -h", beyond[1], r.scanned)
		}
		return line
	}
}
