//go:build unix

package testenv

import (
	"syscall"
	"testing"
	"time"
)

// CPUTime returns the processor time that this process has used, the garbage
// collector's included. Unlike the clock, it hardly depends on what else is running.
func CPUTime(t testing.TB) time.Duration {
	t.Helper()
	var usage syscall.Rusage
	Check(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
