package batch

import (
	"cmp"
	"math"

	"github.com/pktq/pktq/internal/app/study"
	"github.com/pktq/pktq/sim"
)

// MaxTasks keeps a folder to a number of files that shared file systems handle well.
const MaxTasks = 10_000

// cost is a guess at the CPU time of a point. A wrong one makes tasks uneven, and changes no result.
type cost struct {
	seconds float64
	pieces  int // the most tasks that it can be spread over
}

// speed is roughly how many seconds a model takes.
type speed struct{ perPacket, toSolve float64 }

var (
	usualSpeed = speed{50e-9, 0.01}
	speeds     = map[string]speed{"poll": {15e-9, 0.05}, "irq": {20e-9, 1}}
)

// estimate runs nothing, so that planning is quick and gives the same tasks every time.
func estimate(job study.Job) cost {
	if job.Unstable != nil {
		return cost{seconds: 1e-4, pieces: 1}
	}
	settings := job.Settings.WithDefaults()
	// A queue remembers its past for about 1/(1-load)² packets, and what is automatic grows with that.
	memory := 4 / max(math.Pow(1-job.System.Load(), 2), 1e-4)
	packets := float64(settings.Replications) * (cmp.Or(float64(settings.Packets), max(1e5, 200*memory)) + float64(settings.Warmup))
	pieces := settings.Replications
	if settings.Precision > 0 { // whether to go on depends on all replications so far
		packets, pieces = max(packets, min(4*memory/(settings.Precision*settings.Precision), float64(settings.MaxPackets))), 1
	}
	if settings.Rare && !job.System.Lossless() {
		packets += splitPackets(settings)
	}
	speed := cmp.Or(speeds[job.System.Kind()], usualSpeed)
	return cost{speed.toSolve + packets*speed.perPacket, pieces}
}

// splitPackets are the plain packets that would take as long as splitting does.
func splitPackets(settings sim.Settings) float64 {
	const perPath, slower = 2e5, 3
	if settings.RarePrecision == 0 {
		return slower * float64(settings.RareBudget)
	}
	return slower * min(float64(settings.RareBudget), perPath*4/(settings.RarePrecision*settings.RarePrecision))
}

// cut makes at most that many tasks, the longest as short as it can be. With 0 it chooses their number.
func cut(costs []cost, most int) []Task {
	const taskSeconds, fewestTasks, usualMostTasks = 30, 32, 1000
	total, least := 0.0, math.Inf(1)
	for _, c := range costs {
		total, least = total+c.seconds, min(least, c.seconds/float64(c.pieces))
	}
	if most == 0 {
		most = int(min(usualMostTasks, max(fewestTasks, total/taskSeconds)))
	}
	tooShort, enough := least/2, 2*total
	for enough > 1.001*tooShort {
		if length := math.Sqrt(tooShort * enough); pack(costs, length, most) == nil {
			tooShort = length
		} else {
			enough = length
		}
	}
	return pack(costs, enough, most)
}

// pack fills tasks of that length with the points in their order. It is nil if that takes too many.
func pack(costs []cost, seconds float64, most int) []Task {
	var tasks []Task
	room := 0.0 // in the last task
	for i, c := range costs {
		perPart := max(1, math.Floor(float64(c.pieces)*seconds/c.seconds))
		switch parts := int(math.Ceil(float64(c.pieces) / perPart)); {
		case parts > 1:
			for part := range min(parts, most+1) {
				first, end := part*c.pieces/parts, (part+1)*c.pieces/parts
				tasks = append(tasks, Task{Point: i, Points: 1, FirstReplication: first, Replications: end - first})
			}
			room = 0
		case c.seconds <= room:
			tasks[len(tasks)-1].Points++
			room -= c.seconds
		default:
			tasks, room = append(tasks, Task{Point: i, Points: 1}), seconds-c.seconds
		}
		if len(tasks) > most {
			return nil
		}
	}
	return tasks
}
