// Package idle gives memory back to the system when a server has nothing to do.
// Go's collector runs only as memory is asked for, so a quiet process would keep
// the 19 MiB of each password hash, or the garbage of a billing run, for minutes.
package idle

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"
)

const (
	interval = 500 * time.Millisecond
	// An interval with fewer bytes allocated is a quiet one.
	quietBelow = 1 << 20
	// Fewer bytes of growth are not worth a collection.
	worthReturning = 8 << 20
)

// usage is what the process has allocated in all, and what it holds now.
type usage struct{ allocated, held uint64 }

func readUsage() usage {
	samples := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return usage{samples[0].Value.Uint64(), samples[1].Value.Uint64() - samples[2].Value.Uint64()}
}

// watcher remembers the last reading, and the least that was held since memory was last returned.
type watcher struct {
	last  usage
	least uint64
}

func (w *watcher) shouldReturn(now usage) bool {
	quiet := now.allocated-w.last.allocated < quietBelow
	w.last, w.least = now, min(w.least, now.held)
	return quiet && now.held >= w.least+worthReturning
}

// ReturnMemory does so at once, and then after each burst of work until ctx
// ends. It never runs under load.
func ReturnMemory(ctx context.Context) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		debug.FreeOSMemory()
		now := readUsage()
		for w := (watcher{now, now.held}); !w.shouldReturn(readUsage()); {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
		}
	}
}
