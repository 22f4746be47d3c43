package study

import "sync"

// meter adds up the progress of the jobs that are running and those that are done.
type meter struct {
	mutex   sync.Mutex
	jobs    int
	done    int
	running map[int]float64
	report  func(done float64)
}

func newMeter(jobs int, report func(float64)) *meter {
	return &meter{jobs: jobs, running: map[int]float64{}, report: report}
}

// follow returns a job's sim.Settings.Progress.
func (m *meter) follow(job int) func(done, planned int64) {
	if m.report == nil {
		return nil
	}
	return func(done, planned int64) {
		m.update(func() { m.running[job] = min(1, float64(done)/float64(max(1, planned))) })
	}
}

func (m *meter) finish(job int) {
	if m.report != nil {
		m.update(func() {
			delete(m.running, job)
			m.done++
		})
	}
}

func (m *meter) update(change func()) {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	change()
	done := float64(m.done)
	for _, part := range m.running {
		done += part
	}
	m.report(done / float64(m.jobs))
}
