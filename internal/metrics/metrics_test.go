package metrics

import (
	"log/slog"
	"testing"
	"time"
)

func BenchmarkObserve(b *testing.B) {
	m := New(Sources{Log: slog.Default()})
	b.ReportAllocs()
	for b.Loop() {
		m.Observe(Operation{"SubscriptionService", "getSubscriptionDetails"}, time.Millisecond, "")
	}
}
