package study

import (
	"fmt"
	"regexp"

	"github.com/pktq/pktq/internal/output"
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

func (w *warner) close(warn func(string)) {
	if w.withheld > 0 && warn != nil {
		warn(fmt.Sprintf("%d more warnings like these; --format json lists them all", w.withheld))
	}
	*w = warner{}
}
