package batch

import (
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
)

// A claim is a file lock that tells other runners to do something else first. It only saves work: where
// locks are missing, or local to a machine, a task may be done twice, with the same result.

// heartbeat is how often a claim's file is touched, which tells it from a lock that has got stuck.
const heartbeat = 5 * time.Second

func (b *Batch) claimPath(task int) string { return b.path(workFolder, taskName(task)+".lock") }

// claim fails only if another process is known to hold the lock.
func claim(path string) (release func(), ok bool) {
	_ = os.Mkdir(filepath.Dir(path), 0o777)
	lock := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if !locked {
		return func() {}, err != nil
	}
	released := make(chan struct{})
	go func() {
		for {
			select {
			case now := <-time.After(heartbeat):
				_ = os.Chtimes(path, now, now)
			case <-released:
				return
			}
		}
	}()
	return func() {
		close(released)
		_ = lock.Close()
		_ = os.Remove(path)
	}, true
}

func claimed(path string) bool {
	lock := flock.New(path, flock.SetFlag(os.O_RDONLY))
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}

// watch follows the heartbeat of another process's claim, by this machine's clock alone.
type watch struct{ beat, seen time.Time }

func (w *watch) stuck(path string, patience time.Duration) bool {
	var beat time.Time
	if info, err := os.Stat(path); err == nil {
		beat = info.ModTime()
	}
	if w.seen.IsZero() || !beat.Equal(w.beat) {
		*w = watch{beat, time.Now()}
	}
	return time.Since(w.seen) >= patience
}
