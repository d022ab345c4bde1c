// Package idle lets a busy server use more memory, and gives it back to the
// system when there is nothing to do. Go's collector runs only as memory is asked
// for. So with a small heap it runs many times a second under load, while a quiet
// process keeps the 19 MiB of each password hash, or a billing run's garbage, for minutes.
package idle

import (
	"context"
	"os"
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
	// leastHeadroom is how much garbage a small heap should gather between two collections.
	leastHeadroom = 32 << 20
)

// usage is what the process has allocated in all, what it holds now, and what it needed at the last collection.
type usage struct{ allocated, held, live uint64 }

func readUsage() usage {
	samples := []metrics.Sample{
		{Name: "/gc/heap/allocs:bytes"}, {Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/gc/heap/live:bytes"},
	}
	metrics.Read(samples)
	return usage{samples[0].Value.Uint64(), samples[1].Value.Uint64() - samples[2].Value.Uint64(), samples[3].Value.Uint64()}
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

// gcPercent returns the GOGC that comes nearest to leastHeadroom. It moves in steps, since setting it stops the world.
func (u usage) gcPercent() int {
	const step, most = 100, 4
	return step * int(min(max(leastHeadroom/max(u.live, 1), 1), most))
}

// ManageMemory returns memory before it returns itself, and then after each burst of work,
// until ctx ends. Unless GOGC is set, it also keeps a small heap from being collected all the time.
func ManageMemory(ctx context.Context) {
	debug.FreeOSMemory()
	go manage(ctx)
}

func manage(ctx context.Context) {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	_, fixed := os.LookupEnv("GOGC")
	for percent := 100; ; debug.FreeOSMemory() {
		now := readUsage()
		for w := (watcher{now, now.held}); !w.shouldReturn(readUsage()); {
			if wanted := w.last.gcPercent(); wanted != percent && !fixed {
				percent = wanted
				debug.SetGCPercent(percent)
			}
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
			}
		}
	}
}
