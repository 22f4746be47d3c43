package output

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// Text is sentences, grids and commands for people. It is laid out only when its width is known.
type Text []Block

// Block is a grid, a command, or else a line, which may be blank.
type Block struct {
	Grid    Grid
	Command string
	Line    string
}

// Line adds a sentence or two.
func (t *Text) Line(format string, args ...any) {
	*t = append(*t, Block{Line: Printable(fmt.Sprintf(format, args...))})
}

// Blank adds an empty line.
func (t *Text) Blank() { *t = append(*t, Block{}) }

// Grid adds a table.
func (t *Text) Grid(g Grid) { *t = append(*t, Block{Grid: g}) }

// Command adds a line that is never broken, so that it can be pasted.
func (t *Text) Command(line string) { *t = append(*t, Block{Command: Printable(line)}) }

// Fit lays the text out, indented, for a window of some width, or for none if that is 0.
func (t Text) Fit(width int) string {
	var out strings.Builder
	for _, b := range t {
		switch {
		case b.Grid != nil:
			out.WriteString(b.Grid.Fit(width))
		case b.Command != "":
			out.WriteString("    " + b.Command + "\n")
		case b.Line != "":
			out.WriteString(Wrap("  "+b.Line, width))
		default:
			out.WriteString("\n")
		}
	}
	return out.String()
}

func (t Text) String() string { return t.Fit(0) }

// Wrap breaks a line between words, and keeps its indentation. A width of 0 is no limit.
func Wrap(line string, width int) string {
	return wrap(line, line[:len(line)-len(strings.TrimLeft(line, " "))], width)
}

// WrapMessage is [Wrap] for a warning or an error, whose further lines are indented.
func WrapMessage(line string, width int) string { return wrap(Printable(line), "  ", width) }

func wrap(line, indent string, width int) string {
	if width == 0 || utf8.RuneCountInString(line) <= width {
		return line + "\n"
	}
	var out strings.Builder
	current := line[:len(line)-len(strings.TrimLeft(line, " "))]
	for i, word := range strings.Fields(line) {
		if i > 0 && utf8.RuneCountInString(current+word) > width {
			out.WriteString(strings.TrimRight(current, " ") + "\n")
			current = indent
		}
		current += word + " "
	}
	return out.String() + strings.TrimRight(current, " ") + "\n"
}
