package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"

	"github.com/pktq/pktq/internal/app/output"
)

// printHelp stands in for urfave/cli's templates, which sort the flags by name and fit no window.
func printHelp(w io.Writer, _ string, subject any) {
	const widest, leastRoom = 120, 40 // with less room, a flag's text goes below its name
	command, _ := subject.(*cli.Command)
	name := strings.TrimSpace(command.FullName() + " " + command.Version)
	width := min(widest, cmp.Or(windowWidth(os.Stdout), widest))
	fmt.Fprintf(w, "%s\n%s", output.Wrap(name+": "+command.Usage, width), output.WrapMessage("Usage: "+command.UsageText, width))
	for paragraph := range strings.SplitSeq(command.Description, "\n\n") {
		if strings.Contains(paragraph, "\n ") { // examples, which must stay fit to paste
			fmt.Fprintf(w, "\n%s\n", fitExamples(paragraph, width))
		} else if paragraph != "" {
			fmt.Fprint(w, "\n", output.Wrap(strings.ReplaceAll(paragraph, "\n", " "), width))
		}
	}
	entries := helpEntries(command)
	indent, heading := 0, ""
	for _, e := range entries {
		indent = max(indent, len(e.name)+4)
	}
	for _, e := range entries {
		if e.heading != heading {
			heading = e.heading
			fmt.Fprintf(w, "\n%s:\n", heading)
		}
		if width-indent < leastRoom {
			fmt.Fprintf(w, "  %s\n%s", e.name, output.Wrap("      "+e.text, width))
			continue
		}
		fmt.Fprintf(w, "  %-*s%s", indent-2, e.name, output.Wrap(strings.Repeat(" ", indent)+e.text, width)[indent:])
	}
}

// fitExamples continues a command that is too long before a flag, and puts its comment above it.
func fitExamples(paragraph string, width int) string {
	var lines []string
	for line := range strings.SplitSeq(paragraph, "\n") {
		if !strings.HasPrefix(line, "  pktq ") || len(line) <= width {
			lines = append(lines, line)
			continue
		}
		command, comment, found := strings.Cut(line, " # ")
		if found {
			lines = append(lines, "  # "+comment)
		}
		parts := strings.Split(strings.TrimRight(command, " "), " --")
		lines = append(lines, parts[0])
		for _, part := range parts[1:] {
			if last := &lines[len(lines)-1]; len(*last+" --"+part+` \`) <= width {
				*last += " --" + part
			} else {
				*last += ` \`
				lines = append(lines, "    --"+part)
			}
		}
	}
	return strings.Join(lines, "\n")
}

type helpEntry struct{ heading, name, text string }

var placeholder = regexp.MustCompile("`([^`]*)`")

// helpEntries are a command's own commands and flags, under headings in the order of their first use.
func helpEntries(command *cli.Command) []helpEntry {
	var entries []helpEntry
	for _, sub := range command.Commands {
		entries = append(entries, helpEntry{"Commands", sub.Name, sub.Usage})
	}
	headings := []string{"Commands"}
	for _, flag := range command.Flags {
		documented, ok := flag.(cli.CategorizableFlag)
		if !ok || flag.Names()[0] == "help" || flag.Names()[0] == "version" {
			continue
		}
		usage := flag.(cli.DocGenerationFlag).GetUsage()
		e := helpEntry{cmp.Or(documented.GetCategory(), "Flags"), "--" + flag.Names()[0], strings.ReplaceAll(usage, "`", "")}
		if short := slices.IndexFunc(flag.Names(), func(name string) bool { return len(name) == 1 }); short > 0 {
			e.name = "-" + flag.Names()[short] + ", " + e.name
		}
		if value := placeholder.FindStringSubmatch(usage); value != nil {
			e.name += " " + value[1]
		}
		if _, repeatable := flag.(*cli.StringSliceFlag); repeatable {
			e.text += " (repeatable)"
		}
		entries, headings = append(entries, e), append(headings, e.heading)
	}
	slices.SortStableFunc(entries, func(a, b helpEntry) int { return slices.Index(headings, a.heading) - slices.Index(headings, b.heading) })
	return entries
}
