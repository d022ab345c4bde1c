package timers_test

import (
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/timers"
)

func TestFiringsCountFromNewYear(t *testing.T) {
	berlin := testenv.Must(time.LoadLocation("Europe/Berlin"))(t)
	for _, tt := range []struct {
		name                string
		schedule            timers.Schedule
		now, previous, next string
	}{
		{"a firing is due at its instant", timers.Schedule{Interval: time.Hour, Zone: time.UTC}, "2026-03-01T05:00:00Z", "2026-03-01T05:00:00Z", "2026-03-01T06:00:00Z"},
		{"an offset reaches into the old year", timers.Schedule{Interval: 24 * time.Hour, Offset: 3 * time.Hour, Zone: time.UTC}, "2026-01-01T01:00:00Z", "2025-12-31T03:00:00Z", "2026-01-01T03:00:00Z"},
		{"days follow the wall clock", timers.Schedule{Interval: 24 * time.Hour, Zone: berlin}, "2026-03-29T12:00:00Z", "2026-03-28T23:00:00Z", "2026-03-29T22:00:00Z"},
		{"no interval means never", timers.Schedule{Zone: time.UTC}, "2026-03-01T05:00:00Z", "0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"},
	} {
		previous, next := tt.schedule.Around(testenv.Must(time.Parse(time.RFC3339, tt.now))(t))
		testenv.Equal(t, tt.name, []string{previous.UTC().Format(time.RFC3339), next.UTC().Format(time.RFC3339)}, []string{tt.previous, tt.next})
	}
}
