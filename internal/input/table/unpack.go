package table

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
	"github.com/ulikunitz/xz"
)

const (
	// freeExpansion is the size up to which a file may unpack, however small it is.
	freeExpansion = 64 << 20
	// maxWindow bounds the memory that a zstd file may ask for. The zstd program has the same limit.
	maxWindow = 128 << 20
)

// ErrCutOff means that a compressed file ends early. What was read before it is sound.
var ErrCutOff = errors.New("the compressed data is cut off")

type compression struct {
	name string         // also of the program
	mark *regexp.Regexp // of the first bytes, in hex
	// maxExpansion is by how much a file may grow beyond freeExpansion. With gzip, captures of identical packets
	// reach about 200, and bombs the format's limit of 1032. The others pack both more tightly.
	maxExpansion int64
	open         func(io.Reader) (io.Reader, error)
}

var compressions = []compression{
	{"gzip", regexp.MustCompile(`^1f8b`), 500, func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"zstd", regexp.MustCompile(`^(28b52ffd|5.2a4d18)`), 4000, func(r io.Reader) (io.Reader, error) {
		return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow)) // it then starts nothing that must be closed
	}},
	{"xz", regexp.MustCompile(`^fd377a585a00`), 4000, func(r io.Reader) (io.Reader, error) { return xz.NewReader(r) }},
	{"bzip2", regexp.MustCompile(`^425a683[1-9](3141|1772)`), 4000, func(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"lz4", regexp.MustCompile(`^(04224d18|02214c18)`), 500, func(r io.Reader) (io.Reader, error) { return lz4.NewReader(r), nil }},
}

// Unpack undoes gzip, zstd, xz, bzip2 or lz4, if the content is packed with one of them.
func Unpack(source io.Reader) (io.Reader, error) {
	packed := &counter{source: source}
	buffered := bufio.NewReaderSize(packed, 1<<16)
	start, err := buffered.Peek(6)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for _, c := range compressions {
		if c.mark.MatchString(fmt.Sprintf("%x", start)) {
			content, err := c.open(buffered)
			if err != nil {
				return nil, c.explain(err)
			}
			return &unpacker{compression: c, content: content, packed: packed}, nil
		}
	}
	return buffered, nil
}

type counter struct {
	source io.Reader
	bytes  int64
	end    [2]byte // the last bytes that are not padding
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.bytes += int64(n)
	filled := bytes.TrimRight(p[:n], "\x00")
	for _, b := range filled[max(len(filled)-2, 0):] {
		c.end = [2]byte{c.end[1], b}
	}
	return n, err
}

type unpacker struct {
	compression
	content  io.Reader
	unpacked int64
	packed   *counter
	err      error // a reader that has peeked at it must meet it again
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.unpacked > freeExpansion+u.maxExpansion*u.packed.bytes {
		u.err = fmt.Errorf("it unpacks to over %d times its size, the limit for %s files; if it is sound, unpack it with %[2]s -d first", u.maxExpansion, u.name)
	}
	if u.err != nil {
		return 0, u.err
	}
	n, err := u.content.Read(p)
	switch u.unpacked += int64(n); {
	case err == nil:
	case !errors.Is(err, io.EOF):
		u.err = u.explain(err)
	case u.name == "xz" && u.packed.end != [2]byte{'Y', 'Z'}: // its reader takes a cut between blocks for the end
		u.err = ErrCutOff
	default:
		u.err = io.EOF
	}
	return n, u.err
}

func (c compression) explain(err error) error {
	switch {
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return ErrCutOff
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return fmt.Errorf("it needs a window over the limit of %d MiB; unpack it with zstd -d --long=31 first", maxWindow>>20)
	}
	return fmt.Errorf("the %s data is corrupt (%w); copy the file again", c.name, err)
}
