//go:build unix

package testenv

import (
	"runtime"
	"syscall"
	"testing"
	"time"
)

// CPUTime returns the processor time that this process has used, the garbage
// collector's included. Unlike the clock, it hardly depends on what else is running.
func CPUTime(t testing.TB) time.Duration {
	t.Helper()
	usage := resourceUsage(t)
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// PeakMemory returns the most bytes that this process has had resident.
func PeakMemory(t testing.TB) float64 {
	t.Helper()
	if runtime.GOOS == "darwin" {
		return float64(resourceUsage(t).Maxrss)
	}
	return float64(resourceUsage(t).Maxrss) * 1024
}

func resourceUsage(t testing.TB) (usage syscall.Rusage) {
	t.Helper()
	Check(t, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage
}
