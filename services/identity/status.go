package identity

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/mails"
)

// notice is a mail without data, by the name of its template.
type notice struct{ template string }

func (n notice) Template() string { return n.template }

var statusNotices = map[gen.UserAccountStatus]notice{
	gen.UserAccountStatusLocked: {"user_locked"},
	gen.UserAccountStatusActive: {"user_unlocked"},
}

// setStatus stores a status, and mails the user about a lock or an unlock.
func (s *service) setStatus(tx *store.Tx, user *store.User, status gen.UserAccountStatus, marketplaceID string) error {
	if user.Status = status; auth.CanLogIn(user) {
		user.FailedLogins = 0
	}
	if err := tx.SaveUser(user); err != nil {
		return err
	}
	message, mailed := statusNotices[status]
	wording, err := wordingOf(tx, marketplaceID)
	if !mailed || err != nil {
		return err
	}
	return s.env.Mail.Send(tx, wording, message, mails.To(user))
}

// lockable finds the user whom an administrator wants to lock or unlock.
func lockable(tx *store.Tx, caller *auth.Caller, sent *gen.VOUser) (*store.User, error) {
	user, err := colleagueByKey(tx, caller, sent.Key)
	if err != nil {
		return nil, err
	}
	if err := caller.CheckMayRestrain(user); err != nil {
		return nil, err
	}
	if err := checkLocal(tx, user.OrganizationKey); err != nil {
		return nil, err
	}
	return user, user.CheckVersion("the user", sent.Key, sent.Version)
}

func (s *service) LockUserAccount(ctx context.Context, sent *gen.VOUser, newStatus gen.UserAccountStatus, marketplaceID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := lockable(tx, auth.From(ctx), sent)
		switch {
		case err != nil:
			return err
		case newStatus != gen.UserAccountStatusLocked:
			return fault.Denied("an administrator can set only the status LOCKED, not %s", newStatus)
		case sent.Status == "":
			return fault.System("the user's status is missing; send the user as it was read")
		}
		return s.setStatus(tx, user, newStatus, marketplaceID)
	})
}

func (s *service) UnlockUserAccount(ctx context.Context, sent *gen.VOUser, marketplaceID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := lockable(tx, auth.From(ctx), sent)
		if err != nil {
			return err
		}
		if user.Status == gen.UserAccountStatusPasswordMustBeChanged {
			return fault.Denied("the user is not locked, and becomes active by changing its password")
		}
		return s.setStatus(tx, user, gen.UserAccountStatusActive, marketplaceID)
	})
}

func (s *service) ConfirmAccount(ctx context.Context, sent *gen.VOUser, marketplaceID string) error {
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		user, err := tx.User(sent.Key)
		if err != nil {
			return err
		}
		org, err := tx.Organization(user.OrganizationKey)
		if err != nil {
			return err
		}
		if org.RegistrarKey != caller.Org.Key && !caller.Has(auth.Operator) {
			return fault.Denied("only the operator and the organization that registered a user can confirm it")
		}
		marketplace, err := marketplaceOrNil(tx, marketplaceID)
		if err != nil {
			return err
		}
		return confirm(s.env, tx, user, marketplace)
	})
}

type confirmed struct {
	UserID  string
	UserKey int64
	URLs    []string
}

func (confirmed) Template() string { return "user_confirm_acknowledge" }

func confirm(env *core.Env, tx *store.Tx, user *store.User, marketplace *store.Marketplace) error {
	if user.Status == gen.UserAccountStatusActive {
		return nil
	}
	if user.Status != gen.UserAccountStatusLockedNotConfirmed {
		return fault.Denied("an account that is %s cannot be confirmed", user.Status)
	}
	user.Status = gen.UserAccountStatusActive
	if err := tx.SaveUser(user); err != nil {
		return err
	}
	urls, err := enroll.LoginURLs(env, tx, user, marketplace)
	if err != nil {
		return err
	}
	return env.Mail.Send(tx, enroll.MarketplaceKey(marketplace), confirmed{user.ID, user.Key, urls}, mails.To(user))
}

func (s *service) NotifyOnLoginAttempt(ctx context.Context, sent *gen.VOUser, succeeded bool) error {
	caller := auth.From(ctx)
	user, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*store.User, error) {
		user, err := tx.User(sent.Key)
		switch {
		case err != nil:
			return nil, err
		case user.Key != caller.User.Key && !caller.Has(auth.Operator) && (!caller.Has(auth.Admin) || user.OrganizationKey != caller.Org.Key):
			return nil, fault.Denied("only the user, its administrator and the operator can report a login")
		case succeeded && !auth.CanLogIn(user):
			return nil, fault.New(&gen.SecurityCheckException{}, "", "the account is "+string(user.Status))
		case user.InDirectory():
			return user, nil
		}
		return user, auth.CountLogin(tx, user, succeeded)
	})
	if err != nil || !succeeded {
		return err
	}
	return s.refresh(ctx, user)
}
