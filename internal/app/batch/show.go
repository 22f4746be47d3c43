package batch

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
)

// WriteStatus writes a summary for people, or a row per task for programs.
func (b *Batch) WriteStatus(w io.Writer, format output.Format, status Status) error {
	type row struct {
		Task   int    `json:"task"`
		Work   string `json:"work"`
		State  State  `json:"state"`
		Job    string `json:"job"`
		Reason string `json:"reason"`
		Log    string `json:"log"`
	}
	rows, records := []row{}, [][]string{{"task", "work", "state", "job", "reason", "log"}}
	for task, t := range status.Tasks {
		work := b.Describe(task)
		rows = append(rows, row{task, work, t.State, t.Job, t.Reason, t.Log})
		records = append(records, []string{strconv.Itoa(task), output.Inert(work), string(t.State), t.Job, output.Inert(t.Reason), output.Inert(t.Log)})
	}
	switch format {
	case output.CSV:
		return csv.NewWriter(w).WriteAll(records)
	case output.JSON:
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(map[string][]row{"tasks": rows})
	}
	_, err := io.WriteString(w, b.summary(status)+failures(status))
	return err
}

func (b *Batch) summary(status Status) string {
	grid := output.Grid{{"state", "tasks", "which", "why"}}
	for _, state := range []State{Done, Running, Queued, Failed, Missing, Unknown} {
		tasks := status.In(state)
		var reasons []string
		for _, task := range tasks {
			if reason := status.Tasks[task].Reason; state != Failed && reason != "" && !slices.Contains(reasons, reason) {
				reasons = append(reasons, reason)
			}
		}
		if len(tasks) > 0 || state != Unknown {
			grid = append(grid, []string{string(state), strconv.Itoa(len(tasks)), Brief(tasks), firstFew(reasons, ", ")})
		}
	}
	return fmt.Sprintf("%s: %d of %s done\n%s", output.Printable(b.Dir), len(status.In(Done)), Count(len(b.Tasks), "task"), grid)
}

// failures lists them, with the tasks that failed in the same way and have the same log together.
func failures(status Status) string {
	type cause struct{ reason, log string }
	var causes []cause
	tasks := map[cause][]int{}
	for _, task := range status.In(Failed) {
		c := cause{status.Tasks[task].Reason, status.Tasks[task].Log}
		if tasks[c] = append(tasks[c], task); len(tasks[c]) == 1 {
			causes = append(causes, c)
		}
	}
	var text strings.Builder
	for _, c := range causes {
		noun := "task"
		if len(tasks[c]) > 1 {
			noun += "s"
		}
		fmt.Fprintf(&text, "\n%s %s: %s\n", noun, Brief(tasks[c]), output.Printable(c.reason))
		if c.log != "" {
			fmt.Fprintf(&text, "  log: %s\n", output.Printable(c.log))
		}
	}
	return text.String()
}
