package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/users"
	"github.com/souk-project/souk/services/view"
)

func (s *service) UpdateUser(ctx context.Context, sent *gen.VOUserDetails) (*gen.VOUserDetails, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOUserDetails, error) {
		user, err := users.Update(s.env, tx, sent, notice{"user_updated"})
		if err != nil {
			return nil, err
		}
		return view.UserDetails(user, caller.Org), nil
	})
}

func (s *service) DeleteUser(ctx context.Context, sent *gen.VOUser, marketplaceID string) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := tx.User(sent.Key)
		if err != nil {
			return err
		}
		if err := user.CheckVersion("the user", sent.Key, sent.Version); err != nil {
			return err
		}
		if err := caller.CheckColleague(user); err != nil {
			return err
		}
		if err := checkDeletable(tx, caller, user); err != nil {
			return err
		}
		wording, err := wordingOf(tx, marketplaceID)
		if err != nil {
			return err
		}
		return users.Delete(s.env, tx, user, caller.Org, wording)
	})
}

func checkDeletable(tx *store.Tx, caller *auth.Caller, user *store.User) error {
	constraints := []struct {
		reason, text string
		applies      func() (bool, error)
	}{
		{"HAS_ACTIVE_SUBSCRIPTIONS", "the user is assigned to a subscription", func() (bool, error) {
			subscription, err := lifecycle.InUseBy(tx, user)
			return subscription != nil, err
		}},
		{"IS_USER_LOGGED_IN", "the user is logged in", func() (bool, error) { return tx.IsLoggedIn(user.Key) }},
		{"FORBIDDEN_SELF_DELETION", "users cannot delete themselves", func() (bool, error) { return user.Key == caller.User.Key, nil }},
		{"LAST_ADMIN", "the user is the organization's last administrator", func() (bool, error) { return isLastAdmin(tx, user) }},
	}
	for _, c := range constraints {
		if applies, err := c.applies(); err != nil {
			return err
		} else if applies {
			return fault.New(&gen.UserDeletionConstraintException{}, c.reason, c.text)
		}
	}
	return nil
}
