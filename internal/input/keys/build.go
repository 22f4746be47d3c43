package keys

import "github.com/pktq/pktq/internal/base/units"

// The words in which the tables are written.

func quantity(name string, unit units.Dimension, help string) *Key {
	return &Key{Name: name, Kind: Quantity, Unit: unit, Help: help}
}

func duration(name, help string) *Key { return quantity(name, units.Time, help) }
func number(name, help string) *Key   { return quantity(name, units.Number, help) }
func weight(name, help string) *Key   { return &Key{Name: name, Kind: Weight, Help: help} }
func count(name, help string) *Key    { return &Key{Name: name, Kind: Count, Help: help} }
func text(name, help string) *Key     { return &Key{Name: name, Kind: Text, Help: help} }
func file(name, help string) *Key     { return &Key{Name: name, Kind: File, Help: help} }

func toggle(name, help string) *Key { return &Key{Name: name, Kind: Switch, Help: help} }
func share(name, help string) *Key  { return &Key{Name: name, Kind: Weight, Help: help, Percent: true} }

func buffer(name, help string) *Key {
	return count(name, help).positive().or("unlimited").alias("ring", "queue", "capacity", "buffer")
}

func choice(name, help string, words ...string) *Key {
	return &Key{Name: name, Kind: Choice, Help: help, Words: words}
}

func list(name, help string, item *Key) *Key {
	return &Key{Name: name, Unit: item.Unit, Help: help, Item: item}
}

func section(name, help string, keys ...*Key) *Key { return &Key{Name: name, Help: help, Keys: keys} }

func (k *Key) required() *Key               { k.Required = true; return k }
func (k *Key) positive() *Key               { k.Positive = true; return k }
func (k *Key) byDefault(value string) *Key  { k.Default = value; return k }
func (k *Key) or(words ...string) *Key      { k.Words = words; return k }
func (k *Key) orList(item *Key) *Key        { k.Item = item; return k }
func (k *Key) orEach(each *Key) *Key        { k.Each = each; return k }
func (k *Key) alias(names ...string) *Key   { k.Aliases = names; return k }
func (k *Key) rivals(sets ...[]string) *Key { k.Rivals = sets; return k }

// short lets a bare value stand for one key of the mapping.
func (k *Key) short(name string) *Key {
	inner := k.child(name)
	k.Short, k.Kind, k.Unit, k.Item = name, inner.Kind, inner.Unit, inner.Item
	return k
}

// whole marks a distribution of whole numbers.
func (k *Key) whole() *Key { k.Whole, k.child("max").Whole = true, true; return k }
