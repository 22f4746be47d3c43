// Package jsonfile decodes JSON that another program may have written again, and words its mistakes for users.
package jsonfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"
)

// Decode is [json.Unmarshal], except that 1.0 and 1e0 are whole numbers too: JSON has one kind of number.
func Decode[T any](data []byte, into *T) error {
	err := json.Unmarshal(data, into)
	if _, mismatch := errors.AsType[*json.UnmarshalTypeError](err); mismatch {
		err = json.Unmarshal(textOrNumber.ReplaceAllFunc(data, withoutFraction), into)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		place := "the file"
		if mismatch.Field != "" {
			place = strconv.Quote(mismatch.Field)
		}
		return fmt.Errorf("%s must be %s, not %s", place, wanted(mismatch.Type), found(mismatch.Value))
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return fmt.Errorf("line %d: %w", 1+bytes.Count(data[:min(int(syntax.Offset), len(data))], []byte("\n")), err)
	}
	return err
}

var textOrNumber = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*`)

func withoutFraction(token []byte) []byte {
	const exactWhole = 1 << 53
	v, err := strconv.ParseFloat(string(token), 64)
	if err != nil || v != math.Trunc(v) || math.Abs(v) >= exactWhole {
		return token
	}
	return strconv.AppendInt(nil, int64(v), 10)
}

func wanted(t reflect.Type) string {
	switch zero := reflect.Zero(t); {
	case zero.CanInt(), zero.CanUint():
		return "a whole number"
	case zero.CanFloat():
		return "a number"
	case t.Kind() == reflect.String:
		return found("string")
	case t.Kind() == reflect.Bool:
		return found("bool")
	case t.Kind() == reflect.Slice:
		return found("array")
	}
	return found("object")
}

// found rewords [json.UnmarshalTypeError.Value].
func found(value string) string {
	words := map[string]string{"string": "text", "bool": "true or false", "array": "a list", "object": "an object", "number": "a number"}
	if word, ok := words[value]; ok {
		return word
	}
	return fmt.Sprintf("%.40s", strings.TrimPrefix(value, "number "))
}
