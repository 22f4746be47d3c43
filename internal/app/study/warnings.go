package study

import (
	"fmt"
	"regexp"

	"github.com/pktq/pktq/internal/app/output"
)

// warner keeps a long sweep from burying its results under one warning.
type warner struct {
	kinds    map[string]int
	withheld int
}

var figures = regexp.MustCompile(`[\d.]+(e[-+]?\d+)?`)

// Announce passes a point's warnings to Warn.
func (s *Study) Announce(p output.Point) { s.warnings.add(p, s.Warn) }

func (w *warner) add(p output.Point, warn func(string)) {
	const mostOfAKind = 10
	if w.kinds == nil {
		w.kinds = map[string]int{}
	}
	for _, text := range p.Warnings {
		kind := p.Scenario + figures.ReplaceAllString(text, "")
		if w.kinds[kind]++; w.kinds[kind] > mostOfAKind {
			w.withheld++
		} else if warn != nil {
			warn(label(p) + ": " + text)
		}
	}
}

// EndWarnings says how many were withheld.
func (s *Study) EndWarnings() {
	if s.warnings.withheld > 0 && s.Warn != nil {
		s.Warn(fmt.Sprintf("%d more warnings like these; --format json lists them all", s.warnings.withheld))
	}
	s.warnings = warner{}
}
