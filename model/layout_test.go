package model_test

import (
	"math"
	"net/netip"
	"reflect"
	"slices"
	"testing"

	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

func flowBetween(source, destination string) dist.Flow {
	from, to := netip.MustParseAddrPort(source), netip.MustParseAddrPort(destination)
	flow := dist.Flow{SourcePort: from.Port(), DestinationPort: to.Port(), Version: 6, HasPorts: true}
	if from.Addr().Is4() {
		flow.Version = 4
	}
	copy(flow.Source[:], from.Addr().AsSlice())
	copy(flow.Destination[:], to.Addr().AsSlice())
	return flow
}

// The values for Microsoft's key are those of its "Verifying the RSS Hash Calculation".
func TestToeplitzGivesThePublishedHashes(t *testing.T) {
	for _, c := range []struct {
		source, destination         string
		addresses, ports, symmetric uint32
	}{
		{"66.9.149.187:2794", "161.142.100.80:1766", 0x323e8fc2, 0x51ccc178, 0x9fcc9fcc},
		{"199.92.111.2:14230", "65.69.140.83:4739", 0xd718262a, 0xc626b0ea, 0x60d760d7},
		{"24.19.198.95:12898", "12.22.207.184:38024", 0xd2d0a5de, 0x5c2b394a, 0x3a3e3a3e},
		{"38.27.205.30:48228", "209.142.163.6:2217", 0x82989176, 0xafc7327f, 0xd26ed26e},
		{"153.39.163.191:44251", "202.188.127.2:1303", 0x5d1809c5, 0x10e828a2, 0xf23ef23e},
		{"[3ffe:2501:200:1fff::7]:2794", "[3ffe:2501:200:3::1]:1766", 0x2cc18cd5, 0x40207d3d, 0x13eb13eb},
		{"[3ffe:501:8::260:97ff:fe40:efab]:14230", "[ff02::1]:4739", 0x0f0c461c, 0xdde51bbf, 0x36913691},
		{"[3ffe:1900:4545:3:200:f8ff:fe21:67cf]:44251", "[fe80::200:f8ff:fe21:67cf]:38024", 0x4b61e985, 0x02d1feef, 0x08090809},
	} {
		flow, symmetric := flowBetween(c.source, c.destination), model.Hash{Key: model.SymmetricKey()}
		fragment := flow
		fragment.HasPorts = false
		got := []uint32{model.Hash{AddressesOnly: true}.Of(flow), model.Hash{}.Of(fragment), model.Hash{}.Of(flow),
			symmetric.Of(flow), symmetric.Of(flowBetween(c.destination, c.source))}
		if want := []uint32{c.addresses, c.addresses, c.ports, c.symmetric, c.symmetric}; !slices.Equal(got, want) {
			t.Errorf("%s: got %x, want %x", c.source, got, want)
		}
	}
}

func evenCores(n int) []model.Core { return slices.Repeat([]model.Core{{Weight: 1, Speed: 1}}, n) }

func switchOf(cores int, weights ...float64) *model.VSwitch {
	v := &model.VSwitch{Arrivals: bursty(), Cores: evenCores(cores), Queue: 8, Batch: 1}
	for _, weight := range weights {
		v.Ports = append(v.Ports, model.Port{Weight: weight, Service: dist.Must(dist.Deterministic(0.01))})
	}
	return v
}

// The first two are the examples of Open vSwitch's "PMD Threads".
func TestQueuesAreAssignedAsInOpenVSwitch(t *testing.T) {
	for _, c := range []struct {
		rx    model.RXQueues
		loads []float64
		want  [][]int // the ports of each core
	}{
		{model.RXQueues{}, []float64{10, 30, 60, 70, 80}, [][]int{{4}, {0, 3}, {1, 2}}},
		{model.RXQueues{PolledBy: model.ByGroup}, []float64{80, 70, 50, 10, 10}, [][]int{{0}, {1}, {2, 3, 4}}},
		{model.RXQueues{PolledBy: model.ByRoundRobin}, []float64{10, 30, 60, 70, 80}, [][]int{{0, 3}, {1, 4}, {2}}},
		{model.RXQueues{Pinned: [][]int{{2}, {2}}}, []float64{1, 1}, [][]int{nil, nil, {0, 1}}},
	} {
		v := switchOf(3, c.loads...)
		c.rx.Counts, v.RXQueues = []int{1}, &c.rx
		got := make([][]int, 3)
		for _, queue := range model.LayoutOf(v).Queues {
			got[queue.Core] = append(got[queue.Core], queue.Port)
		}
		if err := v.Check(); err != nil || !reflect.DeepEqual(got, c.want) {
			t.Errorf("%+v: got %v, want %v (%v)", c.rx, got, c.want, err)
		}
	}
}

func TestAFlowKeepsToTheCoreOfItsHash(t *testing.T) {
	// The low seven bits of these flows' hashes are 0x78, 0x6a and 0x4a: cores 0, 1 and 2 of three.
	flows := []dist.Flow{flowBetween("66.9.149.187:2794", "161.142.100.80:1766"), flowBetween("199.92.111.2:14230", "65.69.140.83:4739"),
		flowBetween("24.19.198.95:12898", "12.22.207.184:38024"), {}}
	v := switchOf(3, 1)
	v.Arrivals.Flows.Mix = &dist.Mix{Flows: flows, Shares: []float64{0.375, 0.25, 0.25, 0.125}}
	want := model.Layout{
		Queues: []model.Queue{{Share: 0.5}, {Core: 1, Share: 0.25}, {Core: 2, Share: 0.25}}, Cores: v.Cores,
		QueueOfFlow: []int32{0, 1, 2, 0}, LargestFlowShare: []float64{0.75, 1, 1},
	}
	if got := model.LayoutOf(v); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestManyFlowsFollowTheWeights(t *testing.T) {
	v := switchOf(2, 1, 4)
	v.Cores[1].Weight, v.Arrivals.Flows = 3, model.Flows{Count: 40000}
	for _, queue := range model.LayoutOf(v).Queues {
		want := []float64{0.2, 0.8}[queue.Port] * []float64{0.25, 0.75}[queue.Core]
		if math.Abs(queue.Share-want) > 4*math.Sqrt(want*(1-want)/40000) {
			t.Errorf("%+v, want a share of %g", queue, want)
		}
	}
}

func TestNamesKnowTheirMeaning(t *testing.T) {
	for metric, level := range map[model.Metric]float64{"latency_p50": 0.5, "latency_p90": 0.9, "latency_p9999": 0.9999, "latency_p05": 0.05} {
		if metric.Level() != level || model.Percentile(level) != metric || metric.Unit() != "s" {
			t.Errorf("%s has level %g", metric, metric.Level())
		}
	}
	for _, metric := range []model.Metric{"latency_p", "latency_p100", "latency_p00", "latency_p9e1", "latency_p5"} {
		if metric.Known() {
			t.Errorf("%s passes for a metric", metric)
		}
	}
	for scope, kind := range map[model.Scope]model.ScopeKind{"system": model.OfSystem, "port12": model.OfPort, "core1": model.OfCore,
		"core": model.OfStage, "core01": model.OfStage, "report1": model.OfStage} {
		if scope.Kind() != kind {
			t.Errorf("%s has kind %d", scope, scope.Kind())
		}
	}
}
