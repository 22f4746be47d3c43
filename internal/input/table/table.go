// Package table reads tables of numbers as people and spreadsheets save them: in any encoding that
// package textfile knows; with commas, semicolons, tabs, bars or spaces between cells; with decimal
// points or commas; with quotes, blank lines, comments, and a title above the header.
package table

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/textfile"
)

const (
	// maxLine bounds a row, so that a file without line ends or with an unclosed quote cannot fill memory.
	maxLine, maxLinesInCell = 1 << 20, 100
	// The layout is judged from the first rows, up to these limits.
	sampledRows, sampledBytes = 1000, 4 << 20
	// maxColumns bounds the search for weights, which looks at pairs of columns.
	maxColumns = 1024
	// maxTitle bounds what is kept of a comment above the data.
	maxTitle = 1000
)

// ErrNoRows means that no line holds a number.
var ErrNoRows = errors.New("it has no rows with numbers")

var jsonStart = regexp.MustCompile(`^\s*(?:\{\s*"|\[\s*[-+.\deE]+(?:, ?[-+.\deE]+){2})`)

// Reader reads a table row by row, in constant memory.
//
//	for r.Next() { v, err := r.Float(column) ... }
//	if r.Err() != nil { ... }
type Reader struct {
	// Header holds the names of the columns. It is nil if the table has none.
	Header []string

	lines       *bufio.Scanner
	scanned     int // lines taken from the scanner
	ended       bool
	pending     []line // read ahead, and not yet returned
	separator   byte
	numeric     []bool            // for each column, whether it mostly holds numbers
	unitFollows []bool            // for each column, whether the next holds its units
	width       int               // the cells that a row should have
	first       []string          // the first sound row of data
	sample      [][]string        // the first rows of data
	sampled     map[int][]float64 // see Numbers
	preamble    []string          // the comments and titles above the header
	marks       marks
	row         []string
	line        int
	err         error

	rewrite      func(line string) string // nil unless the text is in a dialect
	notes        []string
	hasShortRow  bool
	summaries    int
	firstSummary string
}

type line struct {
	text   string
	number int
}

// NewReader works out the layout from the first rows, and stops before the first row of data.
// It knows the output of HdrHistogram, bcc, bpftrace and Prometheus, and of the given dialects.
func NewReader(source io.Reader, dialects ...Dialect) (*Reader, error) {
	text := bufio.NewReaderSize(textfile.Decode(source), 1<<16)
	start, err := text.Peek(text.Size())
	if len(start) == 0 && !errors.Is(err, io.EOF) { // otherwise an error comes again, after the text before it
		return nil, err
	}
	if jsonStart.Match(start) {
		return nil, errors.New("it is JSON, not a table; save it as CSV, with one row on each line")
	}
	r := &Reader{lines: bufio.NewScanner(text), sampled: map[int][]float64{}}
	for _, dialect := range append([]Dialect{hdrHistogram, barChart, prometheus, cyclictest}, dialects...) {
		if r.rewrite == nil {
			r.rewrite = dialect(plainSpaces(withoutColors(string(start))), r)
		}
	}
	r.lines.Buffer(make([]byte, 1<<16), maxLine)
	r.lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		return bufio.ScanLines(data, atEOF && r.lines.Err() == nil) // a failed read leaves half a line
	})
	var comment line // the last before the data: it may be the header
	for size := 0; len(r.pending) < sampledRows && size < sampledBytes; {
		l, ok := r.scan()
		if !ok {
			break
		}
		if separator, declared := declaredSeparator(l.text); declared && len(r.pending) == 0 {
			r.separator = separator
		} else if !isComment(l.text) {
			r.pending, size = append(r.pending, l), size+len(l.text)
		} else if len(r.pending) == 0 {
			comment, r.preamble = l, append(r.preamble[:min(len(r.preamble), sampledRows)], l.text[:min(len(l.text), maxTitle)])
		}
	}
	if err := r.findLayout(strings.TrimLeft(comment.text, "#/% ")); err != nil {
		return nil, cmp.Or(r.readErr(), err)
	}
	return r, nil
}

