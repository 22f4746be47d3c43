package scenarios

import (
	"encoding/hex"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
)

// readMulticore is nil for one core of the usual speed.
func readMulticore(top field) *model.Multicore {
	m := &model.Multicore{Cores: readCores(top), Hash: readHash(top.get("hash"))}
	if len(m.Cores) == 1 && m.Cores[0].Speed == 1 {
		return nil
	}
	return m
}

func readCores(top field) (cores []model.Core) {
	speeds := countOrList(top.get("cores"))
	weights := slices.Repeat([]float64{1}, len(speeds))
	if rss := top.get("rss"); rss.present() {
		if weights = rss.values(); len(weights) != len(speeds) {
			rss.fail("has %d weights for %d cores; give one for each core, or leave it out", len(weights), len(speeds))
			return nil
		}
	}
	for c, speed := range speeds {
		cores = append(cores, model.Core{Weight: weights[c], Speed: speed})
	}
	return cores
}

// countOrList reads a count as that many ones.
func countOrList(f field) []float64 {
	const most = 1024
	if f.isList() {
		return f.values()
	}
	n := f.count()
	if n > most {
		f.fail("must be between 1 and the limit of %d, not %d", most, n)
		return nil
	}
	return slices.Repeat([]float64{1}, n)
}

func readHash(f field) model.Hash {
	if f.is("off") {
		return model.Hash{Off: true}
	}
	f = f.section()
	h := model.Hash{Key: readHashKey(f.get("key")), AddressesOnly: f.get("fields").choice() == "addresses"}
	if table := f.get("table"); table.isList() {
		h.Table = each(table, field.count)
	} else {
		h.TableSize = table.count()
	}
	return h
}

var hexSeparators = strings.NewReplacer("0x", "", ":", "", " ", "", "_", "", "\n", "")

func readHashKey(f field) []byte {
	text := keys.Normal(f.text())
	switch text {
	case "microsoft":
		return nil
	case "symmetric":
		return model.SymmetricKey()
	}
	key, err := hex.DecodeString(hexSeparators.Replace(text))
	if err != nil {
		f.fail("must be microsoft, symmetric, or bytes in hex as ethtool -x prints them, not %.40q", f.text())
	}
	return key
}
