package scenarios

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/trace"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

// Replay puts a capture, at its own speed, in place of the scenario's whole traffic. Only the link's speed and a
// sweep over the rate stay. The files, or patterns, are looked for in the current folder and read as one capture.
func (s Scenario) Replay(files ...string) (Scenario, error) {
	if len(files) == 0 || slices.Contains(files, "") {
		return Scenario{}, errors.New("--trace needs the name of a capture")
	}
	place := "--trace " + strings.Join(files, " --trace ")
	names := &node{kind: sequence, place: place, looks: yamlLook{style: yaml.FlowStyle}}
	for _, file := range files {
		name := word(s.files.fromHere(file), place)
		name.looks.style = yaml.DoubleQuotedStyle // a file may be called null
		names.children = append(names.children, name)
	}
	if len(files) == 1 {
		names = names.children[0]
	}
	arrivals := (&node{kind: mapping, place: place}).put("trace", names)
	if link := s.root.child("arrivals").child("link"); link != nil {
		arrivals = arrivals.put("link", link)
	}
	s.root = s.root.put("arrivals", arrivals)
	s.axes = slices.DeleteFunc(slices.Clone(s.axes), func(a axis) bool {
		return strings.HasPrefix(a.key+".", "arrivals.") && a.key != "arrivals.rate" && a.key != "arrivals.link"
	})
	return s, nil
}

// Filter keeps only those packets of the scenario's capture that match an expression in tcpdump's words.
func (s Scenario) Filter(expression string) (Scenario, error) {
	const key = "arrivals.trace.filter"
	value := word(expression, "--filter "+expression)
	if slices.ContainsFunc(s.axes, func(a axis) bool { return a.key == "arrivals.trace" }) {
		return s.withAxis(key, value)
	}
	if s.root.child("arrivals").child("trace") == nil && !slices.Contains(s.Keys(), "arrivals.trace.file") {
		return Scenario{}, &Error{Place: value.place, Problem: "there is no capture to filter; name one with --trace"}
	}
	var err error
	s.root, err = s.root.override(key, value)
	return s, err
}

// fromHere rewrites a name that holds from the current folder so that it holds from the scenario's.
func (f *files) fromHere(name string) string {
	here, err := filepath.Abs(name)
	if there, _ := filepath.Abs(f.locate(name)); err != nil || here == there {
		return name
	}
	return here
}

func readTrace(f field, flows bool) *dist.Trace {
	names := oneOrEach(f.get("file"), field.text)
	options := trace.Options{
		Column: f.get("column").text(), Unit: f.get("unit").text(), Weights: f.get("weights").text(),
		Filter: f.get("filter").text(), Flows: flows,
	}
	if f.get("kind").present() {
		options.Kind = f.get("kind").choice()
	}
	if f.err != nil {
		return nil
	}
	capture, notes, err := f.files.trace(names, options)
	f.check(err)
	f.warn(model.WarnInput, notes...)
	return capture
}

// warnOfKeptTraffic warns if --set put a capture under what the scenario had for other traffic.
func warnOfKeptTraffic(arrivals field, capture *dist.Trace, sizesMatter bool) {
	file := arrivals.get("trace").section().get("file")
	if !file.node.typed() || strings.HasPrefix(file.place, "--trace") {
		return
	}
	var kept []string
	if rate := arrivals.get("rate"); rate.present() && !rate.node.typed() {
		kept = append(kept, fmt.Sprintf("rate (%s, where the capture has %s)", packetRate(arrivals.rate), packetRate(capture.Rate())))
	}
	if burst := arrivals.get("burst"); burst.present() && !burst.node.typed() && burst.distribution().Mean() != 1 {
		kept = append(kept, fmt.Sprintf("bursts (each captured packet becomes %.3g on average)", burst.distribution().Mean()))
	}
	if frame := arrivals.get("frame"); sizesMatter && frame.present() && !frame.node.typed() {
		kept = append(kept, "frame size")
	}
	if flows := arrivals.get("flows"); flows.present() && !flows.node.typed() {
		kept = append(kept, "flows")
	}
	if kept != nil {
		arrivals.warn(model.WarnAmbiguousSetup, "setting arrivals.trace keeps the scenario's "+strings.Join(kept, " and ")+
			"; to replay the capture as it is, write --trace FILE")
	}
}

func packetRate(rate float64) string {
	return units.Quantity{Value: rate, Dimension: units.Rate}.Text(4)
}