// scan returns the next line that is not blank.
func (r *Reader) scan() (line, bool) {
	for !r.ended && r.lines.Scan() {
		r.scanned++
		text := withoutColors(r.lines.Text())
		if r.rewrite != nil {
			text = r.rewrite(plainSpaces(text))
		}
		if !isBlank(text) {
			return line{text, r.scanned}, true
		}
		if strings.TrimSpace(text) == "-" {
			r.notef("line %d has a dash in place of a value and is not counted", r.scanned)
		}
	}
	r.ended = true
	return line{}, false
}

func (r *Reader) readErr() error {
	if errors.Is(r.lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d is longer than the limit of %d MiB; write one row on each line", r.scanned+1, maxLine>>20)
	}
	return r.lines.Err()
}

func (r *Reader) nextLine() (line, bool) {
	if len(r.pending) == 0 {
		return r.scan()
	}
	l := r.pending[0]
	r.pending = r.pending[1:]
	return l, true
}

// Next moves to the next row of data. It skips comments, empty rows, repeats of the header and rows of totals.
func (r *Reader) Next() bool {
	for r.err == nil {
		l, ok := r.nextLine()
		if !ok {
			r.err = r.readErr()
			return false
		}
		if r.line = l.number; isComment(l.text) {
			continue
		}
		if r.err = r.splitRow(l.text); r.err == nil && !slices.Equal(r.row, r.Header) && !r.skipsSummary() {
			r.noteShortRow()
			return true
		}
	}
	return false
}

// splitRow takes further lines while a quoted cell is open.
func (r *Reader) splitRow(text string) error {
	for range maxLinesInCell {
		var closed bool
		if r.row, closed = split(r.row[:0], text, r.separator); closed {
			return r.checkWidth()
		}
		more, ok := r.nextLine()
		if !ok || len(text) > maxLine {
			break
		}
		text += "\n" + more.text
	}
	return fmt.Errorf("line %d: a quote is never closed", r.line)
}

// checkWidth catches a number that its own comma has cut in two, which would shift the cells after it.
func (r *Reader) checkWidth() error {
	if r.separator != ',' || len(r.row) <= r.width || !isValue(r.row[r.width]) {
		return nil
	}
	return fmt.Errorf("line %d has %d cells where the table has %d columns; write numbers with a decimal point and no thousands separator",
		r.line, len(r.row), r.width)
}

// Err is what stopped [Reader.Next], or nil at the end of the table.
func (r *Reader) Err() error { return r.err }

// Line is where the current row starts in the file, counted from 1.
func (r *Reader) Line() int { return r.line }

// Cell is the text in a column of the current row, trimmed and unquoted. It is empty beyond the row's end.
func (r *Reader) Cell(column int) string {
	if column >= len(r.row) {
		return ""
	}
	return r.row[column]
}

// IsProse reports whether the rows are lines of words, as tshark prints them, whose numbers make no columns.
func (r *Reader) IsProse() bool {
	return r.separator == spaces && r.Header == nil && len(r.first)-count(r.first, isValue) >= 3
}

// FirstRow is the text of the first sound row of data, with spaces between its cells.
func (r *Reader) FirstRow() string { return strings.Join(r.first, " ") }

// HoldsClockTimes reports whether a column starts with a time of day, with or without a date.
func (r *Reader) HoldsClockTimes(column int) bool {
	return column < len(r.first) && clockLike.MatchString(r.first[column])
}

// Errorf is an error about a cell of the current row.
func (r *Reader) Errorf(column int, format string, args ...any) error {
	where := fmt.Sprintf("line %d", r.line)
	if len(r.numeric) > 1 {
		where += ", column " + r.Label(column)
	}
	return fmt.Errorf("%s: %w", where, fmt.Errorf(format, args...))
}
