package main

import (
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/app/report"
	"github.com/pktq/pktq/internal/app/report/chart"
	"github.com/pktq/pktq/internal/base/atomicfile"
	"github.com/pktq/pktq/internal/base/units"
)

// lab runs pktq, and remembers the commands for the next figure.
type lab struct {
	pktq     string
	commands []string
}

// execute runs a command whose arguments have no spaces in them, and reads what it writes under a flag.
func (l *lab) execute(command, flag string) data {
	dir, err := os.MkdirTemp("", "pktq-results")
	check(err)
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "results.csv")
	process := exec.Command(l.pktq, append(strings.Fields(command), flag, file)...)
	process.Dir, process.Stderr = dir, os.Stderr
	if err := process.Run(); err != nil {
		_ = os.RemoveAll(dir) // check does not return
		check(fmt.Errorf("pktq %s: %w", command, err))
	}
	runs, err := report.Read(file)
	check(err)
	runs[0].Source = command
	return data(runs[0])
}

// run runs a command and keeps its results in data/NAME.csv.
func (l *lab) run(name, command string) data {
	fmt.Fprintln(os.Stderr, "pktq", command)
	l.note(name, command)
	return l.execute(command, "-o").save(name)
}

func (l *lab) note(name, command string) {
	l.commands = append(l.commands, fmt.Sprintf("[%s.csv](data/%[1]s.csv): `pktq %s`", name, command))
}

// save writes six digits, which keeps the files small and alike from machine to machine.
func (d data) save(name string) data {
	round := func(values ...*float64) {
		for _, v := range values {
			*v, _ = strconv.ParseFloat(units.Digits(*v, 6), 64)
		}
	}
	check(atomicfile.Write(filepath.Join("data", name+".csv"), func(w io.Writer) error {
		writer := output.New(w, output.CSV, d.Header, nil)
		if len(d.Points[0].Tail) > 0 {
			writer = output.NewTail(w, d.Header)
		}
		for _, p := range d.Points {
			p.Values, p.Rows, p.Tail = slices.Clone(p.Values), slices.Clone(p.Rows), slices.Clone(p.Tail)
			for i := range p.Values {
				round(&p.Values[i].Number)
			}
			for i := range p.Rows {
				round(&p.Rows[i].Value, &p.Rows[i].Low, &p.Rows[i].High)
			}
			for i := range p.Tail {
				round(&p.Tail[i].Latency, &p.Tail[i].Probability)
			}
			if err := writer.Add(p); err != nil {
				return err
			}
		}
		return writer.Close()
	}))
	return d
}

// scenarioName is left out of titles, as a figure may draw on the scenario of another.
var scenarioName = regexp.MustCompile(`\w+-fig\d+(, )?`)

// charts are the plots that `pktq report --metrics LIST` would draw.
func charts(metrics string, options report.Options, sets ...data) (list []chart.Chart) {
	options.Metrics = nil
	for name := range strings.FieldsSeq(metrics) {
		options.Metrics = append(options.Metrics, nameOf(name))
	}
	var runs []report.Run
	for _, d := range sets {
		runs = append(runs, report.Run(d))
	}
	plots, _, err := report.Plots(runs, options)
	check(err)
	for _, p := range plots {
		p.Title = strings.TrimRight(scenarioName.ReplaceAllString(p.Title, ""), ":, ")
		list = append(list, p.Chart)
	}
	return list
}

// plain lets the results decide on a plot's layout.
var plain report.Options

func nameOf(text string) output.Name {
	name, err := output.ParseName(text)
	check(err)
	return name
}

// draw writes NAME.svg.
func (l *lab) draw(name, caption string, lists ...[]chart.Chart) figure {
	check(atomicfile.Write(name+".svg", func(w io.Writer) error { return chart.Write(w, chart.SVG, slices.Concat(lists...)...) }))
	f := figure{name, caption, l.commands}
	l.commands = nil
	return f
}

func (l *lab) overview() figure {
	const metrics = " --metrics latency_mean,latency_p99"
	solved := l.run("overview", "solve poll-b --sweep batch=1,32 --sweep arrivals.rate=0.5Mpps..12Mpps:116"+metrics)
	simulated := l.run("overview-simulated", "simulate poll-b --sweep batch=1,32 --sweep arrivals.rate=1Mpps..12Mpps:12 --packets 2e6 --replications 8"+metrics)
	list := charts("latency_mean latency_p99", report.Options{YScale: chart.Log}, solved, simulated)
	list[0].Title, list[1].Title = "Mean latency of DPDK forwarding on one 2.4 GHz core", "99th percentile"
	for i := range list {
		list[i].X.Name = "offered load"
	}
	return l.draw("overview", "Solver and simulation for the scenario `poll-b`", list)
}
