package size

import (
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
)

// covers reports whether a requirement on a name applies to a row. Unless the name has a scope, it holds for
// every port of a switch, and else for the system. Utilization holds for every core, which a mean would hide.
func (t *trial) covers(name output.Name, row output.Row) bool {
	_, hasPorts := t.job.System.(*model.VSwitch)
	switch {
	case row.Metric != name.Metric:
		return false
	case name.Scope != "":
		return row.Scope == name.Scope
	case name.Metric == model.Utilization:
		return true
	case hasPorts:
		return strings.HasPrefix(string(row.Scope), "port")
	}
	return row.Scope == model.SystemScope
}

func (t *trial) covered(name output.Name, rows []output.Row) []output.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row output.Row) bool { return !t.covers(name, row) })
}

// splitStage cuts "stages.nic.timer" into "stages.nic." and "timer". Another key has no prefix.
func splitStage(key string) (prefix, name string) {
	if parts := strings.SplitN(key, ".", 3); len(parts) == 3 && parts[0] == "stages" {
		return strings.TrimSuffix(key, parts[2]), parts[2]
	}
	return "", key
}

// part is the model whose keys have that prefix.
func part(system model.System, _ string) model.System { return system }
