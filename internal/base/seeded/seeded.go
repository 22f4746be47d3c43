// Package seeded makes property tests repeatable.
package seeded

import (
	"flag"
	"testing"
)

// Main is a TestMain that fixes rapid's seed, which -rapid.seed can still change.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}
