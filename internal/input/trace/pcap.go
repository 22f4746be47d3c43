package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/pktq/pktq/internal/input/table"
)

// maxRecord bounds a packet or a pcapng block. The largest snap length in common use is 256 KiB.
const maxRecord = 16 << 20

func readPcap(source *bufio.Reader, t *timeline) error {
	magic, _ := source.Peek(1)
	bigEndian := magic[0] == 0xa1
	r, err := pcapgo.NewReader(source) // it reads from source itself, without a buffer of its own
	if err != nil {
		return captureError(err, t)
	}
	r.SetSnaplen(maxRecord) // pcapgo believes any length up to the file's own snap length, which may be 4 GiB
	tick := r.Resolution().ToDuration()
	for {
		if err := skimRecords(source, bigEndian, int64(tick), t); err != nil {
			return err
		}
		_, info, err := r.ZeroCopyReadPacketData()
		switch {
		case info.CaptureLength > maxRecord:
			return captureError(fmt.Errorf("a length of %d bytes is over the limit of %d MiB", info.CaptureLength, maxRecord>>20), t)
		case errors.Is(err, io.EOF) && info.CaptureLength > 0: // pcapgo takes a cut just after a packet's header for the end
			return io.ErrUnexpectedEOF
		case err != nil:
			return captureError(err, t)
		}
		if err := t.addPacket(info); err != nil {
			return err
		}
	}
}

// skimRecords takes the times of the sound records that lie wholly in the buffer, without copying them, which
// halves the time for a file. It leaves the next record, be it long, cut or corrupt, to pcapgo.
func skimRecords(source *bufio.Reader, bigEndian bool, tick int64, t *timeline) error {
	const header = 16
	word := func(b []byte) int64 {
		if bigEndian {
			return int64(binary.BigEndian.Uint32(b))
		}
		return int64(binary.LittleEndian.Uint32(b))
	}
	buffered, _ := source.Peek(source.Buffered())
	rest := buffered
	for len(rest) >= header {
		captured := word(rest[8:])
		if captured > int64(len(rest)-header) || captured > word(rest[12:]) {
			break
		}
		if err := t.addTime(word(rest), word(rest[4:])*tick); err != nil {
			return err
		}
		rest = rest[header+captured:]
	}
	_, err := source.Discard(len(buffered) - len(rest))
	return err
}

func readPcapng(source *bufio.Reader, t *timeline) error {
	blocks := &blockFilter{source: source}
	r, err := pcapgo.NewNgReader(blocks, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	for err == nil {
		var info gopacket.CaptureInfo
		if _, info, err = r.ZeroCopyReadPacketData(); err == nil {
			if err := t.addPacket(info); err != nil {
				return err
			}
		}
	}
	// Replaying the rest would understate the load, so one such packet is as bad as all.
	if blocks.unstamped > 0 {
		return fmt.Errorf("%d of its %d packets have no timestamps (they are Simple Packet Blocks), so their arrivals are unknown; "+
			"capture again with tcpdump or dumpcap", blocks.unstamped, blocks.unstamped+t.packets)
	}
	if errors.Is(err, io.EOF) { // pcapgo takes a cut between the filter's blocks for the end
		err = blocks.err
	}
	return captureError(err, t)
}

func (t *timeline) addPacket(info gopacket.CaptureInfo) error {
	return t.addTime(info.Timestamp.Unix(), int64(info.Timestamp.Nanosecond()))
}

// captureError says where a capture is corrupt. The end of the file is no error, and a cut is left for finish.
func captureError(err error, t *timeline) error {
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, table.ErrCutOff):
		return err
	case t.packets < 2:
		return fmt.Errorf("cannot read packet %d: %w", t.packets+1, err)
	}
	return fmt.Errorf("cannot read packet %d: %w; editcap -r IN OUT 1-%d keeps the packets before it", t.packets+1, err, t.packets)
}
