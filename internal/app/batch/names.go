package batch

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// position returns the index of a point's scenario, and its number there, from 1.
func (b *Batch) position(point int) (scenario, number int) {
	for point >= b.Scenarios[scenario].Points {
		point -= b.Scenarios[scenario].Points
		scenario++
	}
	return scenario, point + 1
}

// Describe says what a task holds, with points numbered as in results: "irq point 3, replications 1-5".
func (b *Batch) Describe(task int) string {
	t := b.Tasks[task]
	text := b.describePoints(t.Point, t.Points)
	if t.isPart() {
		text += ", " + span("replication", t.FirstReplication+1, t.FirstReplication+t.Replications)
	}
	return text
}

func (b *Batch) describePoints(first, count int) string {
	from, low := b.position(first)
	to, high := b.position(first + count - 1)
	if from == to {
		return b.Scenarios[from].Name + " " + span("point", low, high)
	}
	return fmt.Sprintf("%s point %d to %s point %d", b.Scenarios[from].Name, low, b.Scenarios[to].Name, high)
}

func span(noun string, first, last int) string {
	if first == last {
		return fmt.Sprint(noun, " ", first)
	}
	return fmt.Sprintf("%ss %d-%d", noun, first, last)
}

// Count writes "1 task" or "2 tasks".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// ranges writes increasing numbers as "0-3", "7".
func ranges(numbers []int) []string {
	var texts []string
	for i := 0; i < len(numbers); i++ {
		first := numbers[i]
		for i+1 < len(numbers) && numbers[i+1] == numbers[i]+1 {
			i++
		}
		if texts = append(texts, strconv.Itoa(first)); numbers[i] > first {
			texts[len(texts)-1] += "-" + strconv.Itoa(numbers[i])
		}
	}
	return texts
}

// firstFew keeps a list to the length of a message.
func firstFew(texts []string, separator string) string {
	const few = 8
	if len(texts) > few {
		texts = append(texts[:few:few], "...")
	}
	return strings.Join(texts, separator)
}

// Brief lists increasing task numbers, or the first few.
func Brief(tasks []int) string { return firstFew(ranges(tasks), ",") }

func (b *Batch) allTasks() []int {
	tasks := make([]int, len(b.Tasks))
	for i := range tasks {
		tasks[i] = i
	}
	return tasks
}

// Select returns the tasks of a list such as "0-3,7", or all if it is empty; and of those, one shard "I/N", or all if that is empty.
func (b *Batch) Select(list, share string) ([]int, error) {
	tasks := b.allTasks()
	if list != "" {
		listed := make([]bool, len(tasks))
		for item := range strings.SplitSeq(list, ",") {
			if !strings.Contains(item, "-") {
				item += "-" + item
			}
			first, last, ok := parsePair(item, "-")
			if !ok || first > last || last >= len(tasks) {
				return nil, fmt.Errorf("--only must list tasks from 0 to %d, such as 0-3,7, not %q", len(tasks)-1, list)
			}
			for task := first; task <= last; task++ {
				listed[task] = true
			}
		}
		tasks = slices.DeleteFunc(tasks, func(task int) bool { return !listed[task] })
	}
	if share == "" {
		return tasks, nil
	}
	index, shards, ok := parsePair(share, "/")
	if !ok || index >= shards {
		return nil, fmt.Errorf("--shard must be I/N with I from 0 to N-1, such as 0/4, not %q", share)
	}
	shard := b.deal(tasks, shards)
	return slices.DeleteFunc(tasks, func(task int) bool { return shard[task] != index }), nil
}

// deal gives each task its shard, and the shards equal numbers of tasks. Points go round in turn, so that
// the costly end of a sweep is shared, and the parts of one stay together, so that a shard finishes points.
// Submitted jobs are found again by it, so it is part of the folder's format.
func (b *Batch) deal(tasks []int, shards int) map[int]int {
	shards = min(shards, len(tasks))
	hands, turn := make([][]int, shards), -1
	for i, task := range tasks {
		if i == 0 || b.Tasks[task].Point != b.Tasks[tasks[i-1]].Point {
			turn++
		}
		hands[turn%shards] = append(hands[turn%shards], task)
	}
	shard := map[int]int{}
	for i, task := range slices.Concat(hands...) {
		shard[task] = i * shards / len(tasks)
	}
	return shard
}

func parsePair(text, separator string) (a, b int, ok bool) {
	left, right, _ := strings.Cut(text, separator)
	a, errA := strconv.Atoi(strings.TrimSpace(left))
	b, errB := strconv.Atoi(strings.TrimSpace(right))
	return a, b, errA == nil && errB == nil && a >= 0 && b >= 0
}

// parts lists the tasks that share a task's point, or that task alone.
func (b *Batch) parts(task int) []int {
	point := b.Tasks[task].Point
	for task > 0 && b.Tasks[task-1].Point == point {
		task--
	}
	var parts []int
	for ; task < len(b.Tasks) && b.Tasks[task].Point == point; task++ {
		parts = append(parts, task)
	}
	return parts
}
