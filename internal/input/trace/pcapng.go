package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

// Block types and option codes of pcapng.
const (
	sectionBlock   = 0x0a0d0d0a
	interfaceBlock = 1
	oldPacketBlock = 2
	simpleBlock    = 3
	packetBlock    = 6

	resolutionOption = 9
	offsetOption     = 14

	maxInterfaces = 1 << 16
)

// blockFilter stands between a pcapng file and pcapgo, which trusts every length, keeps every name record
// in memory, scales binary timestamp resolutions wrongly (by 7% at 2^−32) and reads a resolution of 1 s as
// 1 µs. The filter checks the lengths, passes on only what bears on time, and turns ticks into nanoseconds.
type blockFilter struct {
	source    *bufio.Reader
	bigEndian bool
	perSecond []uint64 // the ticks in a second, for each interface of the section
	unstamped int      // packets without a timestamp
	block     []byte   // holds a block too large for the source's buffer
	out       []byte
	sent      int
	err       error
}

func (f *blockFilter) Read(p []byte) (int, error) {
	if f.sent == len(f.out) {
		f.out, f.sent = f.out[:0], 0
		for f.err == nil && len(f.out) < 4000 {
			f.err = f.filterBlock()
		}
		if len(f.out) == 0 {
			return 0, f.err
		}
	}
	n := copy(p, f.out[f.sent:])
	f.sent += n
	return n, nil
}

func (f *blockFilter) uint32(b []byte) uint32 {
	if f.bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// halves reads two 16-bit fields.
func (f *blockFilter) halves(b []byte) (first, second uint32) {
	word := f.uint32(b)
	if f.bigEndian {
		return word >> 16, word & 0xffff
	}
	return word & 0xffff, word >> 16
}

// emit writes a little-endian block.
func (f *blockFilter) emit(kind uint32, body ...uint32) {
	length := uint32(12 + 4*len(body))
	f.out = binary.LittleEndian.AppendUint64(f.out, uint64(length)<<32|uint64(kind))
	for _, word := range body {
		f.out = binary.LittleEndian.AppendUint32(f.out, word)
	}
	f.out = binary.LittleEndian.AppendUint32(f.out, length)
}

// nextBlock returns a block's type and body, which is valid until the next call.
func (f *blockFilter) nextBlock() (kind uint32, body []byte, err error) {
	head, err := f.source.Peek(12)
	if err != nil {
		return 0, nil, cutIf(len(head) > 0, err)
	}
	if kind = f.uint32(head); kind == sectionBlock {
		order := string(head[8:])
		if f.bigEndian = order == "\x1a\x2b\x3c\x4d"; !f.bigEndian && order != "\x4d\x3c\x2b\x1a" {
			return 0, nil, errors.New("a section header has no byte-order mark")
		}
	}
	length := f.uint32(head[4:])
	if length < 12 || length%4 != 0 || length > maxRecord {
		return 0, nil, fmt.Errorf("a block length of %d bytes is corrupt: it must be a multiple of 4 from 12 to the limit of %d MiB", length, maxRecord>>20)
	}
	var block []byte
	if size := int(length); size <= f.source.Size() {
		if block, err = f.source.Peek(size); err == nil {
			_, err = f.source.Discard(size)
		}
	} else {
		f.block = slices.Grow(f.block[:0], size)
		block = f.block[:size]
		_, err = io.ReadFull(f.source, block)
	}
	if err != nil {
		return 0, nil, cutIf(true, err)
	}
	if again := f.uint32(block[length-4:]); again != length {
		return 0, nil, fmt.Errorf("a block's length is corrupt: %d bytes at its start and %d at its end", length, again)
	}
	return kind, block[8 : length-4], nil
}

func cutIf(inBlock bool, err error) error {
	if inBlock && errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

var errShortBlock = errors.New("a block's length is corrupt: it is too short for what it holds")

func (f *blockFilter) filterBlock() error {
	kind, body, err := f.nextBlock()
	if err != nil {
		return err
	}
	switch kind {
	case sectionBlock:
		if len(body) < 16 {
			return errShortBlock
		}
		major, _ := f.halves(body[4:]) // some writers put 1.2 for 1.0
		f.perSecond = f.perSecond[:0]
		f.emit(sectionBlock, 0x1a2b3c4d, major, 1<<32-1, 1<<32-1)
	case interfaceBlock:
		return f.filterInterface(body)
	case packetBlock, oldPacketBlock:
		return f.filterPacket(kind, body)
	case simpleBlock:
		f.unstamped++
	}
	return nil
}

func (f *blockFilter) filterInterface(body []byte) error {
	if len(body) < 8 {
		return errShortBlock
	}
	if len(f.perSecond) == maxInterfaces {
		return fmt.Errorf("a section has more than the limit of %d interfaces", maxInterfaces)
	}
	linkType, _ := f.halves(body)
	resolution := byte(6)
	var offsetLow, offsetHigh uint32
	for options := body[8:]; len(options) >= 4; {
		code, length := f.halves(options)
		value, padded := options[4:], int(length+3)&^3
		switch {
		case code == 0:
			padded = len(value)
		case padded > len(value):
			return errShortBlock
		case code == resolutionOption && length == 1:
			resolution = value[0]
		case code == offsetOption && length == 8:
			if offsetLow, offsetHigh = f.uint32(value), f.uint32(value[4:]); f.bigEndian {
				offsetLow, offsetHigh = offsetHigh, offsetLow
			}
		}
		options = value[padded:]
	}
	perSecond, err := ticksPerSecond(resolution)
	if err != nil {
		return err
	}
	f.perSecond = append(f.perSecond, perSecond)
	f.emit(interfaceBlock, linkType, 0, 1<<16|resolutionOption, 9, 8<<16|offsetOption, offsetLow, offsetHigh, 0)
	return nil
}

// ticksPerSecond reads if_tsresol: a negative power of 10 or, with the top bit set, of 2.
func ticksPerSecond(resolution byte) (uint64, error) {
	base, ticks := uint64(10), uint64(1)
	if resolution&0x80 != 0 {
		base = 2
	}
	for range resolution & 0x7f {
		var overflow uint64
		if overflow, ticks = bits.Mul64(ticks, base); overflow != 0 {
			return 0, fmt.Errorf("an interface has the impossible timestamp resolution %d^-%d s", base, resolution&0x7f)
		}
	}
	return ticks, nil
}

func (f *blockFilter) filterPacket(kind uint32, body []byte) error {
	if len(body) < 20 || f.uint32(body[12:]) > uint32(len(body)-20) {
		return errShortBlock
	}
	id := f.uint32(body)
	if kind == oldPacketBlock {
		id, _ = f.halves(body)
	}
	if id >= uint32(len(f.perSecond)) {
		return fmt.Errorf("it names interface %d, which the file does not describe", id)
	}
	high, low := bits.Mul64(uint64(f.uint32(body[4:]))<<32|uint64(f.uint32(body[8:])), 1e9)
	if high >= f.perSecond[id] {
		return errors.New("its timestamp is beyond the year 2115")
	}
	nanoseconds, _ := bits.Div64(high, low, f.perSecond[id])
	f.emit(packetBlock, id, uint32(nanoseconds>>32), uint32(nanoseconds), 0, 0)
	return nil
}
