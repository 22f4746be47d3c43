package scenarios

import (
	"regexp"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/pktq/pktq/internal/base/units"
)

var (
	wholeNumber = regexp.MustCompile(`^[-+]?\d+$`)
	digitsFirst = regexp.MustCompile(`^\d+([^\d.].*)?$`)
	unitLast    = regexp.MustCompile(`[^\d.]$`)
)

// checkCommas refuses a decimal comma inside {...} or [...], where YAML would read 7,44Mpps as two items.
func (p *parser) checkCommas(y *yaml.Node, key string) error {
	if y.Style&yaml.FlowStyle == 0 {
		return nil
	}
	spaced := false
	for i := 1; i < len(y.Content); i++ {
		spaced = spaced || y.Content[i-1].Kind == scalar && !touches(y.Content[i-1], y.Content[i])
	}
	for i := 1; i < len(y.Content); i++ {
		whole, fraction := y.Content[i-1], y.Content[i]
		if !touches(whole, fraction) || !wholeNumber.MatchString(whole.Value) || !digitsFirst.MatchString(fraction.Value) {
			continue
		}
		problem := units.CommaError(whole.Value + "," + fraction.Value).Error()
		switch {
		case y.Kind == mapping && i%2 == 0:
			return &Error{p.place(whole.Line), join(key, y.Content[i-2].Value), problem}
		case y.Kind == mapping, p.commasSeparate && whole.Value == "0":
		case unitLast.MatchString(fraction.Value), spaced, len(fraction.Value) > 1 && fraction.Value[0] == '0':
			return &Error{p.place(whole.Line), key, problem + "; if these are two values, give each its unit, or put a space after the comma"}
		}
	}
	return nil
}

// touches reports whether only one character lies between two unquoted values.
func touches(a, b *yaml.Node) bool {
	return a.Kind == scalar && b.Kind == scalar && a.Style == 0 && b.Style == 0 &&
		a.Line == b.Line && b.Column == a.Column+utf8.RuneCountInString(a.Value)+1
}
