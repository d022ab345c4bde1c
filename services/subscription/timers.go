package subscription

import (
	"context"
	"errors"
	"time"

	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/delivery"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/settings"
)

func (s *service) addTimers() {
	s.env.Timers.Add(timers.Timer{Name: "RESTRICTED_SUBSCRIPTION_USAGE_PERIOD", Schedule: expirySchedule, Work: s.expire})
	s.env.Timers.Add(timers.Timer{Name: "TENANT_PROVISIONING_TIMEOUT", Schedule: settings.ProvisioningTimeoutTimer.Schedule, Work: s.remindProviders})
}

// expirySchedule is due at once while a usage period is over, unless the timer is off.
func expirySchedule(tx *store.Tx) (timers.Schedule, error) {
	schedule, err := settings.ExpiryTimer.Schedule(tx)
	if err != nil || schedule.Interval == 0 {
		return schedule, err
	}
	expired, err := tx.ExpiredSubscriptionKeys()
	if len(expired) > 0 {
		schedule.Interval, schedule.Offset = time.Millisecond, 0
	}
	return schedule, err
}

func (s *service) expire(ctx context.Context) error {
	ctx = auth.With(ctx, nil) // Whoever fires the timer is not the requesting user.
	keys, err := store.View(ctx, s.env.DB, (*store.Tx).ExpiredSubscriptionKeys)
	for _, key := range keys {
		err = errors.Join(err, s.env.DB.Write(ctx, func(tx *store.Tx) error {
			sub, err := tx.Subscription(key)
			if err != nil || sub.ExpiresAt == 0 || sub.ExpiresAt >= tx.Now() || !lifecycle.Can(sub, lifecycle.PeriodOver) {
				return err
			}
			return lifecycle.Move(s.env, tx, sub, lifecycle.PeriodOver)
		}))
	}
	delivery.Await(ctx, s.env, keys...)
	return err
}

func (s *service) remindProviders(ctx context.Context) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		late, err := tx.OverdueSubscriptions()
		if err != nil {
			return err
		}
		for _, sub := range late {
			if err := s.remindProvider(tx, sub); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *service) remindProvider(tx *store.Tx, late *store.Subscription) error {
	sub, err := s.load(tx, late)
	if err != nil {
		return err
	}
	customer, err := tx.Organization(sub.CustomerKey)
	if err != nil {
		return err
	}
	sub.TimeoutMailSent = true
	if err := sub.save(); err != nil {
		return err
	}
	return s.env.Mail.SendToRole(tx, sub.MarketplaceKey, overdue{sub.ID, customer.ID}, sub.technical.ProviderKey, auth.Admin)
}
