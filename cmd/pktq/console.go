package main

import (
	"fmt"
	"os"
	"runtime"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/urfave/cli/v3"
	"golang.org/x/term"

	"github.com/pktq/pktq/internal/app/output"
)

// console is standard error: warnings, and on a terminal a progress bar.
type console struct {
	quiet bool
	mutex sync.Mutex
	bar   *progressbar.ProgressBar // nil off a terminal
	began time.Time
	drawn bool
}

const barSteps = 1000

func newConsole(c *cli.Command) *console {
	out := &console{quiet: c.Bool("quiet"), began: time.Now()}
	if !out.quiet && term.IsTerminal(int(os.Stderr.Fd())) && os.Getenv("TERM") != "dumb" {
		// One step more than is ever reported: a precision can add work after the bar was full.
		out.bar = progressbar.NewOptions(barSteps+1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetDescription(c.Name),
			progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionSetWidth(30), progressbar.OptionUseANSICodes(runtime.GOOS != "windows"))
	}
	return out
}

// windowWidth is 0 off a terminal.
func windowWidth(file *os.File) int {
	width, _, err := term.GetSize(int(file.Fd()))
	if err != nil {
		return 0
	}
	return width
}

// tell writes a message to standard error, broken between words if that is a terminal.
func tell(text string) { fmt.Fprint(os.Stderr, output.WrapMessage(text, windowWidth(os.Stderr))) }

// progress shows the part of the work that is done, once the work has taken long enough to wonder.
func (c *console) progress(done float64) {
	const patience = 300 * time.Millisecond
	if c.bar == nil || time.Since(c.began) < patience {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.drawn = true
	_ = c.bar.Set(int(done * barSteps))
}

// interrupt takes the bar off the screen while something else is written.
func (c *console) interrupt(write func()) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.drawn {
		_ = c.bar.Clear()
	}
	c.drawn = false
	write()
}

func (c *console) close() { c.interrupt(func() {}) }

func (c *console) note(text string) {
	if !c.quiet {
		c.interrupt(func() { tell(text) })
	}
}

func (c *console) warn(text string) { c.note("warning: " + text) }

// Write writes to standard output, which may share the terminal with the bar.
func (c *console) Write(data []byte) (n int, err error) {
	c.interrupt(func() { n, err = os.Stdout.Write(data) })
	return n, err
}
