package scenarios_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/pktq/pktq/internal/input/keys"
	"github.com/pktq/pktq/model"
	"github.com/pktq/pktq/model/dist"
)

const (
	linux = `model: napi
arrivals: {rate: 150kpps}
ring: 256
timer: 50us
overhead: 3us
service: 4us
`
	ovs = `model: vswitch
arrivals: {rate: 1Mpps}
ports: 2
cores: 2
service: 1us
queue: 64
`
	openFlow = `model: pipeline
arrivals: {rate: 100kpps, flows: 200}
stages:
  NIC: {model: napi, ring: 256, service: 2us, next: open-flow}
  open-flow: {model: controller, service: 5us, miss: {to: sdn, share: 4%}, next: {ids: 10%, out: rest}}
  sdn: {model: controller, servers: 2, capacity: 6, service: 240us, delay: 50us}
  ids: {model: irq, timer: 10us, service: 1us, max_wait: 1ms}
`
)

func constant(v float64) dist.Distribution { return dist.Must(dist.Deterministic(v)) }

// after reads a scenario's first point with some keys set: "key=value key=value", with ; for a space in a value.
func after(text, pairs string) (model.System, error) {
	s := must(read(text))
	for pair := range strings.FieldsSeq(pairs) {
		key, value, _ := strings.Cut(pair, "=")
		var err error
		if s, err = s.Set(key, strings.ReplaceAll(value, ";", " ")); err != nil {
			return nil, err
		}
	}
	p, err := s.Point(0)
	return p.System, err
}

func same[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got  %+v\nwant %+v", got, want)
	}
}

func TestNAPIKeys(t *testing.T) {
	n := must(after(linux, "frames=8 call=1s per_byte=2s defer.count=2 defer.timeout=3s adaptive=cqe driver=mlx5_core cores=[1,;2] rss=[3,;4] "+
		"hash.key=symmetric hash.table=[1,;0] hash.fields=addresses delay=4s stalls=[{every:;9s,;duration:;1s}] stalls.1.duration=2s bus.limit=7 bus.delay=5s")).(*model.NAPI)
	n.Arrivals, n.Timer, n.Overhead, n.Service = model.Arrivals{}, 0, nil, nil
	same(t, n, &model.NAPI{
		Ring: 256, TimerFrom: model.FromLastPacket, Frames: 8, Call: 1, PerByte: 2, Weight: 64, Defer: model.Deferral{Count: 2, Timeout: 3}, Adaptive: model.AdaptiveCQE,
		Multicore: &model.Multicore{
			Cores: []model.Core{{Weight: 3, Speed: 1}, {Weight: 4, Speed: 2}},
			Hash:  model.Hash{Key: model.SymmetricKey(), Table: []int{1, 0}, AddressesOnly: true},
		},
		Machine: &model.Machine{Delay: 4, Stalls: []model.Stall{{Every: constant(9), Duration: constant(2)}}, Bus: model.Bus{Limit: 7, Delay: 5}},
	})
	plain := must(after(linux, "driver=ixgbe timer_from=first_packet stalls=none")).(*model.NAPI)
	if plain.TimerFrom != model.FromFirstPacket || plain.Machine != nil || plain.Multicore != nil {
		t.Errorf("got %+v", plain)
	}
}

func TestPacketAndQueueKeys(t *testing.T) {
	v := must(after(ovs, "arrivals.frame=imix arrivals.link=10Gbps arrivals.rate=10% arrivals.serialize=true arrivals.flows=9 arrivals.flows.exponent=2 "+
		"depart=together call=2s polled_by=[2,;[1,;2]] hash.key="+strings.Repeat("6d:5a:", 20))).(*model.VSwitch)
	near(t, []float64{v.Arrivals.Rate(), v.Call}, []float64{1e9 / 8 / ((7*64+4*594+1518)/12.0 + 20), 2})
	same(t, v.Arrivals.Flows, model.Flows{Count: 9, Exponent: 2, Seed: 1})
	same(t, v.RXQueues, &model.RXQueues{Counts: []int{1, 2}, Pinned: [][]int{{1}, {0, 1}}})
	same(t, v.Hash.Key, model.SymmetricKey())
	same(t, []bool{v.DepartTogether, v.Arrivals.Serialize}, []bool{true, true})
	sized := must(after(ovs, "arrivals.frame={dist:;uniform,;min:;64B,;max:;1500B}"))
	near(t, []float64{sized.Traffic().MeanFrame()}, []float64{782})
}

