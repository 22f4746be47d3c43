package output

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// Named is one figure of [Findings], in base units.
type Named struct {
	Name  string
	Value float64
}

// Findings are what a command has learnt from measurements, and the piece of a scenario that follows.
type Findings struct {
	Account  string // for people
	Figures  []Named
	YAML     string
	Warnings []string
}

// Write writes CSV as name,value rows. For people it writes the account as comments above the YAML, so
// that the whole can be saved or pasted as it is.
func (f Findings) Write(w io.Writer, format Format) error {
	var text bytes.Buffer
	switch format {
	case CSV:
		text.WriteString("name,value\n")
		for _, figure := range f.Figures {
			fmt.Fprintf(&text, "%s,%s\n", figure.Name, strconv.FormatFloat(figure.Value, 'f', -1, 64))
		}
	case JSON:
		text.WriteString("{\n")
		for _, figure := range f.Figures {
			value, err := json.Marshal(figure.Value)
			if err != nil {
				return fmt.Errorf("%s: %w", figure.Name, err)
			}
			fmt.Fprintf(&text, "  %q: %s,\n", figure.Name, value)
		}
		fmt.Fprintf(&text, "  \"yaml\": %s,\n  \"warnings\": %s\n}\n", encoded(f.YAML), encoded(append([]string{}, f.Warnings...)))
	default:
		for line := range strings.Lines(f.Account) {
			text.WriteString(strings.TrimSpace("# "+Printable(strings.TrimSuffix(line, "\n"))) + "\n")
		}
		text.WriteString("\n" + f.YAML)
	}
	_, err := text.WriteTo(w)
	return err
}
