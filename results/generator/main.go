// Command generator writes the contents of results/: it runs pktq for every figure of the four papers, draws
// the figures, and holds the papers' claims against the numbers. results/regenerate starts it in that folder.
package main

import (
	_ "embed"
	"fmt"
	"io"
	"os"
	"text/template"

	"github.com/pktq/pktq/internal/base/atomicfile"
)

//go:embed README.md.tmpl
var readme string

// paper is a section of the README.
type paper struct {
	Model, Source, Assumed string
	Figures                []figure
	Claims                 []claim
}

type figure struct {
	Name, Caption string
	Commands      []string
}

type claim struct{ Statement, Verdict, Evidence string }

// judge words the outcome of a claim's tests.
func judge(tests ...bool) string {
	held := 0
	for _, holds := range tests {
		if holds {
			held++
		}
	}
	switch held {
	case len(tests):
		return "confirmed"
	case 0:
		return "not confirmed"
	}
	return "partly confirmed"
}

// check ends the program at an error: there is no use in half the results.
func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "regenerate:", err)
		os.Exit(1)
	}
}

func main() {
	if len(os.Args) != 2 {
		check(fmt.Errorf("want one argument, the path of pktq, and got %d", len(os.Args)-1))
	}
	check(os.MkdirAll("data", 0o777))
	l := &lab{pktq: os.Args[1]}
	overview := l.overview()
	papers := []paper{l.controller(), l.poll(), l.irq(), l.vswitch()}
	check(atomicfile.Write("README.md", func(w io.Writer) error {
		return template.Must(template.New("readme").Parse(readme)).Execute(w, struct {
			Overview figure
			Papers   []paper
		}{overview, papers})
	}))
}
