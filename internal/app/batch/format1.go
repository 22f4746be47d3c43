package batch

import (
	"strings"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/scenarios"
)

// asFormat1Meant spells out what release 1.0.0 took a scenario to say, where that is read otherwise now. The
// solver must see the system that was simulated. The records themselves only lack fields that may be absent.
func asFormat1Meant(s scenarios.Scenario) (_ scenarios.Scenario, err error) {
	var changes [][2]string
	if s.Model() == "vswitch" {
		changes = append(changes, [2]string{"arrivals.split", "per_queue"})
	}
	if link, _ := s.Get("arrivals.link"); strings.Contains(link, "B") {
		changes = append(changes, [2]string{"arrivals.link", strings.ReplaceAll(link, "B", "b")})
	}
	for _, path := range s.Paths() {
		if _, fromFile := s.Get(path + ".file"); fromFile && keys.Scenario.Find(path).Kind == keys.Distribution {
			changes = append(changes, [2]string{path + ".weights", table.NoWeights})
		}
	}
	for _, change := range changes {
		if s, err = s.Set(change[0], change[1]); err != nil {
			return s, err
		}
	}
	return s, nil
}
