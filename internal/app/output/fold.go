package output

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// Fold fits text to a window of some width, or leaves it as it is if that is 0. Sentences break between
// words. A [Grid] is cut into blocks of columns, which each repeat those that tell its rows apart.
func Fold(text string, width int) string {
	if width == 0 || widest(text) <= width {
		return text
	}
	var out strings.Builder
	for lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n"); len(lines) > 0; {
		rows := 0
		for rows < len(lines) && strings.HasPrefix(lines[rows], "  ") && strings.Contains(strings.TrimSpace(lines[rows]), "  ") {
			rows++
		}
		if rows > 1 {
			out.WriteString(cut(lines[:rows]).blocks(width))
		} else {
			out.WriteString(Wrap(lines[0], width))
		}
		lines = lines[max(1, rows):]
	}
	return out.String()
}

// Wrap breaks a line between words, and keeps its indentation.
func Wrap(line string, width int) string {
	if utf8.RuneCountInString(line) <= width {
		return line + "\n"
	}
	indent := line[:len(line)-len(strings.TrimLeft(line, " "))]
	var out strings.Builder
	current := indent
	for _, word := range strings.Fields(line) {
		if current != indent && utf8.RuneCountInString(current+word) > width {
			out.WriteString(strings.TrimRight(current, " ") + "\n")
			current = indent
		}
		current += word + " "
	}
	return out.String() + strings.TrimRight(current, " ") + "\n"
}

// cut undoes [Grid.String]: a column starts wherever its heading does.
func cut(lines []string) Grid {
	heading := []rune(lines[0])
	var starts []int
	for i, r := range heading {
		if r != ' ' && (i == 0 || i >= 2 && heading[i-1] == ' ' && heading[i-2] == ' ') {
			starts = append(starts, i)
		}
	}
	grid := make(Grid, len(lines))
	for i, line := range lines {
		rest := []rune(line)
		grid[i] = make([]string, len(starts))
		for c, start := range slices.Backward(starts) {
			start = min(start, len(rest))
			grid[i][c], rest = strings.TrimSpace(string(rest[start:])), rest[:start]
		}
	}
	return grid
}

func (g Grid) blocks(width int) string {
	columns, lead := len(g[0]), 1
	for lead < columns-1 && !g.columns(lead, 0, 0).distinct() {
		lead++
	}
	var blocks []string
	for from, to := lead, lead; from < columns; from = to {
		for to++; to < columns && widest(g.columns(lead, from, to+1).String()) <= width; {
			to++
		}
		blocks = append(blocks, g.columns(lead, from, to).String())
	}
	return strings.Join(blocks, "\n")
}

// columns is the grid with its leading columns and one range of the others.
func (g Grid) columns(lead, from, to int) Grid {
	part := make(Grid, len(g))
	for i, row := range g {
		part[i] = slices.Concat(row[:lead], row[from:to])
	}
	return part
}

func (g Grid) distinct() bool {
	rows := slices.SortedFunc(slices.Values(g), slices.Compare)
	return len(slices.CompactFunc(rows, slices.Equal)) == len(g)
}

func widest(text string) int {
	width := 0
	for line := range strings.SplitSeq(text, "\n") {
		width = max(width, utf8.RuneCountInString(line))
	}
	return width
}

// WrapLast continues the text of the last column on further rows, as far as a window needs it.
func (g Grid) WrapLast(width int) Grid {
	last := len(g[0]) - 1
	room := width - widest(g.columns(last, 0, 0).String()) - 2
	var wrapped Grid
	for _, row := range g {
		for line := range strings.Lines(Wrap(row[last], room)) {
			wrapped, row = append(wrapped, append(slices.Clone(row[:last]), strings.TrimSpace(line))), make([]string, last)
		}
	}
	return wrapped
}
