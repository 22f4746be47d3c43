package dist

import (
	"crypto/sha256"
	"encoding/binary"
	"math/bits"
	"math/rand/v2"
)

// Rand is a stream of random numbers from the 128-bit PCG generator (O'Neill, "PCG: A Family of Simple
// Fast Space-Efficient Statistically Good Algorithms for Random Number Generation"). It is a
// math/rand/v2 Source, so it can drive gonum's samplers. It is not safe for concurrent use.
type Rand struct {
	state pcg
}

// pcg is the state of PCG XSL RR 128/64, on whose streams all stored results depend. The standard library has only
// another variant. It is passed by value, so that a loop keeps it in registers.
type pcg struct{ high, low uint64 }

func (s pcg) next() pcg {
	const (
		multiplier = 47026247687942121848144207491837523525
		increment  = 117397592171526113268558934119004209487
	)
	high, low := bits.Mul64(s.low, multiplier%(1<<64))
	high += s.high*(multiplier%(1<<64)) + s.low*(multiplier>>64)
	low, carry := bits.Add64(low, increment%(1<<64), 0)
	high, _ = bits.Add64(high, increment>>64, carry)
	return pcg{high, low}
}

func (s pcg) output() uint64 { return bits.RotateLeft64(s.high^s.low, -int(s.high>>58)) }

// NewRand returns the stream that belongs to one role, such as "service", in one replication.
// Streams that differ in any of the three are independent.
func NewRand(seed uint64, replication int, role string) *Rand {
	key := binary.BigEndian.AppendUint64(nil, seed)
	key = binary.BigEndian.AppendUint64(key, uint64(replication))
	state := sha256.Sum256(append(key, role...))
	return &Rand{pcg{binary.BigEndian.Uint64(state[:8]), binary.BigEndian.Uint64(state[8:16])}}
}

// Uint64 returns 64 random bits.
func (r *Rand) Uint64() uint64 {
	r.state = r.state.next()
	return r.state.output()
}

// Float64 is uniform on the open interval (0, 1).
func (r *Rand) Float64() float64 { return (float64(int64(r.Uint64()>>12)) + 0.5) / (1 << 52) }

// NormFloat64 is standard normal.
func (r *Rand) NormFloat64() float64 { return rand.New(r).NormFloat64() }
