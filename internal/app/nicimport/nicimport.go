// Package nicimport turns what ethtool shows of a device into a napi scenario.
package nicimport

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/internal/input/ethtool"
)

// setting is one key of the scenario.
type setting struct {
	key, value string
	// assumed says why the value is not from the output, and is empty if it is.
	assumed string
	comment string
}

// none is the value of a key that the scenario must not have.
const none = "null"

// Description is a device in the words of a scenario.
type Description struct {
	device   ethtool.Device
	driver   driver.Driver // with no name if it is not known
	settings []setting
	figures  []output.Named
	warnings []string
}

// Describe assumes what the output does not show.
func Describe(device ethtool.Device) *Description {
	d := &Description{device: device, warnings: device.Notes}
	d.describeDriver()
	d.describeDevice()
	d.describeRing()
	d.describeModeration()
	d.describeQueues()
	d.assume("arrivals", "{rate: 100kpps}", "`pktq fit CAPTURE --into` this file gives your traffic")
	d.assume("overhead", "3us", "the CPU time of an interrupt, which ethtool does not show")
	d.assume("service", "2us", "the CPU time of a packet, which ethtool does not show")
	return d
}

func (d *Description) set(key, value, comment string) {
	d.settings = append(d.settings, setting{key: key, value: value, comment: comment})
}

func (d *Description) assume(key, value, format string, args ...any) {
	d.settings = append(d.settings, setting{key: key, value: value, assumed: fmt.Sprintf(format, args...)})
}

func (d *Description) warn(format string, args ...any) {
	d.warnings = append(d.warnings, fmt.Sprintf(format, args...))
}

// figure is for CSV and JSON, which hold only what the output shows.
func (d *Description) figure(name string, value float64) {
	d.figures = append(d.figures, output.Named{Name: name, Value: value})
}

// lacking says why a query tells nothing.
func (d *Description) lacking(query ethtool.Query, saved bool) string {
	switch {
	case saved:
		return fmt.Sprintf("`ethtool %s` does not show it", query)
	case d.device.Refused[query] != "":
		return fmt.Sprintf("`ethtool %s` answered %.60q", query, d.device.Refused[query])
	}
	return fmt.Sprintf("there is no output of `ethtool %s`", query)
}

func (d *Description) describeDriver() {
	if d.device.Driver == nil {
		d.warn("%s, so the driver and its timer rule are not known", d.lacking(ethtool.ShowDriver, false))
		return
	}
	d.set("driver", none, "")
	var err error
	if d.driver, err = driver.Find(d.device.Driver.Name); err != nil {
		d.warn("the driver %.40q is none of %s, so its timer rule is not known, and `size` cannot keep to its settings",
			d.device.Driver.Name, strings.Join(driver.Names(), ", "))
		return
	}
	d.set("driver.name", d.driver.Name, "")
}

// describeDevice gives what `size` needs for its lines and its limits, whatever the driver is.
func (d *Description) describeDevice() {
	if driver.CheckDevice(d.device.Name) == nil {
		d.set("driver.device", quoted(d.device.Name), "")
	} else if d.device.Name != "" {
		d.warn("the device's name %.40q is not safe in a shell line, so it is left out", d.device.Name)
	}
	if ring := d.device.Ring; ring != nil && ring.Most > 0 {
		d.set("driver.max_ring", strconv.Itoa(ring.Most), "")
	}
	if queues := d.device.Queues; queues != nil && queues.Most > 0 {
		d.set("driver.max_queues", strconv.Itoa(queues.Most), "")
	}
}

func (d *Description) describeRing() {
	if ring := d.device.Ring; ring != nil && ring.Current > 0 {
		d.set("ring", strconv.Itoa(ring.Current), "")
		d.figure("ring", float64(ring.Current))
		return
	}
	const usual = 512
	d.assume("ring", strconv.Itoa(cmp.Or(d.driver.DefaultRing, usual)), "%s", d.lacking(ethtool.ShowRing, d.device.Ring != nil))
}

// quoted leaves a device's name bare, unless YAML would take it for something else, such as null or 10.
func quoted(name string) string {
	if plainName.MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

var plainName = regexp.MustCompile(`^[a-z]+\d`)
