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

// PeakMemory skips the benchmark likewise.
func PeakMemory(t testing.TB) float64 {
	t.Helper()
	t.Skip("skipped: memory is measured on Unix only")
	return 0
}
