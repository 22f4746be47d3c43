package size

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pktq/pktq/internal/app/output"
	"github.com/pktq/pktq/internal/base/units"
	"github.com/pktq/pktq/internal/input/driver"
	"github.com/pktq/pktq/model"
)

const kernelWeight = 64 // NAPI_POLL_WEIGHT

// recipe is the commands that apply an answer, and what there is to say about them.
type recipe struct {
	hardware
	nic
	commands []string
	// premises set what was not searched, and may well be in force already.
	premises []string
	notes    output.Text
}

func (r *recipe) line(option, format string, args ...any) string {
	return fmt.Sprintf("ethtool %s %s %s", option, r.device, fmt.Sprintf(format, args...))
}

func (r *recipe) ethtool(option, format string, args ...any) {
	r.commands = append(r.commands, r.line(option, format, args...))
}

func (r *recipe) text() (text output.Text) {
	for _, part := range []struct {
		heading  string
		commands []string
	}{
		{"Unless the device is already set so, first run (this stops its traffic for a moment):", r.premises},
		{"To apply the answer:", r.commands},
	} {
		if len(part.commands) > 0 {
			text.Line("%s", part.heading)
		}
		for _, command := range part.commands {
			text.Command(command)
		}
	}
	return append(text, r.notes...)
}

// takes reports whether the driver takes a value of a key, and says so if not.
func (r *recipe) takes(name string, value int, text string) bool {
	values, setting := r.values(name)
	if setting == "" || values.Has(value) {
		return true
	}
	r.notes.Line("No line sets %s: %s takes %v, and the scenario has %s.", setting, r.subject(), values, text)
	return false
}

func (s *search) adviseNIC(ctx context.Context, answer *trial) (output.Text, error) {
	n, ok := s.findNIC(answer.job.System)
	if !ok || math.IsNaN(n.timer) {
		return nil, nil
	}
	r := &recipe{hardware: s.hardware, nic: n}
	if n.napi != nil {
		// A driver may forget its moderation when it makes its queues anew, so these come first.
		s.applyQueues(r, answer)
		if err := s.applyRing(ctx, r, answer); err != nil {
			return nil, err
		}
	}
	switch {
	case n.adaptive():
		r.applyRule()
		r.ethtool("-C", "adaptive-rx on")
	case r.Name != "":
		r.applyRule()
		r.applyModeration()
	default:
		if err := s.applyCommonTimer(ctx, r, answer); err != nil {
			return nil, err
		}
	}
	s.applyDeferral(r)
	if n.napi != nil && n.napi.Weight != kernelWeight {
		r.notes.Line("No line sets the weight of %d: Linux gives a driver %d, and ethtool cannot change that.", n.napi.Weight, kernelWeight)
	}
	if r.Caveat != "" {
		r.notes.Line("Note that %s.", r.Caveat)
	}
	err := s.compareAdaptive(ctx, r, answer)
	return r.text(), err
}

func (r *recipe) applyRule() {
	switch {
	case r.Name == "":
	case r.rule == driver.LastPacket && r.CQEMode:
		r.notes.Line("This takes CQE mode to be on, %s's default where the device has it: the timer starts anew at every packet. `ethtool -c %s` shows it.", r.Name, r.device)
	case r.RuleAssumed:
		r.notes.Line("%s's timer rule is not known. It is assumed to count %s.", r.Name, r.rule.Words())
	}
	if r.CQEMode && r.rule != driver.LastPacket {
		r.ethtool("-C", "cqe-mode-rx off")
	}
}

