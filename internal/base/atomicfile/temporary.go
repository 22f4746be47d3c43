package atomicfile

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"regexp"
	"sync"
	"time"
)

const temporaryPrefix = ".pktq-"

var temporaryName = regexp.MustCompile(`^\.pktq-[A-Z2-7]{26,}$`)

// tidied holds the folders that this process has looked through, since a batch writes thousands of files to one.
var tidied sync.Map

// createBeside makes a temporary file in the target's folder. os.CreateTemp would ignore the umask.
func createBeside(target string) (*os.File, error) {
	dir := filepath.Dir(target)
	if _, done := tidied.LoadOrStore(dir, true); !done {
		removeAbandoned(dir)
	}
	return os.OpenFile(filepath.Join(dir, temporaryPrefix+rand.Text()), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
}

// removeAbandoned clears away what a process left that died in the moment when its file had a name.
func removeAbandoned(dir string) {
	const abandoned = 24 * time.Hour // far more than the clocks of a cluster differ by
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !temporaryName.MatchString(entry.Name()) {
			continue
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() && time.Since(info.ModTime()) > abandoned {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
