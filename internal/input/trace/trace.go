// Package trace reads the times, sizes and flows of packets from captures and from tables of timestamps or gaps.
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
	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/filter"
	"github.com/pktq/pktq/model/dist"
)

// The values of [Options.Kind].
const (
	Gaps       = "gaps"
	Timestamps = "timestamps"
)

// Options say how to read a trace. The first four settle what a table leaves open.
type Options struct {
	Column string // a name, or a number from 1
	Kind   string // [Gaps], [Timestamps], or empty to tell from the header and the values
	Unit   string // of bare numbers; by default the header's, or else seconds
	// Weights is the column that says how often each gap occurs, or [table.NoWeights].
	Weights string
	Filter  string // keeps some of a capture's packets, in tcpdump's words
	Flows   bool   // find each packet's flow, which takes time and memory
}

// Capture is the packets of one or more files, in time order.
type Capture struct {
	// Gaps holds the seconds before each packet, as dist.NewTrace takes them. No file
	// says what came before its first packet, so Gaps[0] is the mean of the others.
	Gaps []float64
	// Duration is the seconds from the first timestamp to the last, or the sum of the gaps.
	Duration float64
	// Notes are what the user should know about how the files were read.
	Notes []string
	// Files are the files that were read.
	Files []string
	// Sizes are nil unless all files give them. FlowOf and Flows are nil without [Options.Flows], and for a table.
	dist.TracePackets
}

// Trace is the capture as traffic, with its packets' sizes and flows. It shares the capture's memory.
func (c Capture) Trace() (*dist.Trace, error) {
	trace, err := dist.NewTrace(c.Gaps)
	if err != nil || c.Sizes == nil && c.FlowOf == nil {
		return trace, err
	}
	return trace.WithPackets(c.TracePackets)
}

// LoadAll reads files, or patterns, as one capture. The content decides each file's format and compression.
// Errors and notes begin with a path.
func LoadAll(patterns []string, o Options) (Capture, error) {
	paths, err := Expand(patterns)
	if err != nil {
		return Capture{}, err
	}
	l, err := newLoader(o, len(paths))
	if err != nil {
		return Capture{}, err
	}
	for _, path := range paths {
		if _, err := table.ReadFile(path, func(source io.Reader) (*part, error) { return l.read(table.FileName(path), source) }); err != nil {
			return Capture{}, err
		}
	}
	c, err := l.finish(Name(paths))
	c.Files = paths
	return c, err
}

// option names a setting in both of the places where users give it.
func option(name, value string) string {
	return fmt.Sprintf("--%s %s (in a scenario, %[1]s: %[2]s under trace)", name, value)
}

// loader gathers the packets of all files.
type loader struct {
	Options
	files  int
	parts  []*part
	filter *filter.Filter
	packetChecks
}

func newLoader(o Options, files int) (*loader, error) {
	switch kind := strings.ToLower(o.Kind); kind {
	case "":
	case Gaps, "gap":
		o.Kind = Gaps
	case Timestamps, "timestamp":
		o.Kind = Timestamps
	default:
		return nil, fmt.Errorf("kind must be %s or %s, not %q", Gaps, Timestamps, o.Kind)
	}
	var err error
	if o.Unit, err = table.CheckUnit(o.Unit, units.Time); err != nil {
		return nil, err
	}
	l := &loader{Options: o, files: files}
	if strings.TrimSpace(o.Filter) != "" {
		l.filter, err = filter.Parse(o.Filter)
	}
	return l, err
}

// read adds one file. Among several, one may be empty, as the newest of a running capture is.
func (l *loader) read(name string, source io.Reader) (*part, error) {
	p := &part{name: name, room: maxPackets - l.packets()}
	buffered := bufio.NewReaderSize(source, capture.BufferSize)
	head, err := buffered.Peek(capture.BufferSize)
	switch {
	case len(head) == 0 && !errors.Is(err, io.EOF):
	case len(head) == 0 && l.files > 1:
		p.note("the file is empty")
		err = nil
	case len(head) == 0:
		err = errors.New("the file is empty")
	case capture.Recognize(head):
		err = l.readCapture(buffered, p)
	default:
		if err = l.readText(buffered, p); errors.Is(err, textfile.ErrBinary) {
			err = errors.New("it is not pcap, pcapng, snoop, ERF or text (it has a NUL byte); convert other capture formats with editcap -F pcapng")
		}
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, table.ErrCutOff) {
		if p.packets+l.filteredOut < 2 && l.files == 1 {
			return nil, errors.New("the file is cut off before its second packet; copy or capture it again")
		}
		p.note("the file is cut off; using the %d whole packets before the cut", p.packets)
		err = nil
	}
	l.parts = append(l.parts, p)
	return p, err
}

func (l *loader) packets() (n int) {
	for _, p := range l.parts {
		n += p.packets
	}
	return n
}
