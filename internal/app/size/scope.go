package size

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/spelling"
	"github.com/pktq/pktq/model"
)

// ofStagesOnly are the metrics that have no meaning for a whole pipeline.
var ofStagesOnly = []model.Metric{model.InterruptRate, model.BatchMean, model.CyclesPerPacket, model.IdleProbability}

// covers reports whether a requirement on a name applies to a row. Unless the name has a scope, it holds for
// every port of a switch, and else for the system. Utilization holds for every core, which a mean would hide.
func (t *trial) covers(name output.Name, row output.Row) bool {
	_, hasPorts := t.job.System.(*model.VSwitch)
	_, hasStages := t.job.System.(*model.Pipeline)
	switch {
	case row.Metric != name.Metric:
		return false
	case name.Scope != "":
		return row.Scope == name.Scope
	case name.Metric == model.Utilization:
		return true
	case hasStages && slices.Contains(ofStagesOnly, name.Metric):
		return true
	case hasPorts:
		return row.Scope.Kind() == model.OfPort
	}
	return row.Scope == model.SystemScope
}

func (t *trial) covered(name output.Name, rows []output.Row) []output.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(row output.Row) bool { return !t.covers(name, row) })
}

// checkScopes spares a simulation that could only show that a stage's name is wrong.
func (q Question) checkScopes(system model.System) error {
	var stages []string
	if p, ok := system.(*model.Pipeline); ok {
		for _, stage := range p.Stages {
			stages = append(stages, stage.Name)
		}
	}
	for _, name := range q.names() {
		switch scope := string(name.Scope); {
		case scope == "" || name.Scope.Kind() != model.OfStage || slices.Contains(stages, scope):
		case stages == nil:
			return fmt.Errorf("%q is no scope; write system, port1, port2… or core1, core2…", scope)
		default:
			return fmt.Errorf("there is no stage %q%s; the stages are %s", scope, spelling.Suggest(scope, stages), strings.Join(stages, ", "))
		}
	}
	return nil
}

// goalScope is that of a goal that names none: the system, or the NIC's stage for what only stages have.
func (q Question) goalScope(system model.System) model.Scope {
	n, _ := q.findNIC(system)
	if n.prefix != "" && (q.goal.Metric == model.Utilization || slices.Contains(ofStagesOnly, q.goal.Metric)) {
		return model.Scope(strings.Split(n.prefix, ".")[1])
	}
	return model.SystemScope
}

// splitStage cuts "stages.nic.timer" into "stages.nic." and "timer". Another key has no prefix.
func splitStage(key string) (prefix, name string) {
	if parts := strings.SplitN(key, ".", 3); len(parts) == 3 && parts[0] == "stages" {
		return strings.TrimSuffix(key, parts[2]), parts[2]
	}
	return "", key
}

func stagePrefix(stage model.Stage) string { return "stages." + stage.Name + "." }

// part is the stage whose keys have a prefix, or else the system itself.
func part(system model.System, prefix string) model.System {
	if p, ok := system.(*model.Pipeline); ok {
		if i := slices.IndexFunc(p.Stages, func(s model.Stage) bool { return stagePrefix(s) == prefix }); i >= 0 {
			return p.AtStage(i, p.Arrivals.Rate())
		}
	}
	return system
}
