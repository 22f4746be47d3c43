package trace

import (
	"bufio"
	"fmt"

	"github.com/pktq/pktq/internal/input/trace/capture"
	"github.com/pktq/pktq/internal/input/trace/header"
)

// examined is how many of the first packets are decoded in any case, to see whether the capture is the traffic.
// Decoding all would double the time that reading takes.
const examined = 1 << 16

// packetChecks is what is learnt of the packets of all files.
type packetChecks struct {
	decoder            header.Decoder
	kept, filteredOut  int
	unreadableToFilter int
	dropped            uint64
	flows              flowTable
	offload            offloadCheck
	duplicates         duplicateCheck
	overlap            overlapCheck
}

func (l *loader) readCapture(source *bufio.Reader, p *part) error {
	if l.Column+l.Kind+l.Unit+l.Weights != "" && len(l.parts) == 0 {
		p.note("column, kind, unit and weights are for tables, and have no effect on a capture")
	}
	p.isCapture, p.hasSizes, p.hasFlows = true, true, l.Flows
	l.duplicates.recent = nil // copies in another file are for the overlap check
	totals, err := capture.Read(source, func(r *capture.Record) error { return l.addRecord(r, p) })
	l.dropped += totals.Dropped
	return err
}

func (l *loader) addRecord(r *capture.Record, p *part) error {
	size := header.FrameSize(r)
	mayRepeat := l.kept < examined || l.duplicates.isSuspect(r)
	if mayRepeat || l.Flows || l.filter != nil || size > largestStandardFrame {
		packet := l.decoder.Decode(r)
		if l.filter != nil {
			if keep, err := l.keeps(packet); !keep {
				return err
			}
		}
		if mayRepeat {
			l.duplicates.add(r, packet)
		}
		if size > largestStandardFrame || l.kept < examined {
			l.offload.add(packet, size)
		}
		if l.Flows {
			p.flows.push(int64(l.flows.number(packet)))
		}
	}
	if l.files > 1 {
		l.overlap.add(r, len(l.parts))
	}
	l.kept++
	p.sizes.push(int64(min(size, largestFrame)))
	return p.addTime(r.Time)
}

// largestFrame bounds a size whose field is corrupt. BIG TCP reaches 512 KiB.
const largestFrame = 1 << 20

func (l *loader) keeps(packet *header.Packet) (bool, error) {
	if l.filter.Guesses(packet) {
		l.unreadableToFilter++
	}
	keep, err := l.filter.Match(packet)
	if !keep {
		l.filteredOut++
	}
	return keep, err
}

const longerSnap = "capture at least 128 bytes of each (tcpdump -s 128) on Ethernet or with -i any"

func (l *loader) unreadableHint() string {
	if l.unreadableToFilter == 0 {
		return ""
	}
	return fmt.Sprintf("; the headers of %d are cut off or unknown, so %s", l.unreadableToFilter, longerSnap)
}

// notePackets says where the capture is not the traffic.
func (l *loader) notePackets(whole *part) {
	if l.dropped > 0 {
		all := float64(l.dropped) + float64(whole.packets+l.filteredOut)
		whole.note("the capture itself dropped %d packets (%.3g%%), most likely in the bursts, so the traffic was heavier than this; "+
			"capture again with a larger buffer (-B) and a short snap length (-s 128)", l.dropped, 100*float64(l.dropped)/all)
	}
	for _, note := range []string{l.offload.note(whole.packets), l.duplicates.note(whole.packets), l.overlap.note(l.parts)} {
		if note != "" {
			whole.note("%s", note)
		}
	}
	if l.unreadableToFilter > 0 {
		whole.note("the headers of %d packets are cut off or unknown, so the filter took them to match no address or port; %s", l.unreadableToFilter, longerSnap)
	}
	switch without := l.flows.notIP + l.flows.unreadable; {
	case l.flows.unreadable > 0:
		whole.note("%d of %d packets have no flow, %d of them because their headers are cut off or unknown; they still count, but for their flows %s",
			without, whole.packets, l.flows.unreadable, longerSnap)
	case without > 0:
		whole.note("%d of %d packets have no flow, as they are not IP; they still count", without, whole.packets)
	}
}
