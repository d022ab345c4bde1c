// Package session records logins to the platform and to applications.
package session

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

const longestText = 255

type service struct{ *core.Env }

// Services returns SessionService.
func Services(env *core.Env) []*gen.Service {
	s := service{env}
	env.Timers.Add(timers.Timer{Name: "SESSION_CLEANUP", Schedule: settings.SessionCleanup.Schedule, Work: s.cleanUp})
	return []*gen.Service{gen.BindSessionService(s)}
}

func (s service) CreatePlatformSession(ctx context.Context, id string) error {
	if err := validate.Text("sessionId", id, longestText); err != nil {
		return err
	}
	return s.DB.Write(ctx, func(tx *store.Tx) error { return tx.AddPlatformSession(auth.From(ctx).User.Key, id) })
}

func (s service) DeletePlatformSession(ctx context.Context, id string) (int, error) {
	return store.Update(ctx, s.DB, func(tx *store.Tx) (int, error) { return tx.DeletePlatformSession(auth.From(ctx).User.Key, id) })
}

func (s service) DeleteSessionsForSessionID(ctx context.Context, id string) error {
	caller := auth.From(ctx)
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		logins, err := loginsByID(tx, caller, id)
		if err != nil {
			return err
		}
		for _, l := range logins {
			// An application with LOGIN access ends its sessions itself.
			if l.technical.AccessType != gen.ServiceAccessTypeLogin {
				if err := s.end(tx, l.ServiceSession); err != nil {
					return err
				}
			}
		}
		_, err = tx.DeletePlatformSession(caller.User.Key, id)
		return err
	})
}

func (s service) GetSubscriptionKeysForSessionID(ctx context.Context, id string) ([]int64, error) {
	return store.View(ctx, s.DB, func(tx *store.Tx) ([]int64, error) {
		logins, err := loginsByID(tx, auth.From(ctx), id)
		return store.Keys(logins, func(l login) int64 { return l.SubscriptionKey }), err
	})
}

func (s service) cleanUp(ctx context.Context) error {
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		oldest, err := oldestStart(tx)
		if err != nil {
			return err
		}
		if err := tx.DeletePlatformSessionsBefore(oldest); err != nil {
			return err
		}
		return s.endOverdue(tx, everySubscription)
	})
}

const everySubscription = 0

// endOverdue ends the sessions that are too old or whose token was not resolved in time.
func (s service) endOverdue(tx *store.Tx, subscriptionKey int64) error {
	oldest, err := oldestStart(tx)
	if err != nil {
		return err
	}
	overdue, err := tx.OverdueServiceSessions(subscriptionKey, oldest)
	if err != nil {
		return err
	}
	for _, session := range overdue {
		if err := s.end(tx, session); err != nil {
			return err
		}
	}
	return nil
}

// oldestStart returns the start of the oldest session that may go on, or 0 without a limit.
func oldestStart(tx *store.Tx) (store.Instant, error) {
	age, err := settings.MaxSessionAge.Get(tx)
	if age == 0 {
		return 0, err
	}
	return tx.Now() - store.Instant(age.Milliseconds()), nil
}
