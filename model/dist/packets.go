package dist

// Flow is what a NIC hashes to choose a packet's queue. The zero value stands for packets that have
// no flow: those that are not IP, or whose headers were cut off.
type Flow struct {
	// An IPv4 address takes the first four bytes.
	Source, Destination         [16]byte
	SourcePort, DestinationPort uint16
	Version                     uint8 // 4 or 6
	Protocol                    uint8
	// HasPorts is false for fragments, and for IP that is neither TCP nor UDP.
	HasPorts bool
}

// Mix says what kinds of packets a process brings. The caller must not change it.
type Mix struct {
	// Sizes is the law of the frame sizes in bytes, or nil if the process has none of its own.
	Sizes Distribution
	// Flows lists the flows, if the process has any, and Shares gives each one's part of the packets.
	Flows  []Flow
	Shares []float64
}

// PacketProcess is a process whose packets have sizes or flows of their own.
type PacketProcess interface {
	Process
	// Mix is nil if they have neither. Otherwise the streams of the process are [PacketStream]s.
	Mix() *Mix
}

// PacketStream is one realisation of a [PacketProcess].
type PacketStream interface {
	Stream
	// FillPackets is Fill that also writes each packet's size in bytes and its index in [Mix.Flows].
	// Either slice is nil if it is not wanted, and else as long as gaps.
	FillPackets(gaps []float64, sizes, flows []uint32)
}

// MixOf returns the mix of a [PacketProcess], and nil for any other.
func MixOf(p Process) *Mix {
	if described, ok := p.(PacketProcess); ok {
		return described.Mix()
	}
	return nil
}

// CopyableStream is a stream that can be continued twice, which the splitting of rare losses needs.
// The streams of this package are.
type CopyableStream interface {
	Stream
	// Copy returns a stream in the same state that takes its randomness from r, or nil if it cannot.
	Copy(r *Rand) Stream
}

// CopyStream returns the copy of a [CopyableStream], and nil for any other.
func CopyStream(s Stream, r *Rand) Stream {
	if copyable, ok := s.(CopyableStream); ok {
		return copyable.Copy(r)
	}
	return nil
}

// IsCorrelated reports whether p is a trace, an [MMPP] or [SelfSimilar] traffic, whose gaps depend on
// one another.
func IsCorrelated(p Process) bool {
	switch p.(type) {
	case *Trace, *MMPP, selfSimilar:
		return true
	}
	return false
}
