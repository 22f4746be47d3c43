package study

import (
	"strings"

	"github.com/pktq/pktq/scenarios"
)

// stops are built-in scenarios, changed so that a short run sees every loss and percentile often enough to judge it.
var stops = []struct {
	builtin string
	changes []string
}{
	{"poll-b", []string{"ring=32"}},
	{"irq", []string{"max_wait=250us"}},
	{"napi", []string{"ring=8"}},
	{"vswitch", []string{"cores=5", "queue=2"}},
	{"controller", nil},
	{"sdn", []string{"stages.switch.miss.share=20%", "stages.sdn.service.mean=30us"}},
}

// Tour is one scenario of each model, named after it, for a validation that is given none.
func Tour() (list []scenarios.Scenario, err error) {
	for _, stop := range stops {
		s, err := scenarios.LoadBuiltin(stop.builtin)
		description := "description='" + strings.Join(append([]string{"The built-in " + stop.builtin}, stop.changes...), ", ") + "'"
		for _, change := range append([]string{description}, stop.changes...) {
			if key, value, _ := strings.Cut(change, "="); err == nil {
				s, err = s.Set(key, value)
			}
		}
		if err != nil {
			return nil, err
		}
		s.Name = s.Model()
		list = append(list, s)
	}
	return list, nil
}
