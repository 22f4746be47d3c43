package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var (
	numberLike = regexp.MustCompile(`^'?[-+−]?(?:\d{1,3}(?:\p{Zs}\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,_'’]*)(?:[eE][-+]?\d+)?\p{Zs}*(?:[\pL/%]{0,12})$`)
	clockLike  = regexp.MustCompile(`^(?:[\d./-]{8,10}[ T]|\pL{3} +\d+, \d{4} )?\d\d?:\d\d:\d\d(?:[.,]\d+)?(?: ?[-+\pL][\pL\d: ]*)?$`)
	// commaDecimal is a whole line that may be one number with a decimal comma, or two whole numbers.
	commaDecimal = regexp.MustCompile(`^[-+]?(\d+|\d{1,3}(?:\.\d{3})+)(?:,(\d+))?([eE][-+]?\d+)?\p{Zs}*[\pL/%]*$`)
	failedValue  = regexp.MustCompile(`(?i)^(?:[-+]?(?:nan|inf|infinity)|none|null|na|#?n/a|#\pL+[!?]|#div/0!)$`)
	monthAndDay  = regexp.MustCompile(`^\pL{3} +\d+, \d{4} `)
	quotedText   = regexp.MustCompile(`"[^"]*"`)
)

// isValue reports whether a cell looks like a number, perhaps with a unit, or like a time of day.
func isValue(cell string) bool {
	cell = withoutRemark(cell)
	if numberLike.MatchString(cell) {
		return strings.Count(cell, ".") != 3 // an IPv4 address
	}
	return clockLike.MatchString(cell)
}

// findLayout sets the separator, header, numeric columns and decimal mark, and drops the lines above the data.
func (r *Reader) findLayout(comment string) error {
	if r.separator == 0 {
		r.separator = findSeparator(r.pending)
	}
	rows := make([][]string, len(r.pending))
	for i := 0; i < len(rows); i++ {
		var closed bool
		if rows[i], closed = split(nil, r.pending[i].text, r.separator); closed {
			continue
		}
		// A cell with line breaks runs to the next line with an odd quote.
		if more := slices.IndexFunc(r.pending[i+1:], func(l line) bool { return strings.Count(l.text, `"`)%2 == 1 }); more >= 0 && more < maxLinesInCell {
			rows[i], _ = split(nil, r.pending[i].text+"\n"+r.pending[i+1+more].text, r.separator)
			i += 1 + more
		}
	}
	var width int
	if r.numeric, width = numericColumns(rows); len(r.Numeric()) > maxColumns {
		return fmt.Errorf("it has %d columns of numbers, over the limit of %d; write the values one below the other", len(r.Numeric()), maxColumns)
	}
	first := slices.IndexFunc(rows, func(row []string) bool { return r.likeData(row, width) > 0 })
	if first < 0 {
		return ErrNoRows
	}
	r.first, first = rows[first], r.startOfData(rows, first, width)
	r.noteAbove(rows[:first])
	for _, l := range r.pending[:max(first-1, 0)] {
		r.preamble = append(r.preamble, l.text)
	}
	if r.Header = findHeader(rows[:first], width); first == 0 && comment != "" {
		if names, _ := split(nil, comment, r.separator); len(names) == len(r.numeric) && !slices.ContainsFunc(names, isValue) {
			r.Header = names
		}
	}
	if first > 0 && r.Header == nil {
		r.preamble = append(r.preamble, r.pending[first-1].text)
	}
	if r.separator == spaces {
		r.Header = joinUnits(r.Header)
	}
	if r.width = len(r.Header); r.Header == nil {
		r.width = len(r.first)
	}
	for len(r.numeric) < len(r.Header) {
		r.numeric = append(r.numeric, false)
	}
	r.pending, r.sample, r.marks = r.pending[first:], rows[first:], findMarks(rows[first:], r.separator)
	r.noteDoubtfulPoint()
	r.findUnitCells()
	return nil
}

var timeUnit = regexp.MustCompile(`^(?:[mnuµμ]?s|[mnu]?secs?)$`)

