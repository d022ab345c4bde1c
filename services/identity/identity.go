// Package identity manages user accounts, passwords and roles.
package identity

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/settings"
)

// Services returns IdentityService and UserAdminService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env: env}
	jobs.Handle(env.Jobs, jobs.Handler[importJob]{Work: s.workOffImport})
	jobs.Handle(env.Jobs, jobs.Handler[passwordJob]{Work: s.issuePassword})
	env.Timers.Add(timers.Timer{Name: "INACTIVE_ON_BEHALF_USERS_REMOVAL", Schedule: settings.OnBehalfTimer.Schedule, Work: s.removeIdleOnBehalfUsers})
	env.Timers.Add(timers.Timer{Name: "USER_NUM_CHECK", Schedule: settings.UserCountTimer.Schedule, Work: s.checkUserCount})
	return []*gen.Service{gen.BindIdentityService(s), gen.BindUserAdminService(s)}
}

type service struct {
	env     *core.Env
	lookups limiter
}

// colleagueByKey finds a user of the caller's organization.
func colleagueByKey(tx *store.Tx, caller *auth.Caller, key int64) (*store.User, error) {
	user, err := tx.User(key)
	if err != nil {
		return nil, err
	}
	return user, caller.CheckColleague(user)
}

// marketplaceOrNil treats an unknown marketplace as none.
func marketplaceOrNil(tx *store.Tx, id string) (*store.Marketplace, error) {
	if id == "" {
		return nil, nil
	}
	return store.Optional(tx.MarketplaceByID(id))
}

// wordingOf returns the key of the marketplace whose mail texts apply, or 0.
func wordingOf(tx *store.Tx, marketplaceID string) (int64, error) {
	marketplace, err := marketplaceOrNil(tx, marketplaceID)
	return enroll.MarketplaceKey(marketplace), err
}

// checkLocal refuses what only an organization without an LDAP directory can do.
func checkLocal(tx *store.Tx, organizationKey int64) error {
	managed, err := tx.UsesDirectory(organizationKey)
	if managed {
		return fault.System("this is not possible in an organization whose users come from an LDAP directory")
	}
	return err
}

// checkLoggedOut returns UserActiveException for a user who has a session.
func checkLoggedOut(tx *store.Tx, user *store.User) error {
	active, err := tx.IsLoggedIn(user.Key)
	if active {
		return fault.New(&gen.UserActiveException{}, "", "the user "+user.ID+" is logged in", user.ID)
	}
	return err
}
