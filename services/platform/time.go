package platform

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/view"
)

// testClockSetting keeps the test clock across a restart. It has no definition,
// so the operator's list does not show it.
const testClockSetting = "TEST_CLOCK"

// RestoreClock stops a test clock where it last stood.
func RestoreClock(ctx context.Context, env *core.Env) error {
	stored, err := store.View(ctx, env.DB, func(tx *store.Tx) (string, error) { return tx.Setting(testClockSetting) })
	if stored == "" || err != nil {
		return err
	}
	at, err := time.Parse(time.RFC3339Nano, stored)
	if err == nil {
		env.Clock.StopAt(at)
	}
	return err
}

func (s *service) GetClock(context.Context) (time.Time, error) { return s.env.Clock.Now().UTC(), nil }

func (s *service) SetClock(ctx context.Context, at time.Time) error {
	if !s.env.TestClock {
		return fault.Denied("the clock can be set only on a server started with --test-clock")
	}
	if at.UnixMilli() <= 0 {
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "time", "must lie after 1970-01-01T00:00:00Z")
	}
	err := s.env.DB.Write(ctx, func(tx *store.Tx) error { return tx.SaveSetting(testClockSetting, at.Format(time.RFC3339Nano)) })
	if err != nil {
		return err
	}
	s.env.Clock.StopAt(at)
	return s.env.Timers.RunDue(ctx)
}

func (s *service) GetTimers(ctx context.Context) ([]*gen.PlatformTimer, error) {
	statuses, err := store.View(ctx, s.env.DB, s.env.Timers.Statuses)
	return view.Each(statuses, func(status timers.Status) *gen.PlatformTimer {
		return &gen.PlatformTimer{Name: status.Name, LastRun: unlessZero(status.Last), NextRun: unlessZero(status.Next)}
	}), err
}

func unlessZero(t time.Time) *time.Time {
	if t.IsZero() {
		return nil
	}
	return new(t.UTC())
}

func (s *service) FireTimer(ctx context.Context, name string) error {
	err := s.env.Timers.Fire(ctx, strings.ToUpper(name))
	if errors.Is(err, timers.ErrUnknown) {
		return fault.New(&gen.ObjectNotFoundException{}, "", err.Error(), name)
	}
	return err
}
