package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(text string, bigEndian bool) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestEveryEncodingGivesTheCleanText(t *testing.T) {
	clean := strings.Repeat("timer: 20µs\n\nring: 512\n", 500)
	windows := strings.ReplaceAll(clean, "\n", "\r\n")
	for name, saved := range map[string]string{
		"clean": clean, "mark": "\ufeff" + clean, "CRLF": windows, "CR": strings.ReplaceAll(clean, "\n", "\r"),
		"Windows-1252": strings.ReplaceAll(windows, "µ", "\xb5") + "\x1a",
		"UTF-16LE":     inUTF16(windows, false), "UTF-16LE with mark": inUTF16("\ufeff"+windows, false),
		"UTF-16BE": inUTF16(windows, true), "UTF-16BE with mark": inUTF16("\ufeff"+windows, true),
	} {
		whole, err := DecodeBytes([]byte(saved))
		byByte, errByByte := io.ReadAll(Decode(iotest.OneByteReader(strings.NewReader(saved))))
		if err != nil || errByByte != nil || string(whole) != clean || string(byByte) != clean {
			t.Errorf("%s: got %.30q (%v), and byte by byte %.30q (%v)", name, whole, err, byByte, errByByte)
		}
	}
}

func TestWhatIsNotTextIsRefused(t *testing.T) {
	for data, want := range map[string]error{"\x7fELF\x02\x01\x00\x00\x00\x00": ErrBinary, "PK\x03\x04 sheet": ErrWorkbook, "": nil,
		strings.Repeat("\x00", 257) + "ustar": errTar} {
		if _, err := DecodeBytes([]byte(data)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", data, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("a\r\n\xb5\xef\xbb\xbf"))
	f.Add([]byte(inUTF16("\ufeffa\r\n😀", true)))
	f.Fuzz(func(t *testing.T, data []byte) {
		if text, err := DecodeBytes(data); err == nil && (!utf8.Valid(text) || bytes.ContainsAny(text, "\r\x00\ufeff")) {
			t.Errorf("%q is not clean", text)
		}
	})
}
