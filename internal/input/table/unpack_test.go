package table

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"strings"
	"testing"
)

func unpacked(data []byte) (string, error) {
	content, err := Unpack(bytes.NewReader(data))
	if err != nil {
		return "", err
	}
	text, err := io.ReadAll(content)
	return string(text), err
}

func TestEachCompressionWholeJoinedAndCut(t *testing.T) {
	const whole = "1.5\n2.5\n1.5\n2.5\n"
	for program, output := range map[string]string{ // as each program packs half of that
		"gzip":  "1f8b080000000000000333d433e5320262009c30d58708000000",
		"zstd":  "28b52ffd0458410000312e350a322e350a648a4f1b",
		"xz":    "fd377a585a000004e6d6b4460200210116000000742fe5a3010007312e350a322e350a0052cafe08dbbed74300012008bb19d9bb1fb6f37d010000000004595a",
		"bzip2": "425a68393141592653594104fd23000002580000100001320020002129a6d06681168985dc914e142410413f48c0",
		"lz4":   "04224d186440a708000080312e350a322e350a00000000064d7731",
	} {
		once, _ := hex.DecodeString(output)
		twice := bytes.Repeat(once, 2)
		if got, err := unpacked(twice); got != whole || err != nil {
			t.Errorf("%s: got %q, %v", program, got, err)
		}
		for size := len(once) + 1; size < len(twice); size++ {
			if got, err := unpacked(twice[:size]); !strings.HasPrefix(whole, got) || !errors.Is(err, ErrCutOff) {
				t.Errorf("%s, cut to %d of %d bytes: got %q, %v", program, size, len(twice), got, err)
			}
		}
	}
}
