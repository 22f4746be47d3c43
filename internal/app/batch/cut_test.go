package batch

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

func TestCutCoversEverythingOnceAndShardsShareIt(t *testing.T) {
	for seed := range 200 {
		costs := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) cost {
			return cost{rapid.Float64Range(1e-4, 1e4).Draw(t, "seconds"), rapid.IntRange(1, 20).Draw(t, "pieces")}
		}), 1, 30).Example(seed)
		most := 1 + seed%50
		b := &Batch{Tasks: cut(costs, most)}
		point, replication := 0, 0
		for _, task := range b.Tasks {
			if task.Point != point || task.FirstReplication != replication || task.Points < 1 || task.isPart() && task.Points > 1 {
				t.Fatalf("%v in %d: %v does not follow on", costs, most, task)
			}
			if replication += task.Replications; !task.isPart() || replication == costs[point].pieces {
				point, replication = point+task.Points, 0
			}
		}
		if point != len(costs) || len(b.Tasks) > most {
			t.Fatalf("%v in %d: got %v", costs, most, b.Tasks)
		}
		var dealt []int
		for _, share := range []string{"0/7", "1/7", "2/7", "3/7", "4/7", "5/7", "6/7"} {
			tasks := must(b.Select("", share))
			if n := len(b.Tasks); len(tasks) < n/7 || len(tasks) > (n+6)/7 {
				t.Fatalf("shard %s has %d of %d tasks", share, len(tasks), n)
			}
			dealt = append(dealt, tasks...)
		}
		if slices.Sort(dealt); !slices.Equal(dealt, b.allTasks()) {
			t.Fatalf("the shards hold %v of %d tasks", dealt, len(b.Tasks))
		}
	}
}

func TestCutEvensOutCosts(t *testing.T) {
	// 40 seconds in four tasks of 10.
	costs := []cost{{5, 10}, {5, 10}, {20, 10}, {4, 1}, {6, 1}}
	want := []Task{{0, 2, 0, 0}, {2, 1, 0, 5}, {2, 1, 5, 5}, {3, 2, 0, 0}}
	if got := cut(costs, 4); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestManyPointsMakeFewTasks(t *testing.T) {
	if got := cut(slices.Repeat([]cost{{3600, 10}}, 100_000), 0); len(got) != 1000 {
		t.Errorf("got %d tasks, want 1000", len(got))
	}
}

func TestAPointRunToAPrecisionIsNotCut(t *testing.T) {
	b := planned(t, threePoints[:len(threePoints)-2]+", precision: 5%}", 12)
	if want := []Task{{0, 1, 0, 0}, {1, 1, 0, 0}, {2, 1, 0, 0}}; !slices.Equal(b.Tasks, want) {
		t.Errorf("got %v, want %v", b.Tasks, want)
	}
}

func TestShardsTakePointsInTurnAndKeepTheirParts(t *testing.T) {
	b := planned(t, threePoints, 6) // two parts of each point
	if got := must(b.Select("", "1/3")); !slices.Equal(got, []int{2, 3}) {
		t.Errorf("got %v, want both parts of the second point", got)
	}
	if got := must(b.Select("0,2,4", "0/2")); !slices.Equal(got, []int{0, 4}) {
		t.Errorf("got %v, want the first and the third", got)
	}
	if got := must(b.Select("", "7/9223372036854775807")); len(got) > 0 {
		t.Errorf("got %v, want none", got)
	}
	for _, bad := range [][2]string{{"6", ""}, {"2-1", ""}, {"-1", ""}, {"1,,2", ""}, {"", "2/2"}, {"", "-1/2"}, {"", "0/0"}, {"", "1"}} {
		_, err := b.Select(bad[0], bad[1])
		refused(t, err, "must")
	}
}