// applyModeration switches adaptive-rx off in a call of its own, since some drivers drop other values in that call.
func (r *recipe) applyModeration() {
	usecs, frames := r.usecs(), r.frames
	switch {
	case usecs == 0 && frames > 1:
		r.notes.Line("No line sets the moderation: drivers do not agree on what rx-frames means without a timer.")
		return
	case usecs == 0:
		frames = 1
	case frames == 0:
		frames = r.Frames.Most
	}
	if !r.takes("timer", usecs, output.Readable(model.LatencyMean, r.timer)) || r.frames > 0 && !r.takes("frames", frames, fmt.Sprint(frames)) {
		return
	}
	if r.Adaptive {
		r.ethtool("-C", "adaptive-rx off")
	}
	if !r.HasFrames() {
		r.ethtool("-C", "rx-usecs %d", usecs)
		return
	}
	if r.ethtool("-C", "rx-usecs %d rx-frames %d", usecs, frames); r.frames == 0 && usecs > 0 {
		r.notes.Line("rx-frames %d is never reached, and so stands for frames: 0.", frames)
	}
}

func (s *search) applyQueues(r *recipe, answer *trial) {
	_, given := answer.scenario.Get(r.key("cores"))
	queues := len(model.LayoutOf(part(answer.job.System, r.prefix)).Cores)
	varied := s.varies(r.key("cores"))
	if !given || !varied && r.Name == "" || r.OneQueue && queues == 1 || !r.takes("cores", queues, fmt.Sprint(queues)) {
		return
	}
	lines := []string{r.line("-L", "combined %d", queues)}
	if r.resetsTable {
		lines = slices.Insert(lines, 0, r.line("-X", "default"))
	}
	if !varied {
		r.premises = append(r.premises, lines...)
		return
	}
	if r.commands = append(r.commands, lines...); r.SureRSS > 0 && queues > r.SureRSS {
		r.notes.Line("Some %s devices spread packets over no more than %d queues. `ethtool -x %s` shows which are used.", r.Name, r.SureRSS, r.device)
	}
	if r.mostQueues == 0 {
		r.notes.Line("The most queues depend on the device: `ethtool -l %s` shows them under \"Pre-set maximums\".", r.device)
	}
}

func (s *search) applyDeferral(r *recipe) {
	if r.napi == nil || r.napi.Defer.Count == 0 && !s.varies(r.key("defer.count"), r.key("defer.timeout")) {
		return
	}
	deferral := r.napi.Defer
	if deferral.Count == 0 {
		deferral.Timeout = 0 // alone, it would have GRO hold packets back
	}
	r.commands = append(r.commands,
		fmt.Sprintf("echo %d > /sys/class/net/%s/napi_defer_hard_irqs", deferral.Count, r.device),
		fmt.Sprintf("echo %.0f > /sys/class/net/%s/gro_flush_timeout", deferral.Timeout*1e9, r.device))
}

// compareAdaptive says what the driver's own choice of the timer gives in place of the answer's.
func (s *search) compareAdaptive(ctx context.Context, r *recipe, answer *trial) error {
	table := r.DIMTable(r.rule)
	if r.napi == nil || table == "" || !s.varies(r.key("timer"), r.key("frames")) {
		return nil
	}
	scenario, err := answer.scenario.Set(r.key("adaptive"), table)
	if err != nil {
		return err
	}
	dim, next, err := s.followUp(ctx, scenario, over(r.key("timer"), units.Time, []float64{r.timer}), false)
	if err != nil || dim.unstable != nil {
		return err
	}
	var figures []string
	if row, ok := s.goalRow(dim.trial); ok {
		figures = append(figures, fmt.Sprintf("%v is %s", s.goal, row.Brief()))
	}
	for _, c := range next.checks(dim.trial) {
		figures = append(figures, c.name()+" is "+c.row.Brief())
	}
	if len(figures) > 0 {
		verdict, doubt := "misses", ""
		if checks := next.checks(dim.trial); dim.meets {
			verdict, doubt = "meets", caveat(checks)
		} else if slices.ContainsFunc(checks, func(c check) bool { return c.doubtful }) {
			doubt = ", which is doubtful"
		}
		r.notes.Line("Adaptive moderation (DIM) %s the requirements in simulation%s: %s.", verdict, doubt, strings.Join(slices.Compact(figures), ", "))
	}
	return nil
}
