package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Notes tell of the rows that have been skipped so far, and of the like. Whoever reads a table passes them on.
func (r *Reader) Notes() []string {
	notes := slices.Clone(r.notes)
	switch {
	case r.summaries == 1:
		notes = append(notes, r.firstSummary+" was taken for a summary and is not counted")
	case r.summaries > 1:
		notes = append(notes, fmt.Sprintf("%s and %d more like it were taken for summaries and are not counted", r.firstSummary, r.summaries-1))
	}
	return notes
}

func (r *Reader) notef(format string, args ...any) {
	const most = 10
	if note := fmt.Sprintf(format, args...); len(r.notes) < most && !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

// noteShortRow points out that spaces cannot show which cell of a row is empty.
func (r *Reader) noteShortRow() {
	if r.separator == spaces && len(r.row) < len(r.first) && !r.hasShortRow && count(r.first, isValue) == len(r.first) {
		r.hasShortRow = true
		r.notef("line %d has only %d of %d cells, which were taken for the first ones; if others are missing, save the table with commas or tabs",
			r.line, len(r.row), len(r.first))
	}
}

var summaryLabel = regexp.MustCompile(`(?i)^(?:(?:grand |sub)?totals?|sum|summe|gesamt|mean|mittelwert|average|avg|median|min(?:imum)?|max(?:imum)?|count|std\.? ?(?:dev)?|stdev|variance):?$`)

// skipsSummary is true of a row that a spreadsheet adds below the data: a label such as Total, and no other word. If
// the first row is one too, such labels are the table's own.
func (r *Reader) skipsSummary() bool {
	if !likeSummary(r.row) || likeSummary(r.first) {
		return false
	}
	if r.summaries++; r.summaries == 1 {
		r.firstSummary = fmt.Sprintf("line %d (%q)", r.line, cmp.Or(r.row...))
	}
	return true
}

func likeSummary(row []string) bool {
	const longest = len("grand totals:")
	label := cmp.Or(row...)
	return label != "" && label[0] > '9' && len(label) <= longest && summaryLabel.MatchString(label) && count(row, isValue) == filled(row)-1
}

// checkNotSummary refuses a table of statistics, such as min, mean and max, whose rows are not equally likely.
func (r *Reader) checkNotSummary() error {
	var labels []string
	for _, row := range r.sample {
		if label := cmp.Or(row...); summaryLabel.MatchString(label) || percentileLabel.MatchString(label) {
			labels = append(labels, label)
		}
	}
	if !likeSummary(r.first) || len(labels) < 2 || 2*len(labels) <= len(r.sample) {
		return nil
	}
	return fmt.Errorf("its rows are statistics, such as %q and %q, and not samples; give the samples, a histogram or percentiles, "+
		"or a distribution by its mean and cv. If each row is one value after all, give weights: none", labels[0], labels[1])
}

// IsSum reports whether the last value of a column is the sum of the given number of others, as far as its digits go.
// With fewer than three others, that is too often so by chance.
func IsSum(last, sum float64, others int) bool {
	return others >= 3 && sum > 0 && math.Abs(last-sum) <= 1e-4*sum
}

// SumNote tells of a row that [IsSum] has ruled out.
func SumNote(line int) string {
	return fmt.Sprintf("line %d holds the sum of the rows above it and is not counted; if it is a value like the others, move it up", line)
}

var (
	// vagueValue is a cell that its writer meant as a value, though it is not one: >900us, about 144, 144?
	vagueValue = regexp.MustCompile(`(?i)^(?:(?:[<>≤≥~≈=±]+|about|approx\.?|approximately|around|roughly|ca\.?|circa|over|under|above|below|` +
		`(?:more|less) than|at (?:least|most)|up to)\s*[-+]?[.,]?\d[\d.,]*\s*[\pL/%]{0,12}|\d[\d.,]*\s*[\pL/%]{0,4}\s*[*?+!]+|[０-９][０-９．，]*)$`)
	missedValue = regexp.MustCompile(`(?i)^(?:timeout|timed out|lost|dropped|failed|error|missing|unknown|\?+)$`)
	looseNumber = regexp.MustCompile(`(?:^|[\s:=(])\d[\d.,]*\pL{0,3}(?:$|[\s)])`)
)

// noteAbove points out a line above the data that may have been meant as data: a row with a value in a column of
// numbers, a second header, or, just above a lone column, a short text with a number in it.
func (r *Reader) noteAbove(rows [][]string) {
	numeric := r.Numeric()
	for i, row := range rows {
		for _, column := range numeric {
			if column >= len(row) {
				break
			}
			cell := row[column]
			isLast := i == len(rows)-1 && filled(row) == 1 && len(strings.Fields(cell)) <= 3 && looseNumber.MatchString(cell)
			if isLast || r.followsHeader(rows, i, column) || len(numeric) == 1 && filled(row) == len(r.first) && (isValue(cell) || vagueValue.MatchString(cell)) {
				r.notef("line %d, with %s, was taken for a heading and is not counted; if it is a value, write it as a plain number",
					r.pending[i].number, strconv.Quote(cell))
				return
			}
		}
	}
}

// followsHeader is true of the last row above the data if the line before it would serve as well for the header.
func (r *Reader) followsHeader(rows [][]string, i, column int) bool {
	if i == 0 || i < len(rows)-1 || r.pending[i].number != r.pending[i-1].number+1 {
		return false
	}
	before, words := rows[i-1], Words(rows[i][column])
	return column < len(before) && filled(before) == filled(r.first) && len(strings.Fields(before[column])) <= 2 && !looseNumber.MatchString(before[column]) &&
		len(words) > 0 && !slices.ContainsFunc(words, isUnit)
}
