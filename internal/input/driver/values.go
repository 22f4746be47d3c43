package driver

import (
	"fmt"
	"regexp"
	"slices"
)

// Values are the whole numbers that a driver takes for a setting, and applies without rounding. The zero value has none.
type Values struct {
	Least, Most int
	Step        int  // between them, unless Doubling
	Doubling    bool // powers of two
	Zero        bool // 0 too, below Least
}

// List gives them in increasing order.
func (v Values) List() []int {
	var list []int
	if v.Zero {
		list = append(list, 0)
	}
	for n := v.Least; n <= v.Most && v.Most > 0; n += v.Step {
		if list = append(list, n); v.Doubling {
			n *= 2
		}
	}
	return list
}

// Has reports whether n is one of them.
func (v Values) Has(n int) bool {
	_, found := slices.BinarySearch(v.List(), n)
	return found
}

func (v Values) String() string {
	text := fmt.Sprintf("%d to %d", v.Least, v.Most)
	switch {
	case v.Doubling:
		text = "powers of two from " + text
	case v.Step == 2:
		text = "even values from " + text
	case v.Step > 2:
		text = fmt.Sprintf("multiples of %d from %s", v.Step, text)
	}
	if v.Zero {
		return "0, or " + text
	}
	return text
}

var deviceName = regexp.MustCompile(`^\w[\w.-]{0,14}$`)

// CheckDevice refuses a name that Linux would, and any that is not one plain word to a shell and in a path.
func CheckDevice(name string) error {
	if deviceName.MatchString(name) {
		return nil
	}
	return fmt.Errorf("%.40q is no device name such as eth0 or enp1s0f0: write at most 15 letters, digits, dots, dashes and underscores, "+
		"with no dot or dash first", name)
}
