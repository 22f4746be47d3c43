// Package capture reads the records of capture files: pcap, pcapng, snoop and ERF.
//
// gopacket's pcapgo cannot serve: it trusts every length, scales binary timestamp resolutions wrongly (by 7% at 2^−32),
// and knows neither ERF, the variants of pcap, nor files joined by cat.
package capture

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/gopacket/gopacket/layers"
)

const (
	// BufferSize is what the reader of [Read] should buffer: the formats without a mark are told by that much.
	BufferSize = 1 << 18
	// maxRecord bounds a packet or a pcapng block. The largest snap length in common use is 256 KiB.
	maxRecord = 16 << 20
	// MaxTime is the year 2116. It bounds a timestamp either way, so that differences fit an int64.
	MaxTime = 1<<62 - 1<<53
)

// Direction says whether the capturing host received a packet or sent it.
type Direction uint8

// The directions.
const (
	Unrecorded Direction = iota
	Inbound
	Outbound
)

// LinuxDirection reads the packet type of a Linux packet socket.
func LinuxDirection(packetType uint16) Direction {
	if layers.LinuxSLLPacketType(packetType) == layers.LinuxSLLPacketTypeOutgoing {
		return Outbound
	}
	return Inbound
}

// NoInterface is the [Record.Interface] of a format that names none.
const NoInterface = -1

// Record is one captured packet.
type Record struct {
	Time      int64  // nanoseconds since 1970
	Data      []byte // as much as was captured
	Length    int    // before it was cut to the snap length
	Checksum  int    // how many of those bytes are the link's checksum
	Link      layers.LinkType
	Interface int
	Direction Direction
}

// Totals are what a file says of itself.
type Totals struct {
	Packets int
	Dropped uint64 // by the capture, which could not keep up
}

type reader struct {
	source *bufio.Reader
	window []byte // the part of the source's buffer that is still to be read
	spill  []byte // holds a record too large for that buffer
	visit  func(*Record) error
	record Record
	Totals
}

// errNextFile ends a file at the start of another, to which cat has joined it.
var errNextFile = errors.New("another file starts")

// corruptError is a fault in the file, as against one in reading it or one of the visitor's.
type corruptError struct{ error }

func corrupt(format string, args ...any) error { return corruptError{fmt.Errorf(format, args...)} }

// markSize is how many bytes [marked] needs.
const markSize = 12

// marked returns the reader of the format whose mark head starts with, or nil.
func marked(head []byte) func(*reader) error {
	switch {
	case isPcap(head):
		return (*reader).readPcap
	case isPcapng(head):
		return (*reader).readPcapng
	case isSnoop(head):
		return (*reader).readSnoop
	}
	return nil
}

// Recognize reports whether a file that starts with head is a capture.
func Recognize(head []byte) bool { return marked(head) != nil || isERF(head) }

// Read shows each packet to visit, which must not keep the record. A file that is cut off gives [io.ErrUnexpectedEOF].
func Read(source *bufio.Reader, visit func(*Record) error) (Totals, error) {
	r := &reader{source: source, visit: visit}
	err := errNextFile
	for errors.Is(err, errNextFile) {
		head, _ := r.peek(markSize)
		if read := marked(head); read != nil {
			err = read(r)
		} else {
			err = r.readERF()
		}
	}
	switch _, isCorrupt := errors.AsType[corruptError](err); {
	case errors.Is(err, io.EOF):
		err = nil
	case isCorrupt && r.Packets < 2:
		err = fmt.Errorf("cannot read packet %d: %w", r.Packets+1, err)
	case isCorrupt:
		err = fmt.Errorf("cannot read packet %d: %w; editcap -r IN OUT 1-%d keeps the packets before it", r.Packets+1, err, r.Packets)
	}
	return r.Totals, err
}

// peek returns at least n bytes, or what is left and an error: [io.EOF] only if nothing is.
func (r *reader) peek(n int) ([]byte, error) {
	if len(r.window) >= n {
		return r.window, nil
	}
	return r.refill(n)
}

func (r *reader) refill(n int) ([]byte, error) {
	r.release()
	_, err := r.source.Peek(n)
	r.window, _ = r.source.Peek(r.source.Buffered())
	if errors.Is(err, io.EOF) && len(r.window) > 0 {
		err = io.ErrUnexpectedEOF
	}
	return r.window, err
}

// release tells the source what has been taken from the window.
func (r *reader) release() {
	if r.window != nil {
		_, _ = r.source.Discard(r.source.Buffered() - len(r.window))
		r.window = nil
	}
}

// take returns the next n bytes, whose start has been peeked at. They are valid until the next peek.
func (r *reader) take(n int) ([]byte, error) {
	if len(r.window) < n {
		if n > r.source.Size() {
			r.release()
			r.spill = slices.Grow(r.spill[:0], n)[:n]
			_, err := io.ReadFull(r.source, r.spill)
			return r.spill, err
		}
		if _, err := r.refill(n); err != nil {
			return nil, err
		}
	}
	taken := r.window[:n]
	r.window = r.window[n:]
	return taken, nil
}

// emit hands on the record that a format has filled in.
func (r *reader) emit() error {
	if r.record.Link == linkERF {
		return r.emitWrappedERF()
	}
	r.record.Length = max(r.record.Length, len(r.record.Data))
	r.Packets++
	return r.visit(&r.record)
}

func errTooLong(length uint32) error {
	return corrupt("a length of %d bytes is over the limit of %d MiB", length, maxRecord>>20)
}
