package identity

import (
	"context"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (*service) GetCurrentUserDetails(ctx context.Context) (*gen.VOUserDetails, error) {
	caller := auth.From(ctx)
	return view.UserDetails(caller.User, caller.Org), nil
}

func (s *service) GetCurrentUserDetailsIfPresent(ctx context.Context) (*gen.VOUserDetails, error) {
	if auth.From(ctx).Org.DeregisteredAt != 0 {
		return nil, nil
	}
	return s.GetCurrentUserDetails(ctx)
}

func (s *service) GetUserDetails(ctx context.Context, sent *gen.VOUser) (*gen.VOUserDetails, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOUserDetails, error) {
		user, err := caller.Colleague(tx, sent.UserID)
		if err != nil {
			return nil, err
		}
		return view.UserDetails(user, caller.Org), nil
	})
}

func (s *service) GetUsersForOrganization(ctx context.Context) ([]*gen.VOUserDetails, error) {
	org := auth.From(ctx).Org
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOUserDetails, error) {
		all, err := tx.UsersOf(org.Key)
		return view.Each(all, func(u *store.User) *gen.VOUserDetails { return view.UserDetails(u, org) }), err
	})
}

// GetUser also shows users of other organizations, as clients expect, but only
// within the caller's tenant and at a limited rate.
func (s *service) GetUser(ctx context.Context, sent *gen.VOUser) (*gen.VOUser, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOUser, error) {
		user, err := store.Optional(findUser(tx, caller, sent.UserID, sent.OrganizationID))
		if err == nil && (user == nil || user.OrganizationKey != caller.Org.Key) {
			err = s.lookups.spend(tx, caller)
		}
		if err != nil {
			return nil, err
		}
		if user == nil {
			return nil, explainMissing(tx, sent)
		}
		org, err := tx.Organization(user.OrganizationKey)
		if err != nil {
			return nil, err
		}
		if org.DeregisteredAt != 0 {
			return nil, fault.Denied("the user's organization has been deregistered")
		}
		return view.User(user, org), nil
	})
}

// findUser looks within an organization if one is named, and else within the
// caller's tenant. Only operators reach other tenants.
func findUser(tx *store.Tx, caller *auth.Caller, id, organizationID string) (*store.User, error) {
	if organizationID == "" {
		return tx.UserByID(caller.Org.TenantKey, id)
	}
	org, err := store.Optional(tx.OrganizationByID(organizationID))
	if err != nil {
		return nil, err
	}
	if org != nil && (org.TenantKey == caller.Org.TenantKey || caller.Has(auth.Operator)) {
		if user, err := tx.UserByID(org.TenantKey, id); err != nil || user.OrganizationKey == org.Key {
			return user, err
		}
	}
	return nil, fault.NotFound(gen.ClassEnumUser, id)
}

func explainMissing(tx *store.Tx, sought *gen.VOUser) error {
	removed, err := tx.UserWasRemoved(sought.UserID, sought.OrganizationID)
	switch {
	case err != nil:
		return err
	case removed:
		return fault.New(&gen.OrganizationRemovedException{}, "", "the organization was removed before its user had confirmed", sought.OrganizationID)
	}
	return fault.NotFound(gen.ClassEnumUser, sought.UserID)
}

type userAccounts struct{ Accounts []mailedAccount }

type mailedAccount struct {
	OrganizationID, UserID string
	URLs                   []string
}

func (userAccounts) Template() string { return "user_accounts" }

func (s *service) SendAccounts(ctx context.Context, email, marketplaceID string) error {
	if err := validate.Required("email", email); err != nil {
		return err
	}
	caller := auth.From(ctx)
	if err := s.env.DB.Read(ctx, func(tx *store.Tx) error { return s.lookups.spend(tx, caller) }); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		found, err := tx.UsersByEmail(email)
		if len(found) == 0 || err != nil {
			return err
		}
		orgs, err := organizationsOf(tx, found)
		if err != nil {
			return err
		}
		marketplace, err := marketplaceOrNil(tx, marketplaceID)
		if err != nil {
			return err
		}
		var message userAccounts
		for _, user := range found {
			urls, err := enroll.LoginURLs(s.env, tx, user, marketplace)
			if err != nil {
				return err
			}
			message.Accounts = append(message.Accounts, mailedAccount{orgs[user.OrganizationKey].ID, user.ID, urls})
		}
		return s.env.Mail.Send(tx, enroll.MarketplaceKey(marketplace), message, mails.To(found[0]))
	})
}

func organizationsOf(tx *store.Tx, users []*store.User) (map[int64]*store.Organization, error) {
	return tx.Organizations(store.Keys(users, func(u *store.User) int64 { return u.OrganizationKey }))
}

// limiter bounds, on this node, how fast an organization can probe for other people's accounts.
type limiter struct{ byOrganization sync.Map }

func (l *limiter) spend(tx *store.Tx, caller *auth.Caller) error {
	perMinute, err := settings.UserLookupsPerMinute.Get(tx)
	if err != nil || caller.Has(auth.Operator) {
		return err
	}
	// With the limit in the key, a changed setting starts afresh.
	key := [2]int64{caller.Org.Key, int64(perMinute)}
	budget, _ := l.byOrganization.LoadOrStore(key, rate.NewLimiter(rate.Limit(float64(perMinute)/time.Minute.Seconds()), perMinute))
	if !budget.(*rate.Limiter).Allow() {
		return fault.System("too many requests: the rate limit is %d user lookups a minute; try again later", perMinute)
	}
	return nil
}
