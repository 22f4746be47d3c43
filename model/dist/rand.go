package dist

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"

	pcg "golang.org/x/exp/rand" //nolint:staticcheck // Deprecated upstream, but results depend on its streams; TestStreamsArePinned guards them.
)

// Rand is a stream of random numbers from the 128-bit PCG generator (O'Neill, "PCG: A Family of Simple
// Fast Space-Efficient Statistically Good Algorithms for Random Number Generation"). It is a
// math/rand/v2 Source, so it can drive gonum's samplers. It is not safe for concurrent use.
type Rand struct {
	source pcg.PCGSource
}

// NewRand returns the stream that belongs to one role, such as "service", in one replication.
// Streams that differ in any of the three are independent.
func NewRand(seed uint64, replication int, role string) *Rand {
	key := binary.BigEndian.AppendUint64(nil, seed)
	key = binary.BigEndian.AppendUint64(key, uint64(replication))
	state := sha256.Sum256(append(key, role...))
	r := new(Rand)
	_ = r.source.UnmarshalBinary(state[:16]) // fails only on fewer than 16 bytes
	return r
}

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 { return r.source.Uint64() }

// Float64 is uniform on the open interval (0, 1).
func (r *Rand) Float64() float64 { return (float64(int64(r.source.Uint64()>>12)) + 0.5) / (1 << 52) }

// NormFloat64 is standard normal.
func (r *Rand) NormFloat64() float64 { return rand.New(r).NormFloat64() }
