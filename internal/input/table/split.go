package table

import (
	"regexp"
	"strings"
)

// Separators that are not a character of the file.
const (
	oneColumn = '\n'
	spaces    = ' ' // any run of white space
)

func isBlank(text string) bool {
	if text != "" && text[0] >= '0' && text[0] <= '9' {
		return false
	}
	return strings.TrimSpace(strings.Trim(text, " \t,;|\"-=+:")) == ""
}

var spreadsheetError = regexp.MustCompile(`^#(?:N/A|NAME\?|[A-Z/0]+!)`)

func isComment(text string) bool {
	if text[0] >= '0' && text[0] <= '9' {
		return false
	}
	text = strings.TrimLeft(text, " \t\"")
	return strings.HasPrefix(text, "#") && !spreadsheetError.MatchString(text) || strings.HasPrefix(text, "//") || strings.HasPrefix(text, "% ") ||
		strings.HasPrefix(text, "```")
}

// declaredSeparator reads the line `sep=;` that Excel honours.
func declaredSeparator(text string) (byte, bool) {
	rest, ok := strings.CutPrefix(strings.ToLower(strings.Trim(text, `" `)), "sep=")
	if !ok || rest == "" {
		return 0, false
	}
	return rest[0], true
}

// split appends the cells of a line to cells. It reports false if the line ends inside quotes.
// Package encoding/csv cannot serve: it has no limit on a row, and no runs of spaces as a separator.
func split(cells []string, text string, separator byte) (_ []string, closed bool) {
	if separator == spaces {
		text = strings.TrimSpace(strings.ReplaceAll(withoutRemark(text), "\t", " "))
	}
	for more := true; more; {
		for text != "" && text[0] == ' ' {
			text = text[1:]
		}
		var quoted, cell string
		if strings.HasPrefix(text, `="`) { // how spreadsheets are told to keep every digit
			text = text[1:]
		}
		if strings.HasPrefix(text, `"`) {
			if quoted, text, closed = unquote(text[1:]); !closed {
				return append(cells, quoted), false
			}
		}
		cell, text, more = strings.Cut(text, string(rune(separator)))
		cells = append(cells, strings.TrimSpace(quoted+cell))
	}
	return cells, true
}

// unquote reads up to the closing quote. Two quotes stand for one.
func unquote(text string) (cell, rest string, closed bool) {
	for end := 0; ; end += 2 {
		next := strings.IndexByte(text[end:], '"')
		if next < 0 {
			return text, "", false
		}
		if end += next; !strings.HasPrefix(text[end:], `""`) {
			return strings.ReplaceAll(text[:end], `""`, `"`), text[end+1:], true
		}
	}
}

// withoutRemark drops a comment that follows a value.
func withoutRemark(text string) string {
	if at := strings.IndexByte(text, '#'); at > 0 && (text[at-1] == ' ' || text[at-1] == '\t') {
		return strings.TrimSpace(text[:at])
	}
	return text
}
