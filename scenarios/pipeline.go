package scenarios

import (
	"cmp"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

func readPipeline(top field) model.System {
	p := &model.Pipeline{}
	eachStage(top, func(name string, f field) {
		stage := model.Stage{Name: name, System: readModel(f, keys.Stages)}
		stage.Next, stage.Miss = readNext(f.get("next")), readMiss(f.get("miss"))
		p.Stages = append(p.Stages, stage)
	})
	return p
}

func eachStage(top field, read func(name string, stage field)) {
	stages := top.get("stages")
	if !stages.given() {
		return
	}
	if stages.node.kind != mapping || len(stages.node.names) == 0 {
		stages.fail("must give each stage a name, with no dash before it, as in `stages: {rx: {model: poll, ...}}`")
		return
	}
	var whole []string
	for i, name := range stages.node.names {
		if stages.node.children[i].child("model") != nil {
			whole = append(whole, name.text)
		}
	}
	for _, name := range stages.node.names {
		stage := stages.get(name.text)
		switch stage.spec = keys.Stage; {
		case name.typed() && !slices.Contains(whole, name.text):
			stage.fail("there is no such stage; the stages are %s", strings.Join(whole, ", "))
		case stage.node.kind != mapping:
			stage.fail("must hold a model and its keys, as in {model: controller, service: 5us}")
		case stage.get("arrivals").present():
			stage.get("arrivals").fail("a stage takes what other stages hand it; arrivals stands beside stages")
		case stage.get("model").is("pipeline"):
			stage.get("model").fail("a stage cannot be a pipeline; list its stages here")
		default:
			read(name.text, stage)
		}
	}
}

// readNext gives what the other shares leave to the one that is "rest".
func readNext(f field) (routes []model.Route) {
	switch {
	case !f.present():
		return nil
	case f.isList():
		f.fail("must be one stage, or shares as in {ids: 10%%, out: 90%%}, not a list")
		return nil
	case f.node.kind != mapping:
		return []model.Route{{To: keys.Normal(f.text()), Share: 1}}
	}
	rest, left := -1, 1.0
	for i, name := range f.node.names {
		share := f.get(name.text).demand("a share, such as 10%")
		if share.is("rest") && rest >= 0 {
			share.fail("only one share can be the rest")
		} else if share.is("rest") {
			rest = i
		}
		routes = append(routes, model.Route{To: name.text, Share: share.value()})
		left -= routes[i].Share
	}
	if rest >= 0 {
		routes[rest].Share = max(0, left)
	}
	return routes
}

func readMiss(f field) model.Miss {
	if f = f.section(); !f.present() {
		return model.Miss{}
	}
	if !f.get("idle_timeout").present() {
		f.need("share")
	}
	return model.Miss{To: keys.Normal(f.get("to").text()), Share: f.get("share").value(), IdleTimeout: f.get("idle_timeout").value()}
}

// Outline is a stage of a pipeline without the keys of its model.
type Outline struct {
	Name, Model string
	Next        []model.Route
	Miss        model.Miss
}

// Stages outlines the stages of a pipeline, with no sweep applied, and is nil for any other model.
// It reads no input file, and passes over mistakes, which [Scenario.Point] reports.
func (s Scenario) Stages() (stages []Outline) {
	eachStage(field{reader: &reader{}, spec: keys.Scenario, node: s.root}, func(name string, f field) {
		stages = append(stages, Outline{name, keys.Normal(f.get("model").text()), readNext(f.get("next")), readMiss(f.get("miss"))})
	})
	return stages
}

// Paths lists the dotted keys that the scenario's model takes, and those of its stages. It does not go into distributions.
func (s Scenario) Paths() []string {
	paths := cmp.Or(keys.Models[s.Model()], keys.Scenario).Paths()
	for _, stage := range s.Stages() {
		for _, path := range cmp.Or(keys.Stages[stage.Model], keys.Stage).Paths() {
			paths = append(paths, "stages."+stage.Name+"."+path)
		}
	}
	return paths
}
