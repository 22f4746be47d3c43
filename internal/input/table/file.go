package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

// A gzip file may grow by maxExpansion once it is past freeExpansion bytes. Captures of identical
// packets reach about 200; the format's own limit, which bombs are built to reach, is 1032.
const (
	maxExpansion  = 500
	freeExpansion = 64 << 20
)

// ErrCutOff means that a gzip file ends early. What was read before it is sound.
var ErrCutOff = errors.New("the gzip data is cut off")

// ReadFile hands the content of a file to read, unpacked if it is gzipped, and puts the file's name
// before any error. The path "-" is standard input.
func ReadFile[T any](path string, read func(io.Reader) (T, error)) (result T, err error) {
	defer func() {
		if pathError, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathError.Err
		}
		if err != nil {
			err = fmt.Errorf("%s: %w", path, err)
		}
	}()
	file := os.Stdin
	if path == "-" {
		path = "standard input"
	} else {
		if file, err = os.Open(path); err != nil {
			return result, err
		}
		defer file.Close()
	}
	content, err := Unpack(file)
	if err != nil {
		return result, err
	}
	return read(content)
}

// Unpack undoes gzip, if the content is gzipped, and refuses other compression by name.
func Unpack(source io.Reader) (io.Reader, error) {
	packed := &counter{source: source}
	buffered := bufio.NewReaderSize(packed, 1<<16)
	start, err := buffered.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	for magic, tool := range map[string]string{"\x28\xb5\x2f\xfd": "zstd", "\xfd7zX": "xz", "BZh9": "bzip2", "\x04\x22\x4d\x18": "lz4"} {
		if string(start) == magic {
			return nil, fmt.Errorf("it is compressed with %s, and only gzip is read; unpack it with %[1]s -d", tool)
		}
	}
	if !bytes.HasPrefix(start, []byte("\x1f\x8b")) {
		return buffered, nil
	}
	content, err := gzip.NewReader(buffered)
	if err != nil {
		return nil, gzipError(err)
	}
	return &unpacker{counter{source: content}, packed}, nil
}

type counter struct {
	source io.Reader
	bytes  int64
}

func (c *counter) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	c.bytes += int64(n)
	return n, err
}

type unpacker struct {
	content counter
	packed  *counter
}

func (u *unpacker) Read(p []byte) (int, error) {
	if u.content.bytes > freeExpansion+maxExpansion*u.packed.bytes {
		return 0, fmt.Errorf("it unpacks to over %d times its size, the limit for gzip files; if it is sound, unpack it with gunzip first", maxExpansion)
	}
	n, err := u.content.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = gzipError(err)
	}
	return n, err
}

func gzipError(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return fmt.Errorf("the gzip data is corrupt (%w); copy the file again", err)
}
