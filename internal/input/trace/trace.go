// Package trace reads the arrival times of packets from captures and from tables of timestamps or gaps.
package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/table"
	"github.com/pktq/pktq/internal/input/textfile"
	"github.com/pktq/pktq/model/dist"
)

// The values of [Options.Kind].
const (
	Gaps       = "gaps"
	Timestamps = "timestamps"
)

// Options settle what a table leaves open. A pcap or pcapng file needs none.
type Options struct {
	Column string // a name, or a number from 1
	Kind   string // [Gaps], [Timestamps], or empty to tell from the header and the values
	Unit   string // of bare numbers; by default the header's, or else seconds
	// Weights is the column that says how often each gap occurs, or [table.NoWeights].
	Weights string
	Filter  string // keeps some of a capture's packets, in tcpdump's words
	Flows   bool   // find each packet's flow, which takes time and memory
}

// Capture is the timing of a file's packets.
type Capture struct {
	// Gaps holds the seconds before each packet, in time order, as dist.NewTrace takes them. No file
	// says what came before its first packet, so Gaps[0] is the mean of the others.
	Gaps []float64
	// Duration is the seconds from the first timestamp to the last, or the sum of a file's gaps.
	Duration float64
	// Notes are what the user should know about how the file was read.
	Notes []string
	// Files are the files that were read.
	Files []string
	// Sizes holds each packet's bytes on an Ethernet link, with the checksum. It is nil if the files do not give them.
	Sizes []uint32
	// FlowOf holds each packet's flow number, or 0 for none. It is nil without [Options.Flows], and for a table.
	FlowOf []uint32
}

// Trace is the capture as traffic, with its packets' sizes and flows. It shares the capture's memory.
func (c Capture) Trace() (*dist.Trace, error) { return dist.NewTrace(c.Gaps) }

// Load reads a pcap, pcapng or text file, gzipped or not. The content decides which it is.
// Errors and notes begin with the path.
func Load(path string, o Options) (Capture, error) {
	c, err := table.ReadFile(path, func(source io.Reader) (Capture, error) { return read(source, o) })
	for i, note := range c.Notes {
		c.Notes[i] = path + ": " + note
	}
	return c, err
}

// option names a setting in both of the places where users give it.
func option(name, value string) string {
	return fmt.Sprintf("--%s %s (in a scenario, %[1]s: %[2]s under trace)", name, value)
}

func (o Options) checked() (Options, error) {
	switch kind := strings.ToLower(o.Kind); kind {
	case "":
	case Gaps, "gap":
		o.Kind = Gaps
	case Timestamps, "timestamp":
		o.Kind = Timestamps
	default:
		return o, fmt.Errorf("kind must be %s or %s, not %q", Gaps, Timestamps, o.Kind)
	}
	var err error
	o.Unit, err = table.CheckUnit(o.Unit, units.Time)
	return o, err
}

func read(source io.Reader, o Options) (Capture, error) {
	o, err := o.checked()
	if err != nil {
		return Capture{}, err
	}
	buffered := bufio.NewReaderSize(source, 1<<18)
	magic, err := buffered.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return Capture{}, err
	}
	var readCapture func(*bufio.Reader, *timeline) error
	switch string(magic) {
	case "":
		return Capture{}, errors.New("the file is empty")
	case "\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d":
		readCapture = readPcap
	case "\x0a\x0d\x0d\x0a":
		readCapture = readPcapng
	default:
		c, err := readText(buffered, o)
		if errors.Is(err, textfile.ErrBinary) {
			err = errors.New("it is not pcap, pcapng or text (it has a NUL byte); convert other capture formats with editcap -F pcapng")
		}
		return c, err
	}
	var t timeline
	if o.Column+o.Kind+o.Unit != "" {
		t.note("column, kind and unit are for tables, and have no effect on a capture")
	}
	return t.finish(readCapture(buffered, &t))
}
