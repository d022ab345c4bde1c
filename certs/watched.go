package certs

import (
	"fmt"
	"log/slog"
	"os"
	"strings"
	"sync"
)

// watched is a value that is read from files, and read again when they change.
type watched[T any] struct {
	paths func() []string
	read  func(paths []string) (T, error)
	log   *slog.Logger

	mu    sync.Mutex
	stamp string
	value T
}

func watch[T any](log *slog.Logger, paths func() []string, read func([]string) (T, error)) (*watched[T], error) {
	w := &watched[T]{paths: paths, read: read, log: log, stamp: stampOf(paths())}
	var err error
	w.value, err = read(paths())
	return w, err
}

// get keeps the last good value while the files are unusable, as they are
// between the copying of a key and that of its certificate.
func (w *watched[T]) get() T {
	paths := w.paths()
	stamp := stampOf(paths)
	w.mu.Lock()
	defer w.mu.Unlock()
	if stamp != w.stamp {
		w.stamp = stamp
		if value, err := w.read(paths); err != nil {
			w.log.Warn("changed certificate files are unusable, so the earlier ones stay in force", "files", paths, "error", err)
		} else {
			w.value = value
		}
	}
	return w.value
}

func stampOf(paths []string) string {
	var stamp strings.Builder
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			fmt.Fprintln(&stamp, path, info.Size(), info.ModTime().UnixNano())
		}
	}
	return stamp.String()
}
