package invoicing

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"time"

	"github.com/souk-project/souk/billing"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/timeline"
	"github.com/souk-project/souk/services/view"
)

const usageDays = 30

func (s *service) GetSubscriptionHistory(ctx context.Context, subscriptionKey int64) (*gen.SubscriptionHistory, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.SubscriptionHistory, error) {
		if _, err := previewableAccount(tx, subscriptionKey); err != nil {
			return nil, err
		}
		history, err := recentUsage(tx, subscriptionKey)
		if err != nil {
			return nil, err
		}
		history.Steps, err = steps(tx, subscriptionKey)
		return history, err
	})
}

func recentUsage(tx *store.Tx, subscriptionKey int64) (*gen.SubscriptionHistory, error) {
	zone, err := settings.TimeZone.Get(tx)
	if err != nil {
		return nil, err
	}
	year, month, today := tx.Now().Time().In(zone).Date()
	name := func(day int) string { return time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Format(time.DateOnly) }
	start := func(day int) store.Instant { return store.At(time.Date(year, month, day, 0, 0, 0, 0, zone)) }
	first := today - usageDays + 1
	history := &gen.SubscriptionHistory{TimeZone: zone.String(), FirstDay: name(first), LastDay: name(today)}
	for day := first; day <= today; day++ {
		counts, err := tx.EventCounts(subscriptionKey, start(day), start(day+1))
		if err != nil {
			return nil, err
		}
		slices.SortFunc(counts, func(a, b store.EventCount) int { return cmp.Compare(a.ID, b.ID) })
		for _, c := range counts {
			history.Usage = append(history.Usage, &gen.DailyUsage{Day: name(day), EventID: c.ID, Count: c.Count})
		}
	}
	return history, nil
}

func steps(tx *store.Tx, subscriptionKey int64) ([]*gen.TimelineStep, error) {
	histories, err := timeline.Load(tx, []int64{subscriptionKey})
	if err != nil {
		return nil, err
	}
	history := histories[subscriptionKey]
	ids, err := tx.BilledIDs(history.UserKeys())
	userIDs := map[string]string{}
	for key, id := range ids {
		userIDs[strconv.FormatInt(key, 10)] = id
	}
	return view.Each(history.Timeline, func(c billing.Change) *gen.TimelineStep {
		step := &gen.TimelineStep{Time: c.At.Time(), Action: string(c.Do), Subject: cmp.Or(userIDs[c.User], c.User, c.Parameter), Value: cmp.Or(c.Role, c.Value)}
		if c.Model != nil {
			step.Subject = c.Model.ServiceID
		}
		if c.Label != nil {
			step.Subject, step.Value = c.Label.Name, c.Label.PurchaseOrder
		}
		return step
	}), err
}
