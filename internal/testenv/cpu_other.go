//go:build !unix

package testenv

import (
	"testing"
	"time"
)

// CPUTime skips the benchmark, since only Unix is asked for processor time.
func CPUTime(t testing.TB) time.Duration {
	t.Helper()
	t.Skip("skipped: processor time is measured on Unix only")
	return 0
}
