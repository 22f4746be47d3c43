// Package textfile turns text as editors, spreadsheets and shells save it into UTF-8 with LF line ends.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var (
	// ErrBinary means that the content is not text in any encoding that is read.
	ErrBinary = errors.New("it holds binary data, not text in UTF-8 or UTF-16")
	// ErrWorkbook means that the content is a spreadsheet's own format, or another zip file.
	ErrWorkbook = errors.New("it is a workbook or a zip archive, not text; save the sheet as CSV, or unpack the archive")
	errTar      = errors.New("it is a tar archive; unpack it, and name the files in it")
)

// sniffed is how many bytes decide the encoding.
const sniffed = 1024

const tarMarkAt = 257

// Decode reads UTF-8 or UTF-16 of either byte order, with or without a byte-order mark. A byte that is
// not UTF-8 is read as Windows-1252, and CRLF and CR become LF. Reading fails with [ErrBinary] at a NUL.
func Decode(r io.Reader) io.Reader { return &decoder{source: r} }

// DecodeBytes is [Decode] for a file that is already in memory.
func DecodeBytes(data []byte) ([]byte, error) { return io.ReadAll(Decode(bytes.NewReader(data))) }

// decoder looks at the start of its source on the first Read, so that Decode neither blocks nor fails.
type decoder struct {
	source, text io.Reader
}

func (d *decoder) Read(p []byte) (int, error) {
	if d.text == nil {
		buffered := bufio.NewReaderSize(d.source, 1<<16)
		start, err := buffered.Peek(sniffed)
		if len(start) == 0 { // otherwise an error comes again, after the text before it
			return 0, err
		}
		if bytes.HasPrefix(start, []byte("PK\x03\x04")) || bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")) {
			return 0, ErrWorkbook
		}
		if mark := start[min(len(start), tarMarkAt):]; bytes.HasPrefix(mark, []byte("ustar")) && start[tarMarkAt-1] == 0 {
			return 0, errTar
		}
		var text io.Reader = buffered
		if order, ok := utf16Order(start); ok {
			text = unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Reader(text)
		}
		d.text = transform.NewReader(text, &cleaner{})
	}
	return d.text.Read(p)
}

// utf16Order knows UTF-16 by its mark, or by the zero in every other byte of mostly Latin text.
func utf16Order(start []byte) (order unicode.Endianness, ok bool) {
	var zeros [2]int
	for i, b := range start {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte("\xff\xfe")):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(start, []byte("\xfe\xff")):
		return unicode.BigEndian, true
	case zeros[1] > len(start)/8+4*zeros[0]:
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, zeros[0] > len(start)/8+4*zeros[1]
}

// cleaner mends line ends and stray bytes. It drops byte-order marks anywhere, as joined files have several.
type cleaner struct {
	afterCR bool
}

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	const byteOrderMark, endOfFileMark = 0xfeff, 0x1a
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if b := src[read]; b >= ' ' && b < utf8.RuneSelf {
			dst[written], c.afterCR = b, false
			written, read = written+1, read+1
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		switch {
		case r == 0:
			return written, read, ErrBinary
		case r == '\r':
			written += utf8.EncodeRune(dst[written:], '\n')
		case r != byteOrderMark && r != endOfFileMark && (r != '\n' || !c.afterCR):
			written += utf8.EncodeRune(dst[written:], r)
		}
		read, c.afterCR = read+size, r == '\r'
	}
	return written, read, nil
}