// findUnitCells marks the columns of numbers whose units stand in the next column, as in "1.5;ms".
func (r *Reader) findUnitCells() {
	r.unitFollows = make([]bool, len(r.numeric))
	for _, column := range r.Numeric() {
		cells, name := r.Sample(column+1), strings.ToLower(r.Name(column+1))
		r.unitFollows[column] = cells != nil && (strings.Contains(name, "unit") && count(cells, isUnit) == len(cells) ||
			name == "" && count(cells, timeUnit.MatchString) == len(cells))
	}
}

// startOfData goes back from the first sound row over those with a bad cell or with empty ones, which are no header.
func (r *Reader) startOfData(rows [][]string, first, width int) int {
	if first > 0 && r.likeData(rows[first-1], width) == 0 {
		first--
	}
	for first > 1 && len(rows[first-1]) == 1 && len(r.numeric) == 1 && missedValue.MatchString(rows[first-1][0]) {
		first--
	}
	for first > 1 && len(rows[first-1]) >= width && count(rows[first-1], isValue) == filled(rows[first-1]) {
		first-- // most of its cells are empty
	}
	for header, row := range slices.Backward(rows[:first]) {
		if slices.ContainsFunc(r.Numeric(), func(column int) bool { return column < len(row) && row[column] != "" }) {
			for header+1 < first && rows[header+1] == nil { // the rest of a cell with line breaks
				header++
			}
			return header + 1
		}
	}
	return first
}

// findSeparator takes the first separator that most lines with digits have. A comma comes late, as it
// may be a decimal mark.
func findSeparator(lines []line) byte {
	var data []string
	for _, l := range lines {
		if hasDigit(l.text) && !vagueValue.MatchString(l.text) {
			data = append(data, monthAndDay.ReplaceAllString(quotedText.ReplaceAllString(withoutRemark(strings.TrimSpace(l.text)), "0"), ""))
		}
	}
	data = data[len(data)/3:] // without the title, which may have digits too
	most := func(has func(string) bool) bool { return 2*count(data, has) > len(data) }
	const wideHeader = 4 // commas, which a title seldom has
	for _, separator := range []byte("\t;|") {
		if len(data) > 0 && strings.IndexByte(lines[0].text, separator) < 0 {
			if commas := strings.Count(lines[0].text, ","); commas >= wideHeader && most(func(text string) bool { return strings.Count(text, ",") == commas }) {
				continue // it is part of a cell's text
			}
		}
		if most(func(text string) bool { return strings.IndexByte(text, separator) >= 0 }) {
			return separator
		}
	}
	if most(func(text string) bool { return strings.Contains(text, ",") }) && !commasAreInNumbers(lines, data) {
		if most(isSpacedNumbers) || most(isLogLine) {
			return spaces
		}
		return ','
	}
	if most(func(text string) bool { return !isValue(text) && strings.Contains(text, " ") }) || spacesPartTwoNumbers(lines) {
		return spaces
	}
	return oneColumn
}

// spacesPartTwoNumbers tells values with counts, such as "10 900", from one column of numbers with a space after the
// thousands. It takes a lone number, or a header that is not two names, to show the latter.
func spacesPartTwoNumbers(lines []line) bool {
	pairs := 0
	for i, l := range lines {
		fields := strings.FieldsFunc(withoutRemark(l.text), func(c rune) bool { return c == ' ' })
		switch numbers := count(fields, isValue); {
		case numbers == 2 && len(fields) == 2:
			if pairs++; pairs == 1 && i > 0 {
				if names := joinUnits(strings.Fields(lines[i-1].text)); len(names) != 2 || isUnit(names[1]) {
					return false
				}
			}
		case isValue(strings.TrimSpace(l.text)):
			return false
		}
	}
	return pairs > 0
}

// isSpacedNumbers is true of "1,6 32 16,3", and not of "1, 32, 16".
func isSpacedNumbers(text string) bool {
	fields := strings.Fields(text)
	return len(fields) > 1 && count(fields, commaDecimal.MatchString) == len(fields)
}

// isLogLine is true of a time followed by prose with commas, as tcpdump prints it.
func isLogLine(text string) bool {
	beforeComma, _, _ := strings.Cut(text, ",")
	fields := strings.Fields(beforeComma)
	return len(fields) > 1 && isValue(fields[0]) && strings.Contains(fields[0], ".") && !isUnit(fields[1])
}

