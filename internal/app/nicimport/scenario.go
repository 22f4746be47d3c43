package nicimport

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/scenarios"
)

// text is a whole scenario, with each assumption marked beside its key.
func (d *Description) text() string {
	text, section := "model: napi\n", ""
	for _, s := range d.settings {
		if s.value == none {
			continue
		}
		line := s.key
		if parent, name, nested := strings.Cut(s.key, "."); nested {
			if line = "  " + name; parent != section {
				text, section = text+parent+":\n", parent
			}
		}
		line += ": " + s.value
		if s.assumed != "" {
			line += " # assumed: " + s.assumed
		} else if s.comment != "" {
			line += " # " + s.comment
		}
		text += output.Printable(line) + "\n"
	}
	return text
}

// Change has the last word on an imported scenario.
type Change func(scenarios.Scenario) (scenarios.Scenario, error)

// Findings are the scenario of the device alone.
func (d *Description) Findings(change Change) (output.Findings, error) {
	s, err := scenarios.Read(strings.NewReader(d.text()), "the imported scenario", ".")
	if err == nil {
		s, err = change(s)
	}
	if err != nil {
		return output.Findings{}, err
	}
	return d.findings(s, "Replace what is marked as assumed. Deferral, which ethtool does not show, is taken to be off.\n")
}

// Into gives the device's settings to a napi scenario, or to the first stage of a pipeline. What the output
// does not show stays as the scenario has it.
func (d *Description) Into(s scenarios.Scenario, change Change) (output.Findings, error) {
	prefix, err := napiPrefix(s)
	if err != nil {
		return output.Findings{}, err
	}
	var assumptions string
	for _, setting := range d.settings {
		if !d.replaces(setting, s, prefix) {
			continue
		}
		if s, err = s.Set(prefix+setting.key, setting.value); err != nil {
			return output.Findings{}, err
		}
		if setting.assumed != "" {
			assumptions += fmt.Sprintf("%s: %s is assumed: %s.\n", prefix+setting.key, setting.value, setting.assumed)
		}
	}
	if s, err = change(s); err != nil {
		return output.Findings{}, err
	}
	return d.findings(s, assumptions)
}

func (d *Description) replaces(setting setting, s scenarios.Scenario, prefix string) bool {
	_, given := s.Get(prefix + setting.key)
	switch {
	case setting.key == "timer_from" && d.driver.Name != "":
		return true
	case setting.key == "arrivals" || setting.key == "overhead" || setting.key == "service":
		return false
	}
	return setting.assumed == "" || !given && !slices.Contains(s.Keys(), prefix+setting.key)
}

func (d *Description) findings(s scenarios.Scenario, assumptions string) (output.Findings, error) {
	findings := output.Findings{Figures: d.figures, YAML: s.Text(), Warnings: d.warnings}
	findings.Account = fmt.Sprintf("Imported from ethtool's output for %.40s.\n%s", cmp.Or(d.device.Name, "a device"), assumptions)
	_, err := s.Point(0)
	if _, unstable := errors.AsType[*model.UnstableError](err); unstable {
		findings.Warnings, err = append(findings.Warnings, "with these settings "+err.Error()), nil
	}
	return findings, err
}

// napiPrefix begins the keys of the scenario's NIC.
func napiPrefix(s scenarios.Scenario) (string, error) {
	if s.Model() == "napi" {
		return "", nil
	}
	point, err := s.Point(0)
	if point.System == nil {
		return "", err
	}
	if p, ok := point.System.(*model.Pipeline); ok && p.Stages[0].System.Kind() == "napi" {
		return "stages." + p.Stages[0].Name + ".", nil
	}
	return "", fmt.Errorf("--into needs a napi scenario, or a pipeline that starts with a napi stage; the model of %s is %s", s.Name, s.Model())
}
