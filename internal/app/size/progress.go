package size

import "sync"

// progress has each step of a search cover a part of what is left, as the end is not known beforehand.
type progress struct {
	mutex  sync.Mutex
	done   float64
	report func(done float64)
}

// simulationStep is the part of what is left that one run of the simulator stands for.
const simulationStep = 0.15

func (p *progress) step(part float64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.done += part * (1 - p.done)
	p.report(p.done)
}

// during is a sim.Settings.Progress.
func (p *progress) during(done, planned int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.report(p.done + simulationStep*(1-p.done)*min(1, float64(done)/float64(max(1, planned))))
}