// commasAreInNumbers tells one column of numbers such as 0,25 from two columns of whole numbers.
func commasAreInNumbers(lines []line, data []string) bool {
	if count(data, func(text string) bool {
		return clockLike.MatchString(text) || pointGrouped.MatchString(text) && strings.Contains(text, ".")
	}) == len(data) {
		return true
	}
	evidence, allBelowOne := false, true
	for _, text := range data {
		parts := commaDecimal.FindStringSubmatch(text)
		if parts == nil {
			if isValue(text) || strings.Contains(text, ",") {
				return false
			}
			continue
		}
		fraction := parts[2]
		evidence = evidence || fraction == "" || len(fraction) > 1 && fraction[0] == '0' || parts[3] != ""
		allBelowOne = allBelowOne && parts[1] == "0"
	}
	first := slices.IndexFunc(lines, func(l line) bool { return commaDecimal.MatchString(strings.TrimSpace(l.text)) })
	if first > 0 && !strings.Contains(quotedText.ReplaceAllString(lines[first-1].text, ""), ",") {
		return true // a header of one name
	}
	return first == 0 && allBelowOne || evidence
}

func count(texts []string, has func(string) bool) (n int) {
	for _, text := range texts {
		if has(text) {
			n++
		}
	}
	return n
}

func filled(row []string) int { return count(row, func(cell string) bool { return cell != "" }) }

// numericColumns marks the columns that mostly hold numbers, and finds how many cells a usual row fills.
func numericColumns(rows [][]string) (numeric []bool, width int) {
	var numbers, texts, widths []int
	for _, row := range rows {
		if !slices.ContainsFunc(row, isValue) {
			continue
		}
		widths = append(widths, filled(row))
		for i, cell := range row {
			if i == len(numbers) {
				numbers, texts = append(numbers, 0), append(texts, 0)
			}
			if isValue(cell) {
				numbers[i]++
			} else if cell != "" {
				texts[i]++
			}
		}
	}
	if widths == nil {
		return nil, 0
	}
	for i := range numbers {
		numeric = append(numeric, numbers[i] > 0 && numbers[i] >= texts[i])
	}
	slices.Sort(widths)
	return numeric, widths[len(widths)/2]
}

// likeData is above 0 for a row of data, below 0 for a title or a header, and 0 for a row such as "Run;3",
// which has as many words as numbers where numbers belong.
func (r *Reader) likeData(row []string, width int) int {
	numbers, texts := 0, 0
	for i, cell := range row[:min(len(row), len(r.numeric))] {
		if r.numeric[i] && (isValue(cell) || failedValue.MatchString(cell) || vagueValue.MatchString(cell)) {
			numbers++
		} else if r.numeric[i] && cell != "" {
			texts++
		}
	}
	if numbers == 0 || 2*filled(row) < width {
		return -1
	}
	return numbers - texts
}

// findHeader takes the last row above the data, unless that is too narrow to be more than a title. A
// row of units joins the names above it.
func findHeader(above [][]string, width int) []string {
	if above = slices.DeleteFunc(slices.Clone(above), func(row []string) bool { return row == nil }); len(above) == 0 {
		return nil
	}
	last := above[len(above)-1]
	if len(above) > 1 && count(last, isUnit) == filled(last) {
		names := slices.Clone(above[len(above)-2])
		for i, unit := range last[:min(len(last), len(names))] {
			if unit != "" {
				names[i] += " (" + strings.Trim(unit, "()[]") + ")"
			}
		}
		return names
	}
	if filled(last) == 1 && width > 1 && last[0] != "" { // pandas and R leave the first column unnamed
		return nil
	}
	return last
}

// joinUnits mends a header such as "time (us)  size" that was split at spaces.
func joinUnits(names []string) (joined []string) {
	for _, name := range names {
		if len(joined) > 0 && strings.IndexAny(name, "([") == 0 {
			joined[len(joined)-1] += " " + name
		} else {
			joined = append(joined, name)
		}
	}
	return joined
}
