package capture

import (
	"encoding/binary"
	"io"
	"math/bits"

	"github.com/gopacket/gopacket/layers"
)

const (
	microsecondMagic = 0xa1b2c3d4
	nanosecondMagic  = 0xa1b23c4d
	modifiedMagic    = 0xa1b2cd34 // Kuznetzov's patch, which adds the interface and the direction

	pcapFileHeader = 24
	standardHeader = 16 // of a record
	modifiedHeader = 24
	// lengthSlack is by how much writers understate a packet's length, when they add a tag or a header of their own.
	lengthSlack = 64
)

func isPcapMagic(magic uint32) bool {
	return magic == microsecondMagic || magic == nanosecondMagic || magic == modifiedMagic
}

func isPcap(head []byte) bool {
	if len(head) < 4 {
		return false
	}
	magic := binary.LittleEndian.Uint32(head)
	return isPcapMagic(magic) || isPcapMagic(bits.ReverseBytes32(magic))
}

// pcapFile is the layout of a file's records.
type pcapFile struct {
	byteOrder
	tick     int64 // nanoseconds
	header   int
	anyOrder bool // up to version 2.3, writers put the two lengths either way round
}

func (f *pcapFile) lengths(head []byte) (captured, length uint32) {
	captured, length = f.uint32(head[8:]), f.uint32(head[12:])
	if f.anyOrder && captured > length {
		return length, captured
	}
	return captured, length
}

// startsFile tells the header of a joined file from a record that is stamped with a magic number's second.
func startsFile(head []byte) bool {
	if isPcap(head) {
		return byteOrder{big: head[0] == 0xa1}.uint16(head[4:]) == 2
	}
	return isPcapng(head) || isSnoop(head)
}

func (r *reader) openPcap() (*pcapFile, error) {
	head, err := r.take(pcapFileHeader)
	if err != nil {
		return nil, err
	}
	f := &pcapFile{big: head[0] == 0xa1, tick: 1000}
	const dgux = 543 // a major version of that system's own
	major, minor := f.uint16(head[4:]), f.uint16(head[6:])
	if major != 2 && major != dgux {
		return nil, corrupt("there is no pcap of version %d.%d", major, minor)
	}
	f.anyOrder = major == dgux || minor < 4
	link := f.uint32(head[20:])
	r.record = Record{Link: layers.LinkType(link & 0xffff), Interface: NoInterface}
	if link&(1<<26) != 0 {
		r.record.Checksum = 2 * int(link>>28)
	}
	// Red Hat 6.1, Nokia and SuSE 6.3 lengthened the record's header and kept the magic number.
	sizes := []int{standardHeader, modifiedHeader, 20}
	switch f.uint32(head) {
	case nanosecondMagic:
		f.tick, sizes = 1, sizes[:1]
	case modifiedMagic:
		sizes = []int{modifiedHeader, 28}
	}
	r.release()
	records, _ := r.source.Peek(r.source.Size()) // an error comes again
	for _, f.header = range sizes {
		if f.fits(records, f.header != sizes[0]) {
			return f, nil
		}
	}
	f.header = sizes[0]
	return f, nil
}

// fits reports whether the first records follow one another soundly. An unusual layout must show that with two or more.
func (f *pcapFile) fits(records []byte, unusual bool) bool {
	const enough, year = 8, 365 * 86400
	n, first := 0, int64(0)
	for ; n < enough && len(records) >= f.header && !startsFile(records); n++ {
		captured, length := f.lengths(records)
		second := int64(f.uint32(records))
		if n == 0 {
			first = second
		}
		if length == 0 || length > maxRecord || captured > length+lengthSlack || int64(f.uint32(records[4:]))*f.tick > 1e9 || max(second-first, first-second) > year {
			return false
		}
		records = records[min(len(records), f.header+int(captured)):]
	}
	return n >= 2 || !unusual
}

func (r *reader) readPcap() error {
	f, err := r.openPcap()
	for err == nil {
		err = r.readPcapRecord(f)
	}
	return err
}

func (r *reader) readPcapRecord(f *pcapFile) error {
	head, err := r.peek(standardHeader)
	if err != nil {
		return err
	}
	captured, length := f.lengths(head)
	now := int64(f.uint32(head))*1e9 + int64(f.uint32(head[4:]))*f.tick
	switch {
	case startsFile(head):
		return errNextFile
	case captured > maxRecord:
		return errTooLong(captured)
	case length > 0 && uint64(captured) > uint64(length)+lengthSlack:
		return corrupt("it has %d bytes of a packet of %d", captured, length)
	case now == 0 && captured == 0 && length == 0 && r.record.Time > 0: // the zeros that a crash leaves
		return io.ErrUnexpectedEOF
	}
	whole, err := r.take(f.header + int(captured))
	if err != nil {
		return err
	}
	r.record.Time, r.record.Length, r.record.Data = now, int(length), whole[f.header:]
	if f.header >= modifiedHeader {
		r.record.Interface, r.record.Direction = int(f.uint32(whole[16:])), LinuxDirection(uint16(whole[22]))
	}
	return r.emit()
}