func TestPipelineKeys(t *testing.T) {
	p := must(after(openFlow, "stages.sdn.servers=4 stages.Open-Flow.miss.idle_timeout=2s stages.open_flow.next.ids=25% stages.ids.timer.dist=exponential")).(*model.Pipeline)
	same(t, p.Stages[0].Next, []model.Route{{To: "open_flow", Share: 1}})
	same(t, p.Stages[1].Next, []model.Route{{To: "ids", Share: 0.25}, {To: model.Out, Share: 0.75}})
	same(t, p.Stages[1].Miss, model.Miss{To: "sdn", IdleTimeout: 2})
	near(t, []float64{float64(p.Stages[2].System.(*model.Controller).Servers), model.MachineOf(p.Stages[2].System).Delay, p.Stages[3].System.(*model.IRQ).Timer.Variance()},
		[]float64{4, 50e-6, 1e-10})
	swept := must(must(read(openFlow)).Sweep("stages.sdn.servers", "1..4:5:log"))
	same(t, swept.Points(), 4)
	same(t, swept.Stages()[1].Miss, model.Miss{To: "sdn", Share: 0.04})
}

func TestMistakesInTheKeysOfStagesAndMachines(t *testing.T) {
	for _, c := range [][3]string{
		{openFlow, "stages.sdn.server=4", `stages.sdn.server: unknown key (did you mean "servers"?)`},
		{openFlow, "stages.snd.servers=4", "stages.snd: there is no such stage; the stages are nic, open_flow, sdn, ids"},
		{openFlow, "servers=4", "it belongs to a stage, as in stages.open_flow.servers or stages.sdn.servers"},
		{openFlow, "stages.sdn.servers=1e9", "--set stages.sdn.servers=1e9: stages.sdn.servers: must be between"},
		{openFlow, "stages.sdn.service=null", "s.yaml:6: stages.sdn.service: is missing"},
		{openFlow, "stages.ids.next=nic", "lies on a loop"},
		{openFlow, "stages.nic.next=ids", "s.yaml:5: stages.open_flow: nothing reaches"},
		{openFlow, "stages.open_flow.next.out=50%", "stages.open_flow.next: the shares add up to 60%"},
		{openFlow, "stages.nic.ring=unlimited stages.open_flow.service=20us", "stage open_flow: the load is"},
		{openFlow, "stages.sdn.arrivals.rate=1", "stages.sdn.arrivals: a stage takes what"},
		{openFlow, "stages=[{model:;poll}]", "must give each stage a name"},
		{openFlow, "stages.open_flow.miss.share=null", "stages.open_flow.miss.share: is missing"},
		{openFlow, "sdn.servers=4", "a stage's keys begin with stages.sdn"},
		{linux, "adaptive=on", "name the table"},
		{linux, "driver=ixbge", `driver: "ixbge" is no known driver (did you mean "ixgbe"?)`},
		{linux, "driver=ice driver.device=a;b", "driver.device: "},
		{linux, "gro_flush_timeout=1us", `(did you mean "defer.timeout"?)`},
		{linux, "cores=2 hash.key=abc", "hash.key: must be microsoft, symmetric, or bytes in hex"},
		{linux, "stalls={every:;1ms}", "stalls.duration: is missing"},
		{linux, "arrivals.serialize=true", "arrivals.link: serialize needs"},
		{linux, "arrivals.serialize=2", "must be true or false"},
		{linux, "arrivals.frame=imx", `(did you mean "imix"?)`},
		{clean, "driver=mlx5 timer_from=null", "use model: napi"},
		{ovs, "polled_by=[0,;1]", "counts cores from 1"},
		{ovs, "polled_by=group", "rx_queues: is missing"},
	} {
		if _, err := after(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v\nwant %s", c[1], err, c[2])
		}
	}
}

func TestOnlyAnUnstatedSplitThatMattersWarns(t *testing.T) {
	for arrivals, want := range map[string]int{
		"gap: deterministic": 1, "gap: deterministic, split: per_queue": 0, "gap: deterministic, flows: 5": 0, "gap: exponential, burst: 2": 0,
	} {
		p := must(first(strings.Replace(ovs, "1Mpps", "1Mpps, "+arrivals, 1)))
		if len(p.Notices) != want || want > 0 && p.Notices[0].Kind != model.WarnAmbiguousSetup {
			t.Errorf("%s: got %v", arrivals, p.Notices)
		}
	}
}

// Each key of any model, with values of each shape, is either read or refused by its name.
func TestAnyKeyInAnyModel(t *testing.T) {
	stalls := "{every:;1ms,;duration:;1us}"
	for _, text := range []string{clean, linux, ovs, openFlow} {
		for _, path := range keys.Scenario.Paths() {
			for _, value := range []string{"2", "[1us,;x]", stalls} {
				_, err := after(text, path+"="+value)
				if top, _, _ := strings.Cut(path, "."); keys.Models[must(read(text)).Model()].Find(top) == keys.Unknown &&
					(err == nil || !strings.Contains(err.Error(), top+": unknown key")) {
					t.Errorf("%s=%s: got %v for\n%s", path, value, err, text)
				}
			}
		}
	}
}
