//go:build unix

package main

import (
	"encoding/csv"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// run is one execution of a program. Times are in seconds.
type run struct {
	cpu, wall, megabytes float64
	output               string
}

// best runs the commands in turn, three times over, and keeps each one's fastest run. It skips a nil one.
func best(commands ...[]string) []run {
	const rounds = 3
	runs := make([]run, len(commands))
	for round := range rounds {
		for i, command := range commands {
			if command == nil {
				continue
			}
			if r := execute(command); round == 0 || r.wall < runs[i].wall {
				runs[i] = r
			}
		}
	}
	return runs
}

func execute(args []string) run {
	// A child's peak memory starts from its parent's, so this process must stay small.
	const mostOutput = 1 << 16
	file, err := os.CreateTemp("", "compare")
	if err != nil {
		log.Fatal(err)
	}
	command := exec.Command(args[0], args[1:]...)
	command.Stdout, command.Stderr = file, os.Stderr
	began := time.Now()
	err = command.Run()
	wall, output := time.Since(began).Seconds(), make([]byte, mostOutput)
	n, _ := file.ReadAt(output, 0)
	_, _ = file.Close(), os.Remove(file.Name())
	if err != nil {
		log.Fatalf("%v: %v", args, err)
	}
	state := command.ProcessState
	return run{
		cpu: (state.UserTime() + state.SystemTime()).Seconds(), wall: wall,
		megabytes: float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1024, output: strings.TrimSpace(string(output[:n])),
	}
}

// figure reads a metric of the whole system, and the half-width of its interval, from pktq's CSV.
func figure(results, metric string) (value, reach float64) {
	records, err := csv.NewReader(strings.NewReader(results)).ReadAll()
	i := slices.IndexFunc(records, func(record []string) bool { return slices.Contains(record, metric) })
	if err != nil || i < 0 {
		log.Fatalf("no %s in:\n%s", metric, results)
	}
	number := func(column string) float64 {
		v, _ := strconv.ParseFloat(records[i][slices.Index(records[0], column)], 64)
		return v
	}
	return number("value"), (number("ci_high") - number("ci_low")) / 2
}
