package model

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/pktq/pktq/model/dist"
)

const (
	defaultHashTable = 128
	maxHashTable     = 1 << 16
	longestHashInput = 2*16 + 2*2
)

// Hash is receive-side scaling (RSS): the Toeplitz hash of a flow picks an entry of a table, which names
// the flow's queue. The zero value has Microsoft's key and 128 entries, and hashes ports too.
type Hash struct {
	// Key has at least 40 bytes. Nil is [MicrosoftKey].
	Key []byte
	// Table lists the entries: cores counted from 0, or with [VSwitch.RXQueues] a port's queues.
	// If it is nil, TableSize entries are filled in turn, or by the cores' weights.
	Table     []int
	TableSize int
	// AddressesOnly leaves the ports out of the hash.
	AddressesOnly bool
	// Off draws each burst's queue by the weights, whatever its flow.
	Off bool
}

// MicrosoftKey is the key of the RSS specification's examples, and the default of several DPDK drivers.
func MicrosoftKey() []byte {
	return []byte("\x6d\x5a\x56\xda\x25\x5b\x0e\xc2\x41\x67\x25\x3d\x43\xa3\x8f\xb0\xd0\xca\x2b\xcb" +
		"\xae\x7b\x30\xb4\x77\xcb\x2d\xa3\x80\x30\xf2\x0c\x6a\x42\xb7\x3b\xbe\xac\x01\xfa")
}

// SymmetricKey gives both directions of a connection the same hash.
func SymmetricKey() []byte { return bytes.Repeat([]byte{0x6d, 0x5a}, 20) }

// Of returns the Toeplitz hash of a flow, and 0 for packets without one.
func (h Hash) Of(flow dist.Flow) uint32 { return h.toeplitz().of(flow) }

// toeplitz holds what each value of each input byte adds to the hash.
type toeplitz struct {
	terms         [longestHashInput][256]uint32
	addressesOnly bool
}

func (h Hash) toeplitz() *toeplitz {
	key := h.Key
	if key == nil {
		key = MicrosoftKey()
	}
	key = append(slices.Clone(key), make([]byte, longestHashInput+8)...)
	t := &toeplitz{addressesOnly: h.AddressesOnly}
	for i := range t.terms {
		window := binary.BigEndian.Uint64(key[i:])
		for bit := range 8 { // from the lowest, which comes last in the input
			for lower := range 1 << bit {
				t.terms[i][1<<bit|lower] = t.terms[i][lower] ^ uint32(window>>(32-7+bit))
			}
		}
	}
	return t
}

func (t *toeplitz) of(flow dist.Flow) (hash uint32) {
	length := 16
	if flow.Version == 4 {
		length = 4
	}
	var buffer [longestHashInput]byte
	input := append(append(buffer[:0], flow.Source[:length]...), flow.Destination[:length]...)
	if flow.HasPorts && !t.addressesOnly {
		input = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint16(input, flow.SourcePort), flow.DestinationPort)
	}
	for i, b := range input {
		hash ^= t.terms[i][b]
	}
	return hash
}

// entries returns the table for queues of these weights. Even weights take turns, as Linux fills a
// table; uneven ones get a run of entries each, as `ethtool -X weight` gives them.
func (h Hash) entries(weights []float64) []int {
	if h.Table != nil {
		table := slices.Clone(h.Table)
		for i := range table {
			table[i] %= len(weights) // a port with fewer queues than the others
		}
		return table
	}
	size := h.TableSize
	if size == 0 {
		size = defaultHashTable
		for size < len(weights) {
			size *= 2
		}
	}
	table, even := make([]int, size), slices.Min(weights) == slices.Max(weights)
	shares := normalized(weights)
	for i, queue, filled := 0, 0, shares[0]; i < size; i++ {
		for queue < len(shares)-1 && float64(i)+0.5 > filled*float64(size) {
			queue++
			filled += shares[queue]
		}
		if table[i] = queue; even {
			table[i] = i % len(weights)
		}
	}
	return table
}

func (h Hash) check(queues int) error {
	const shortestKey = longestHashInput + 4
	switch {
	case h.Key != nil && len(h.Key) < shortestKey:
		return invalid("hash.key", "has %d bytes, and needs at least %d", len(h.Key), shortestKey)
	case h.Key != nil && slices.Max(h.Key) == 0:
		return invalid("hash.key", "is all zeros, which some drivers show in place of their key; leave it out")
	case h.Table == nil:
		return checkCount("hash.table", h.TableSize, 0, maxHashTable)
	case len(h.Table) == 0 || len(h.Table) > maxHashTable:
		return invalid("hash.table", "needs between 1 and %d entries, not %d", maxHashTable, len(h.Table))
	case slices.Min(h.Table) < 0 || slices.Max(h.Table) >= queues:
		return invalid("hash.table", "its entries are queues from 0 to %d, but they run from %d to %d", queues-1, slices.Min(h.Table), slices.Max(h.Table))
	}
	return nil
}
