package main

import (
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/urfave/cli/v3"
	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/scenarios"
)

func scenariosCommand() *cli.Command {
	return &cli.Command{
		Name:      "scenarios",
		Usage:     "list the built-in scenarios, or print one to start from",
		UsageText: "pktq scenarios [NAME] [flags]",
		Description: `Examples:
  pktq scenarios
  pktq scenarios poll-b --set batch=64 -o mine.yaml
  pktq scenarios --schema -o scenario.schema.json`,
		Flags:  slices.Concat([]cli.Flag{switchFlag("Output", "schema", "print the JSON Schema of scenario files")}, scenarioFlags(), outputFlags()),
		Action: runScenarios,
	}
}

func runScenarios(ctx context.Context, c *cli.Command) error {
	out := newConsole(c)
	format, err := readFormat(c)
	if err != nil {
		return err
	}
	if c.NArg() == 0 && !c.Bool("schema") && !changesScenario(c) {
		return toDestination(c, out, func(w io.Writer) error { return listScenarios(w, format, toStdout(c)) })
	}
	text, err := scenarioText(ctx, c, out)
	switch {
	case err != nil:
		return err
	case format == output.CSV:
		return errors.New("a scenario is YAML or JSON, not CSV; leave --format out, or choose json")
	case format == output.JSON && !c.Bool("schema"):
		if text, err = asJSON(text); err != nil {
			return err
		}
	}
	return toDestination(c, out, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func scenarioText(ctx context.Context, c *cli.Command, out *console) (string, error) {
	if c.Bool("schema") {
		return scenarios.Schema(), nil
	}
	if c.NArg() == 1 && !changesScenario(c) {
		return scenarios.Source(c.Args().First())
	}
	scenario, err := oneScenario(ctx, c)
	if err != nil {
		return "", err
	}
	s, err := openStudy(ctx, c, out, scenario)
	if err != nil {
		return "", err
	}
	warnOfScenarios(out, s)
	relative := slices.ContainsFunc(scenario.Files(), func(path string) bool { return !filepath.IsAbs(path) })
	if relative && !toStdout(c) && filepath.Dir(c.String("output")) != scenario.Dir() {
		out.warn("the scenario names files relative to " + scenario.Dir() + ", so move it there")
	}
	return scenario.Text(), nil
}

func listScenarios(w io.Writer, format output.Format, fitted bool) error {
	type entry struct {
		Name        string `json:"name"`
		Model       string `json:"model"`
		Description string `json:"description"`
	}
	var entries []entry
	grid := output.Grid{{"name", "model", "description"}}
	for _, name := range scenarios.Builtin() {
		scenario, err := scenarios.LoadBuiltin(name)
		if err != nil {
			return err
		}
		entries = append(entries, entry{name, scenario.Model(), scenario.Description()})
		grid = append(grid, []string{name, scenario.Model(), scenario.Description()})
	}
	switch format {
	case output.CSV:
		return csv.NewWriter(w).WriteAll(grid)
	case output.JSON:
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(entries)
	}
	if width := windowWidth(os.Stdout); fitted && width > 0 {
		grid = grid.WrapLast(width)
	}
	_, err := io.WriteString(w, grid.String())
	return err
}

// asJSON keeps the order of the keys, which in a sweep is that of the points.
func asJSON(text string) (string, error) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		return "", err
	}
	var indented bytes.Buffer
	err := json.Indent(&indented, []byte(compactJSON(document.Content[0])), "", "  ")
	return indented.String() + "\n", err
}

func compactJSON(n *yaml.Node) string {
	var parts []string
	for i, child := range n.Content {
		if n.Kind == yaml.MappingNode && i%2 == 1 {
			parts[i/2] += ":" + compactJSON(child)
		} else {
			parts = append(parts, compactJSON(child))
		}
	}
	switch {
	case n.Kind == yaml.MappingNode:
		return "{" + strings.Join(parts, ",") + "}"
	case n.Kind == yaml.SequenceNode:
		return "[" + strings.Join(parts, ",") + "]"
	case n.Tag == "!!null":
		return "null"
	case n.Tag != "!!str" && json.Valid([]byte(n.Value)):
		return n.Value
	}
	quoted, _ := json.Marshal(n.Value) // a string
	return string(quoted)
}
