package batch

import "time"

// checkpoint saves the records of an unfinished task now and then, so that a task longer than a job's
// time limit still ends.
type checkpoint struct {
	*records
	file  recordFile
	saved int // records
	every time.Duration
	due   time.Time
	err   error // of saving
}

func (r *runner) resume(task int) (*checkpoint, error) {
	c := &checkpoint{file: r.checkpointFile(task), every: r.checkpointEvery, due: time.Now().Add(r.checkpointEvery)}
	var err error
	if c.records, err = c.file.read(); absent(err) {
		c.records = &records{}
	} else if err != nil {
		return nil, err
	}
	c.saved = c.count
	return c, nil
}

func (c *checkpoint) saveIfDue() error {
	if time.Now().Before(c.due) || c.count == c.file.want.Records {
		return nil
	}
	return c.save()
}

func (c *checkpoint) save() error {
	const workPerSave = 50 // each save writes everything again, so a large one must be rare
	if began := time.Now(); c.count > c.saved {
		c.saved, c.err = c.count, c.file.write(c.records)
		c.due = time.Now().Add(max(c.every, workPerSave*time.Since(began)))
	}
	return c.err
}
