// Package grants turns the reasons for which users may have something into assignments.
//
// A store.Grant is one such reason. The reconciler derives those of policies and shares, and
// other packages add theirs with Give. A user has a subscription or a manual item
// for as long as one grant for it is left. Assignments made by hand are not touched.
package grants

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// Ending is why the reconciler has ended a grant, in words for people.
type Ending string

// The endings.
const (
	Expired     Ending = "it has expired"
	NotEligible Ending = "the user no longer meets its policy"
	UserLeft    Ending = "the user has left"
)

// Observer is told of changes in the transaction that makes them, which may run
// more than once. An error holds up the organization's reconciliation until it
// passes. Any function may be nil.
type Observer struct {
	// ItemGained gets the leading grant for an item that the user did not have.
	ItemGained func(tx *store.Tx, user *store.User, grant *store.Grant) error
	// ItemLost gets an item for which no grant is left. The user may be about to be deleted.
	ItemLost func(tx *store.Tx, user *store.User, item store.HeldItem) error
	// GrantEnded gets a grant of Give that has ended other than by Withdraw.
	GrantEnded func(tx *store.Tx, grant *store.Grant, why Ending) error
}

type reconciler struct {
	env       *core.Env
	observers []Observer
}

// Start registers a server's reconciler, with its job and its timer.
func Start(env *core.Env) {
	r := &reconciler{env: env}
	env.DB.WatchAccess(r)
	jobs.Handle(env.Jobs, jobs.Handler[reviewJob]{Attempts: jobAttempts, Work: func(ctx context.Context, job reviewJob, _ jobs.Attempt) error {
		return r.workOff(ctx, job.OrganizationKey, time.Now().Add(jobSlice))
	}})
	env.Timers.Add(timers.Timer{Name: "GRANT_EXPIRY", Schedule: settings.GrantExpiryTimer.Schedule, Work: r.expire})
}

func reconcilerOf(env *core.Env) *reconciler { return env.DB.AccessWatcher().(*reconciler) }

// Observe adds an observer, after Start and before the server serves.
func Observe(env *core.Env, observer Observer) {
	r := reconcilerOf(env)
	r.observers = append(r.observers, observer)
}

// Give creates or updates a grant that does not come from a policy. The user, of
// any organization, gets the target once tx has committed, even if it had been
// revoked by hand. Whether the caller may give it is for the caller to check.
func Give(tx *store.Tx, grant *store.Grant) error {
	if grant.Source == gen.AccessSourcePolicy || !grant.Source.Valid() {
		return fault.System("a grant cannot be given from the source %q", grant.Source)
	}
	return sequence.Run(
		func() error { return CheckTarget(tx, grant.AccessTarget, grant.Role) },
		func() error { return tx.SaveGrant(grant) },
		func() error { return tx.SetObstacle(grant.SubscriptionKey, grant.UserKey, store.NoObstacle) },
		func() error { return tx.ReviewUser(grant.UserKey) },
	)
}

// Withdraw ends grants of Give. Their users lose what nothing else grants them, once tx has committed.
func Withdraw(tx *store.Tx, grants ...*store.Grant) error {
	for _, grant := range grants {
		if err := tx.DeleteGrant(grant.Key); err != nil {
			return err
		}
		if err := tx.ReviewUser(grant.UserKey); err != nil {
			return err
		}
	}
	return nil
}

// CheckTarget refuses a target that is neither an item nor a live subscription
// of its organization, and a role that the subscription's service lacks.
func CheckTarget(tx *store.Tx, target store.AccessTarget, role string) error {
	switch {
	case (target.SubscriptionKey == 0) == (target.Item == ""):
		return fault.Invalid(gen.ReasonEnumInvalidReference, "subscription", "or else item is required, but not both")
	case target.Item != "" && role != "":
		return fault.Invalid(gen.ReasonEnumInvalidReference, "role", "needs a subscription; an item has no roles")
	case target.Item != "":
		return validate.ID("item", target.Item)
	}
	sub, err := tx.Subscription(target.SubscriptionKey)
	if err != nil {
		return err
	}
	if sub.CustomerKey != target.OrganizationKey || sub.Ended() {
		return fault.NotFound(gen.ClassEnumSubscription, target.SubscriptionKey)
	}
	technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
	if err == nil && role != "" && offer.RoleByID(technical, role) == nil {
		return unknownRole(sub, technical, role)
	}
	return err
}

// Eligible returns the optional policies that a user meets, and so may request.
func Eligible(env *core.Env, tx *store.Tx, user *store.User) ([]*store.AccessPolicy, error) {
	c, err := newSurvey(env, tx).caseOf(user)
	if err != nil || c.person.Standing == gen.AccessStandingLeft {
		return nil, err
	}
	var eligible []*store.AccessPolicy
	for _, v := range c.verdicts {
		if v.matches && v.policy.Optional {
			eligible = append(eligible, v.policy)
		}
	}
	return eligible, nil
}

// Reconcile brings some users' access up to date within tx.
func Reconcile(env *core.Env, tx *store.Tx, users ...*store.User) error {
	return reconcilerOf(env).reconcile(tx, users)
}

// DeletingUser implements store.AccessWatcher.
func (r *reconciler) DeletingUser(tx *store.Tx, user *store.User) error {
	held, err := tx.GrantsOf([]int64{user.Key})
	if err != nil {
		return err
	}
	for _, grant := range held {
		if err := r.grantEnded(tx, grant, UserLeft); err != nil {
			return err
		}
	}
	items, err := tx.HeldItems([]int64{user.Key})
	for i := 0; i < len(items) && err == nil; i++ {
		err = r.itemLost(tx, user, items[i])
	}
	return err
}

func (r *reconciler) grantEnded(tx *store.Tx, grant *store.Grant, why Ending) error {
	return r.tell(func(o Observer) error {
		if o.GrantEnded == nil || grant.Source == gen.AccessSourcePolicy || grant.ShareKey != 0 {
			return nil
		}
		return o.GrantEnded(tx, grant, why)
	})
}

func (r *reconciler) itemGained(tx *store.Tx, user *store.User, grant *store.Grant) error {
	return r.tell(func(o Observer) error {
		if o.ItemGained == nil {
			return nil
		}
		return o.ItemGained(tx, user, grant)
	})
}

func (r *reconciler) itemLost(tx *store.Tx, user *store.User, item store.HeldItem) error {
	return r.tell(func(o Observer) error {
		if o.ItemLost == nil {
			return nil
		}
		return o.ItemLost(tx, user, item)
	})
}

func (r *reconciler) tell(one func(Observer) error) error { return sequence.Each(r.observers, one) }

func unknownRole(sub *store.Subscription, technical *store.TechnicalService, role string) error {
	problem := fmt.Sprintf("%q is not one of the roles of subscription %q, which has ", role, sub.ID)
	ids := view.Each(technical.Roles, func(r store.RoleDefinition) string { return r.ID })
	return fault.Invalid(gen.ReasonEnumInvalidReference, "role", problem+cmp.Or(strings.Join(ids, ", "), "none"), role)
}
