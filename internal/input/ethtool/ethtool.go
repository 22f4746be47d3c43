// Package ethtool reads the saved output of `ethtool -i`, `-c`, `-g`, `-l` and `-x`, as people paste it
// from terminals and tickets. It runs nothing.
package ethtool

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"slices"
	"strings"
)

// Query is one of ethtool's options that show something.
type Query string

// The queries that are read.
const (
	ShowDriver   Query = "-i"
	ShowCoalesce Query = "-c"
	ShowRing     Query = "-g"
	ShowChannels Query = "-l"
	ShowRSS      Query = "-x"
)

// Unknown is a number or a [Switch] that the output lacks, or shows as n/a.
const Unknown = -1

// Switch is Off, On or Unknown.
type Switch int

// The values of a Switch.
const (
	Off Switch = iota
	On
)

// Device is what the output says about one device. A query whose output is missing leaves its field nil.
type Device struct {
	Name     string // empty if only `ethtool -i` was saved, which does not name it
	Driver   *Driver
	Coalesce *Coalesce
	Ring     *Count
	Queues   *Count
	RSS      *RSS
	// Refused has the error that ethtool gave in place of a query's output.
	Refused map[Query]string
	// Notes say what was passed over.
	Notes []string
}

// Driver is from `ethtool -i`.
type Driver struct{ Name, Bus string }

// Coalesce is the receive side of `ethtool -c`.
type Coalesce struct {
	Adaptive, CQEMode Switch
	Usecs, Frames     int
	// Partial says that the lines of rx-frames or adaptive-rx are missing, as after grep.
	Partial bool
}

// Count is the receive ring of `ethtool -g`, or the receive queues of `ethtool -l`.
type Count struct{ Current, Most int }

// RSS is from `ethtool -x`.
type RSS struct {
	Queues int
	Table  []int // nil if it is not shown
	// TableCut says that rows are missing from the table, which is then nil.
	TableCut bool
	Key      []byte // nil if it is not shown
	// Functions are the hash functions and input transformations that are on.
	Functions []string
}

// Output gathers the output in one file or several.
type Output struct {
	sections []*section
	unused   []string // notes on what is in no section
}

// Devices lists the devices that the output names.
func (o *Output) Devices() []string {
	var names []string
	for _, s := range o.sections {
		if s.device != "" && s.hasContent() && !slices.Contains(names, s.device) {
			names = append(names, s.device)
		}
	}
	return names
}

// ErrSeveralDevices means that a device must be chosen.
var ErrSeveralDevices = errors.New("the output is of several devices")

// Device returns what is known of a device, or with an empty name of the only one.
func (o *Output) Device(name string) (Device, error) {
	names := o.Devices()
	switch {
	case name == "" && len(names) > 1:
		return Device{}, fmt.Errorf("%w: %s", ErrSeveralDevices, strings.Join(names, ", "))
	case name == "" && len(names) == 1:
		name = names[0]
	case len(names) > 0 && !slices.Contains(names, name):
		return Device{}, fmt.Errorf("there is no output for %s, only for %s", name, strings.Join(names, ", "))
	}
	d := Device{Name: name, Refused: map[Query]string{}, Notes: slices.Clone(o.unused)}
	first := map[Query]*section{}
	hasDriver := slices.ContainsFunc(o.sections, func(s *section) bool { return s.query == ShowDriver && s.hasContent() && !s.isMention() })
	if err := o.checkOneHost(name); err != nil {
		return Device{}, err
	}
	for _, s := range o.sections {
		switch {
		case hasDriver && s.isMention():
		case s.device == "" && len(names) > 1 && s.hasContent():
			d.Notes = append(d.Notes, fmt.Sprintf("%s: this output of `ethtool %s` names no device, so it is left out; paste its command above it", s.place, s.query))
		case s.device != "" && s.device != name && (name != "" || s.hasContent()):
		case s.changes && first[s.query] != nil:
			d.Notes = append(d.Notes, fmt.Sprintf("%s: this command may have changed what %s shows", s.place, first[s.query].place))
		case s.hasContent():
			if err := d.take(s, first[s.query]); err != nil {
				return Device{}, err
			}
			first[s.query] = s
		case s.refusal != "":
			d.Refused[s.query] = s.refusal
		}
	}
	if len(first) == 0 {
		return Device{}, o.nothing()
	}
	return d, nil
}

// checkOneHost refuses devices of one name in two machines.
func (o *Output) checkOneHost(device string) error {
	var first *section
	for _, s := range o.sections {
		switch {
		case s.host == "" || s.device != device:
		case first == nil:
			first = s
		case s.host != first.host:
			return fmt.Errorf("%s: this command ran on %s, and that at %s on %s, so the output is of two devices; keep one", s.place, s.host, first.place, first.host)
		}
	}
	return nil
}

// take adds a section's findings, which must agree with those of an earlier one of the same query.
func (d *Device) take(s, earlier *section) (err error) {
	before := *d
	switch s.query {
	case ShowDriver:
		d.Driver = s.driver()
	case ShowCoalesce:
		d.Coalesce, err = s.coalesce()
	case ShowRing:
		d.Ring, err = s.count("rx")
	case ShowChannels:
		d.Queues, err = s.count("rx", "combined")
	case ShowRSS:
		d.RSS, err = s.rss()
	}
	if err == nil && earlier != nil && !reflect.DeepEqual(before, *d) {
		return fmt.Errorf("%s: this output of `ethtool %s` differs from that at %s, so they are of two devices or two moments; keep one", s.place, s.query, earlier.place)
	}
	return err
}

func (o *Output) nothing() error {
	for _, s := range o.sections {
		if s.refusal != "" {
			return fmt.Errorf("%s: ethtool answered %q, and there is no other output; save at least that of `ethtool -i DEVICE`", s.place, s.refusal)
		}
	}
	if len(o.unused) > 0 {
		return errors.New(o.unused[0])
	}
	return errors.New("found no output of `ethtool -i`, `-c`, `-g`, `-l` or `-x`; `pktq help import` shows how to save it")
}

// Load reads files, of which "-" is stdin, and returns [Output.Device].
func Load(paths []string, stdin func() io.Reader, device string) (Device, error) {
	var o Output
	for _, path := range paths {
		if err := o.readFile(path, stdin); err != nil {
			return Device{}, err
		}
	}
	return o.Device(device)
}

func (o *Output) readFile(path string, stdin func() io.Reader) error {
	if path == "-" {
		return o.Read(stdin(), "stdin")
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no file %s; import reads saved output, and `pktq help import` shows how to save it", path)
	} else if err != nil {
		return err
	}
	defer file.Close()
	before := len(o.sections) + len(o.unused)
	if err = o.Read(file, path); err == nil && len(o.sections)+len(o.unused) == before {
		o.unused = append(o.unused, path+" holds no output of `ethtool -i`, `-c`, `-g`, `-l` or `-x`; `pktq help import` shows how to save it")
	}
	return err
}
