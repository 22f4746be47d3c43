package given

import (
	"fmt"
	"strings"
	"testing"

	"github.com/pktq/pktq/scenarios"
)

const twoStages = `
model: pipeline
arrivals: {rate: 100kpps}
stages:
  a: {model: controller, service: 2us, next: b}
  b: {model: controller, service: 3us}
`

// brief gives the first point of a file, or the error.
func brief(t *testing.T, name, text string) string {
	scenario, err := scenarios.LoadBuiltin(name)
	if name == "pipeline" {
		scenario, err = scenarios.Read(strings.NewReader(twoStages), name, ".")
	}
	if err != nil {
		t.Fatal(err)
	}
	f, err := decode(strings.NewReader(text), scenario)
	if err != nil {
		return err.Error()
	}
	var words []string
	for i, key := range f.Keys {
		words = append(words, key+"="+f.Points[0].Values[i])
	}
	for _, figure := range f.Points[0].Figures {
		words = append(words, fmt.Sprintf("%s.%s:%.6g", figure.Scope, figure.Metric, figure.Value))
	}
	return strings.ReplaceAll(strings.Join(append(words, f.Notes...), " "), "system.", "")
}

func TestColumnsAsPeopleNameThem(t *testing.T) {
	for _, c := range [][3]string{
		{"poll-b", "rate_mpps,batch,mean_us,p99_us,loss\n2.5,8,1.9,7,1e-4\n", "arrivals.rate=2.5Mpps batch=8 latency_mean:1.9e-06 latency_p99:7e-06 loss:0.0001"},
		{"poll-b", "Offered load (kpps);Latency [µs];99.9th percentile (ms);Loss %\n2,5;1,9;7,25;0,1\n", "arrivals.rate=2500/s latency_mean:1.9e-06 latency_p999:0.00725 loss:0.001"},
		{"poll-b", "rate\tmedian\tp99.99\tp5\n50%\t2us\t1ms\t3ns\n", "arrivals.rate=50% latency_p50:2e-06 latency_p9999:0.001 latency_p05:3e-09"},
		{"poll-b", "frame_b,freq_ghz,task,ring size,latency/us,batch_mean\n128,2,150,64,4,3\n", "arrivals.frame=128B frequency=2GHz cycles.task=150 ring=64 latency_mean:4e-06 batch_mean:3"},
		{"poll-b", "mean_us,p99_us,notes\n3,NA,first\n", `latency_mean:3e-06 column "notes" is not read column "p99_us" is empty`},
		{"irq", "rx-usecs,rate (1/ms),mean_us\n20,5,30\n", "timer=20us arrivals.rate=5000/s latency_mean:3e-05"},
		{"poll-b", "burst size,mean_us,p50_us,p90_us,p99_us\n8,2,,,\n9,3,3,3,3\n10,3,3,3,3\n", "arrivals.burst=8 latency_mean:2e-06"},
		{"controller", "service_us,mean_ms\n100,1\n", "service.mean=100us latency_mean:0.001"},
		{"controller", "service.dist,service_cv,throughput_kpps\ngamma,2,5\n", `service.dist="gamma" service.cv=2 throughput:5000`},
		{"vswitch", "ports,port2_mean_us,core1.utilization\n\"[1,3]\",4,0.5\n", "ports=[1,3] port2.latency_mean:4e-06 core1.utilization:0.5"},
		{"pipeline", "b_servers,a_p90_us\n2,4\n", "stages.b.servers=2 a.latency_p90:4e-06"},
		{"irq", "scenario,point,timer,scope,metric,unit,method,value\nx,1,2e-05,system,latency_mean,ms,exact,2\nx,1,2e-05,system,loss,1,upper_bound,1e-20\n",
			"timer=20us latency_mean:0.002 rows with no value, or only an upper bound, are left out: 1 in all"},
		{"irq", "scenario,metric,method,value\nx,loss,exact,0.5\nirq,loss,exact,0.25\n", "loss:0.25 the results of x are left out"},
	} {
		if got := brief(t, c[0], c[1]); got != c[2] {
			t.Errorf("%q\ngot  %s\nwant %s", c[1], got, c[2])
		}
	}
}

func TestWhatIsNotUnderstoodIsNamed(t *testing.T) {
	for _, c := range [][3]string{
		{"poll-b", "bacth,mean_us\n8,2\n", `column "bacth": it is neither a metric nor a key of poll-b (did you mean "batch"?)`},
		{"poll-b", "batch,mean_weeks\n8,2\n", `"weeks" is no unit`},
		{"poll-b", "batch,mean_mpps\n8,2\n", "no unit for latency_mean"},
		{"poll-b", "batch,mean\n8,2\n", "2 has no unit"},
		{"poll-b", "rate,mean_us\n5,2\n", "as in rate_mpps"},
		{"poll-b", "batch,throughput\n8,7.4\n", "as in throughput_mpps"},
		{"poll-b", "load,mean_us\n0.5,2\n", "give the rate"},
		{"poll-b", "batch,loss\n8,5\n", "loss lies between 0 and 1"},
		{"poll-b", "batch,mean_us\n8,-2\n", "never negative"},
		{"poll-b", "batch,mean_us\n8,2\n,3\n", "give batch in every row"},
		{"poll-b", "mean_us,avg_ms\n8,2\n", "both hold latency_mean"},
		{"poll-b", "batch,ring\n8,64\n", "no column of figures"},
		{"poll-b", "batch;mean_us\n8;2;77\n16;3;88\n", "column 3 has no name"},
		{"poll-b", "batch,loss_packets\n8,1\n", "packets is no unit for loss"},
		{"poll-b", "batch,p0.99_us\n8,1\n", `column "p0.99_us"`},
		{"poll-b", "8,2\n16,3\n", "no header"},
		{"pipeline", "servers,mean_us\n2,4\n", "stages.a.servers or stages.b.servers"},
		{"irq", "scenario,metric,method,value,mine\nx,loss,exact,0.5,7\n", `column "mine"`},
		{"irq", "scenario,metric,method,value\nx,lateness,exact,0.5\n", `"lateness" is no metric`},
		{"irq", "scenario,metric,method,value\nx,loss,exact,0.5\ny,loss,exact,0.25\n", "none of irq"},
	} {
		if got := brief(t, c[0], c[1]); !strings.Contains(got, c[2]) {
			t.Errorf("%q\ngot  %s\nwant %s", c[1], got, c[2])
		}
	}
}
