// Package sandbox lets organizations hand out narrow credentials to API callers,
// and has the operations that their groups need and OSCM lacks.
//
// It only keeps the records. The chain checks a caller's groups, and the store
// masks what it has no right to.
package sandbox

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// Services returns SandboxService and CustomerCareService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{gen.BindSandboxService(s), gen.BindCustomerCareService(s)}
}

type service struct{ env *core.Env }

// administered returns the organization of that ID, or for "" the user's own.
// To all but the operator, no other exists.
func administered(tx *store.Tx, id string) (*store.Organization, error) {
	user := auth.From(tx.Context())
	switch err := checkMember(user); {
	case err != nil:
		return nil, err
	case id == "" || id == user.Org.ID:
		return user.Org, nil
	case user.Has(auth.Operator):
		return tx.OrganizationByID(id)
	}
	return nil, fault.NotFound(gen.ClassEnumOrganization, id)
}

// checkMember keeps a provider from leaving itself a login that outlasts its on-behalf user.
func checkMember(user *auth.Caller) error {
	if user.User.MasterKey != 0 {
		return fault.Denied("an on-behalf user cannot manage API callers")
	}
	return nil
}

// owns reports whether a user manages an API caller's groups and credentials.
func owns(user *auth.Caller, caller *store.User) bool {
	return caller.OrganizationKey == user.Org.Key || user.Has(auth.Operator)
}

// distinct returns the values once each, in the order of all.
func distinct[T comparable](values, all []T) (kept store.Set[T]) {
	for _, value := range all {
		if store.Set[T](values).Has(value) {
			kept = append(kept, value)
		}
	}
	return kept
}
