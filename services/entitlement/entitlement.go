// Package entitlement decides what users may do inside applications. It keeps
// the versions of each application's model, and package rbac gives them meaning.
package entitlement

import (
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/delivery"
)

// Services returns EntitlementService and EntitlementDecisionService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env: env, models: newModels(env.DB)}
	s.courier = delivery.NewCourier(env, store.EntitlementChannel, delivery.Sender{
		Send: s.deliver, Attempts: correctionAttempts, Failed: func(*store.Tx, *store.Delivery) error { return nil },
	})
	return []*gen.Service{gen.BindEntitlementService(s), gen.BindEntitlementDecisionService(s)}
}

type service struct {
	env          *core.Env
	models       *models
	courier      *delivery.Courier
	applications store.Memo[applicationName, *store.EntitlementApplication]
}

type applicationName struct {
	organizationKey int64
	id              string
}

// standing is an application with what the caller is to it. Whoever has one
// may read the model and ask for decisions.
type standing struct {
	*store.EntitlementApplication
	admin, client bool
	// delegations are read only when they are needed, and are those of ModelVersion.
	delegations []rbac.Delegation
}

func standingOf(caller *auth.Caller, app *store.EntitlementApplication) standing {
	return standing{EntitlementApplication: app, admin: caller.Has(auth.Admin), client: app.ClientKeys.Has(caller.User.Key)}
}

// open finds one of the caller's organization's applications for reading.
func (s *service) open(ctx context.Context, id string) (standing, error) {
	caller := auth.From(ctx)
	app, err := s.applications.View(ctx, s.env.DB, applicationName{caller.Org.Key, id}, func(tx *store.Tx) (*store.EntitlementApplication, error) {
		return tx.EntitlementApplication(caller.Org.Key, id)
	})
	if err != nil {
		return standing{}, err
	}
	if st := standingOf(caller, app); st.admin || st.client {
		return st, nil
	}
	return s.openToAdminister(ctx, id)
}

// openToAdminister is open for administrators, the delegated ones included.
func (s *service) openToAdminister(ctx context.Context, id string) (standing, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (standing, error) {
		app, err := tx.EntitlementApplication(caller.Org.Key, id)
		if err != nil {
			return standing{}, err
		}
		st := standingOf(caller, app)
		if st.admin {
			return st, nil
		}
		delegations, err := delegationsOf(tx, caller.User)
		if st.delegations = delegations[app.Key]; err == nil && st.delegations == nil {
			err = fault.Denied("nothing of the application %q has been delegated to you%s", id, orClient(st))
		}
		return st, err
	})
}

func orClient(st standing) string {
	if st.client {
		return ""
	}
	return ", and you are not one of its clients"
}

// delegationsOf returns a user's delegations by the application's key.
func delegationsOf(tx *store.Tx, user *store.User) (map[int64][]rbac.Delegation, error) {
	rows, err := tx.EntitlementDelegationsSince(user)
	if err != nil {
		return nil, err
	}
	byApplication := map[int64][]rbac.Delegation{}
	for _, row := range rows {
		entry, err := rbac.Unmarshal(rbac.KindDelegations, []byte(row.Body))
		if err != nil {
			return nil, err
		}
		if d, is := entry.(rbac.Delegation); is && d.User == user.ID {
			byApplication[row.ApplicationKey] = append(byApplication[row.ApplicationKey], d)
		}
	}
	return byApplication, nil
}

// version checks a number that a caller sent. Nil stands for the current one.
func (st standing) version(number *int64) (int64, error) {
	switch {
	case number == nil:
		return st.ModelVersion, nil
	case *number < 0 || *number > st.ModelVersion:
		return 0, fault.NotFound("VERSION", *number)
	}
	return *number, nil
}

// invalid turns what package rbac refuses into a fault, and lets other errors pass.
func invalid(err error) error {
	if refused, ok := errors.AsType[*rbac.Error](err); ok {
		return fault.Invalid(gen.ReasonEnumInvalidReference, "", refused.Error(), refused.Error())
	}
	return err
}
