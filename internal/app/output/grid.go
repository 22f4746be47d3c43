package output

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

// Grid is rows of cells, the first being the heading.
type Grid [][]string

// Used is the grid without the columns that have nothing under their heading.
func (g Grid) Used() Grid {
	used := make(Grid, len(g))
	for c := range len(slices.MaxFunc(g, func(a, b []string) int { return len(a) - len(b) })) {
		if !slices.ContainsFunc(g[1:], func(row []string) bool { return c < len(row) && row[c] != "" }) {
			continue
		}
		for r, row := range g {
			if c < len(row) {
				used[r] = append(used[r], row[c])
			}
		}
	}
	return used
}

// String aligns the used columns, and indents the lines.
func (g Grid) String() string {
	if len(g) == 0 {
		return ""
	}
	g, widths := g.Used(), map[int]int{}
	for _, row := range g {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(cell))
		}
	}
	var out strings.Builder
	for _, row := range g {
		var line strings.Builder
		for c, cell := range row {
			fmt.Fprintf(&line, "  %-*s", widths[c], Printable(cell))
		}
		out.WriteString(strings.TrimRight(line.String(), " ") + "\n")
	}
	return out.String()
}

// Fit is [Grid.String] for a window of some width, or for none if that is 0. A grid that is too wide is cut into
// blocks of columns, which each repeat those that tell its rows apart, and leave out rows with nothing in them.
func (g Grid) Fit(width int) string {
	if whole := g.String(); width == 0 || widest(whole) <= width || len(g[0]) < 2 {
		return whole
	}
	columns, lead := len(g[0]), 1
	for lead < columns-1 && !g.columns(lead, 0, 0).distinct() {
		lead++
	}
	var blocks []string
	for from, to := lead, lead; from < columns; from = to {
		for to++; to < columns && widest(g.columns(lead, from, to+1).String()) <= width; {
			to++
		}
		block := g.columns(lead, from, to)
		filled := slices.DeleteFunc(block[1:], func(row []string) bool { return strings.Join(row[lead:], "") == "" })
		if len(filled) > 0 {
			blocks = append(blocks, block[:1+len(filled)].String())
		}
	}
	return cmp.Or(strings.Join(blocks, "\n"), g.String())
}

// columns is the grid with its leading columns and one range of the others.
func (g Grid) columns(lead, from, to int) Grid {
	part := make(Grid, len(g))
	for i, row := range g {
		row = slices.Concat(row, make([]string, max(0, len(g[0])-len(row))))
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
		for line := range strings.Lines(Wrap(row[last], max(1, room))) {
			wrapped, row = append(wrapped, append(slices.Clone(row[:last]), strings.TrimSpace(line))), make([]string, last)
		}
	}
	return wrapped
}

// Signs explains those signs of [Row.Brief] that a grid has. It is empty if there are none.
func (g Grid) Signs(interval string) string {
	var meanings []string
	for _, sign := range [][2]string{{"±", "is the " + interval}, {"<", "is an upper bound"}, {">", "is a lower bound"}, {"~", "marks an approximation"}} {
		if slices.ContainsFunc(slices.Concat(g[1:]...), func(cell string) bool { return strings.Contains(cell, sign[0]) }) {
			meanings = append(meanings, sign[0]+" "+sign[1])
		}
	}
	if meanings == nil {
		return ""
	}
	return strings.Join(meanings, "; ") + "."
}

// addColumn adds a last column, with a cell for each row below the heading.
func (g Grid) addColumn(heading string, cell func(row int) string) {
	g[0] = append(g[0], heading)
	for i := range g[1:] {
		g[i+1] = append(g[i+1], cell(i))
	}
}
