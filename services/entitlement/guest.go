package entitlement

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
)

// readGuest is readProfile for a user of another organization, named as the
// application knows it: as a user of its host. It has no units there.
func (d *domain) readGuest(tx *store.Tx, host *store.Organization, id string, p *profile) error {
	stays, err := tx.GuestsKnownAs(host.Key, id)
	if err != nil {
		return err
	}
	var used []*store.Subscription
	var user store.User
	for _, stay := range stays {
		if stay.HostKey != host.Key || stay.EndedAt != 0 || d.subscription != nil && d.subscription.Key != stay.SubscriptionKey {
			continue
		}
		sub, err := tx.Subscription(stay.SubscriptionKey)
		if err != nil {
			return err
		}
		if d.subscription != nil || sub.TechnicalServiceKey == d.app.TechnicalServiceKey {
			used, user.Key = append(used, sub), stay.UserKey
			p.values[rbac.Organization], p.values[rbac.AccountStatus] = []string{stay.HomeID}, []string{string(gen.UserAccountStatusActive)}
		}
	}
	if p.ambiguous = len(used) > 1; len(used) != 1 {
		return nil
	}
	return readSubscription(tx, used[0], &user, p.values)
}
