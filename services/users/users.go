// Package users changes and deletes accounts, with what follows for their
// subscriptions, for every service that does so.
package users

import (
	"cmp"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/directory"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/provisioning"
)

// Update replaces the ID and profile of the caller, or for an administrator of
// a colleague, and has the user's applications told. The notice, unless nil,
// goes to the new and the former address.
func Update(env *core.Env, tx *store.Tx, sent *gen.VOUserDetails, notice mails.Message) (*store.User, error) {
	user, err := tx.User(sent.Key)
	if err != nil {
		return nil, err
	}
	if err := checkUpdate(tx, auth.From(tx.Context()), user, sent); err != nil {
		return nil, err
	}
	return user, SetProfile(env, tx, user, sent, notice)
}

// SetProfile is Update without the checks of who may change what.
func SetProfile(env *core.Env, tx *store.Tx, user *store.User, sent *gen.VOUserDetails, notice mails.Message) error {
	former := *user
	if err := enroll.ApplyUser(user, sent); err != nil {
		return err
	}
	if err := tx.SaveUser(user); err != nil {
		return err
	}
	if user.Email != former.Email {
		if err := tx.DropUserLink(user.Key, store.RecoverPassword); err != nil {
			return err
		}
	}
	if notice != nil {
		if err := env.Mail.Send(tx, 0, notice, mails.To(user, &former)); err != nil {
			return err
		}
	}
	return provisioning.QueueProfileUpdate(env, tx, user)
}

func checkUpdate(tx *store.Tx, caller *auth.Caller, user *store.User, sent *gen.VOUserDetails) error {
	if err := caller.CheckColleague(user); err != nil {
		return err
	}
	if user.Key != caller.User.Key && !caller.Has(auth.Admin) {
		return fault.Denied("only an administrator can change another user")
	}
	if err := enroll.CheckProfile(sent); err != nil {
		return err
	}
	if sent.UserID != user.ID {
		if err := enroll.CheckUserIDFree(tx, user.TenantKey, sent.UserID); err != nil {
			return err
		}
	}
	if err := directory.CheckUnchanged(user, sent); err != nil {
		return err
	}
	return user.CheckVersion("the user", sent.Key, sent.Version)
}

type deleted struct{ Organization string }

func (deleted) Template() string { return "user_deleted" }

// Delete is Erase with a mail in the wording of a marketplace, which may be 0.
// An unconfirmed user is remembered, so that getUser can say what became of it.
func Delete(env *core.Env, tx *store.Tx, user *store.User, org *store.Organization, marketplaceKey int64) error {
	if err := Erase(env, tx, user); err != nil {
		return err
	}
	if user.Status == gen.UserAccountStatusLockedNotConfirmed {
		if err := tx.NoteRemovedUser(user.ID, org.ID); err != nil {
			return err
		}
	}
	return env.Mail.Send(tx, marketplaceKey, deleted{cmp.Or(org.Name, org.ID)}, mails.To(user))
}

// Erase deletes a user with its assignments, sessions and reviews, and the
// on-behalf users that it has created. It checks nothing.
func Erase(env *core.Env, tx *store.Tx, user *store.User) error {
	standIns, err := tx.UsersActingFor(user.Key)
	if err != nil {
		return err
	}
	for _, doomed := range append(standIns, user) {
		if err := lifecycle.RemoveUser(env, tx, doomed); err != nil {
			return err
		}
		if err := tx.DeleteUser(doomed); err != nil {
			return err
		}
	}
	return nil
}
