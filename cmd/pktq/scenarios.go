package main

import (
	"encoding/csv"
	"encoding/json"
	"io"
	"slices"

	"github.com/urfave/cli/v2"

	"github.com/pktq/pktq/internal/output"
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

func runScenarios(c *cli.Context) error {
	out := newConsole(c)
	if c.NArg() == 0 && !c.Bool("schema") {
		format, err := readFormat(c)
		if err != nil {
			return err
		}
		return toDestination(c, out, func(w io.Writer) error { return listScenarios(w, format) })
	}
	text, err := scenarioText(c, out)
	if err != nil {
		return err
	}
	return toDestination(c, out, func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
}

func scenarioText(c *cli.Context, out *console) (string, error) {
	if c.Bool("schema") {
		return scenarios.Schema(), nil
	}
	if c.NArg() == 1 && !c.IsSet("set") && !c.IsSet("sweep") {
		return scenarios.Source(c.Args().First())
	}
	scenario, err := oneScenario(c)
	if err != nil {
		return "", err
	}
	_, err = openStudy(c, out, scenario)
	return scenario.Text(), err
}

func listScenarios(w io.Writer, format output.Format) error {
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
	_, err := io.WriteString(w, grid.String())
	return err
}
