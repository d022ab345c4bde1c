package grants

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/sequence"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/subscription"
)

const (
	// batchSize bounds the users of one transaction, and so how long other writers wait for it.
	batchSize = 100
	// batchEvaluations makes the batches smaller for an organization with many policies.
	batchEvaluations = 1000
	// jobSlice is how long a job works before it queues again, well within its time limit.
	jobSlice = 30 * time.Second
	// jobAttempts outlasts any outage: no other job comes while reviews are open.
	jobAttempts = 10_000
)

// reviewJob works off an organization's open reviews.
type reviewJob struct {
	OrganizationKey int64 `json:"organization"`
}

func (reviewJob) Kind() string { return "reconcile_access" }

// ReviewsBegun implements store.AccessWatcher.
func (r *reconciler) ReviewsBegun(tx *store.Tx, organizationKey int64) error {
	return r.env.Jobs.Add(tx, reviewJob{organizationKey})
}

func (r *reconciler) workOff(ctx context.Context, organizationKey int64, deadline time.Time) error {
	for time.Now().Before(deadline) {
		more, err := store.Update(ctx, r.env.DB, func(tx *store.Tx) (bool, error) { return r.reviewBatch(tx, organizationKey) })
		if !more {
			return err
		}
	}
	return jobs.Postpone(0)
}

// reviewBatch does the next reviews, and reports whether any are left.
func (r *reconciler) reviewBatch(tx *store.Tx, organizationKey int64) (bool, error) {
	policies, err := tx.AccessPolicies(organizationKey)
	if err != nil {
		return false, err
	}
	size := min(batchSize, 1+batchEvaluations/max(len(policies), 1))
	open, err := tx.AccessReviews(organizationKey, size)
	if len(open) == 0 {
		return false, err
	}
	var users []*store.User
	var done []store.AccessReview
	switch first := open[0]; first.Scope {
	case store.OneUser:
		done = slices.DeleteFunc(open, func(review store.AccessReview) bool { return review.Scope != store.OneUser })
		users, err = usersByKey(tx, store.Keys(done, func(review store.AccessReview) int64 { return review.Key }))
	case store.WaitingUsers:
		if users, err = r.nextInLine(tx, first.Key, size); len(users) == 0 {
			done = open[:1]
		}
	case store.AllUsers:
		if users, err = tx.UsersAfter(organizationKey, first.Key, size); len(users) < size {
			done = open[:1]
		} else {
			err = tx.AdvanceAccessReview(organizationKey, users[len(users)-1].Key)
		}
	}
	if err != nil {
		return false, err
	}
	// They are closed first, since the batch may open them again.
	if err := sequence.Run(func() error { return sequence.Each(done, tx.CloseAccessReview) }, func() error { return r.reconcile(tx, users) }); err != nil {
		return false, err
	}
	open, err = tx.AccessReviews(organizationKey, 1)
	return len(open) > 0, err
}

func usersByKey(tx *store.Tx, keys []int64) ([]*store.User, error) {
	users, err := tx.Users(keys)
	return slices.SortedFunc(maps.Values(users), func(a, b *store.User) int { return cmp.Compare(a.Key, b.Key) }), err
}

// nextInLine returns some of the users whose wait for a subscription is over.
func (r *reconciler) nextInLine(tx *store.Tx, subscriptionKey int64, size int) ([]*store.User, error) {
	rosters, err := subscription.Rosters(r.env, tx, []int64{subscriptionKey})
	roster := rosters[subscriptionKey]
	if roster == nil || !roster.Open() && !roster.Ended() {
		return nil, err
	}
	free := size
	if !roster.Ended() {
		if free, err = roster.FreeSeats(); err != nil {
			return nil, err
		}
	}
	keys, err := tx.UsersBehind(subscriptionKey, store.NoSeat, max(0, min(free, size)))
	if len(keys) == 0 && err == nil {
		keys, err = tx.UsersBehind(subscriptionKey, store.NotActive, size)
	}
	if err != nil {
		return nil, err
	}
	return usersByKey(tx, keys)
}

// expire ends the grants whose time is over.
func (r *reconciler) expire(ctx context.Context) error {
	for {
		more, err := store.Update(ctx, r.env.DB, func(tx *store.Tx) (bool, error) {
			expired, err := tx.ExpiredGrants(batchSize)
			if len(expired) == 0 {
				return false, err
			}
			users, err := usersByKey(tx, store.Keys(expired, func(g *store.Grant) int64 { return g.UserKey }))
			if err != nil {
				return false, err
			}
			return true, r.reconcile(tx, users)
		})
		if !more {
			return err
		}
	}
}

// reconcile makes up the difference between what users have and should have.
func (r *reconciler) reconcile(tx *store.Tx, users []*store.User) error {
	if len(users) == 0 {
		return nil
	}
	cases, err := newSurvey(r.env, tx).cases(users)
	if err != nil {
		return err
	}
	var claims []*claim
	for _, c := range cases {
		claims = append(claims, c.claims...)
	}
	return sequence.Run(
		func() error { return seat(claims) },
		func() error { return sequence.Each(cases, func(c *userCase) error { return r.saveGrants(tx, c) }) },
		func() error {
			return sequence.Each(bySubscription(claims), func(group []*claim) error { return assign(tx, group) })
		},
		func() error { return sequence.Each(claims, func(c *claim) error { return r.handItem(tx, c) }) },
	)
}

func (r *reconciler) saveGrants(tx *store.Tx, c *userCase) error {
	for _, grant := range c.ended {
		if err := r.grantEnded(tx, grant.Grant, grant.why); err != nil {
			return err
		}
		if err := tx.DeleteGrant(grant.Key); err != nil {
			return err
		}
	}
	return sequence.Each(c.unsaved, tx.SaveGrant)
}

func (r *reconciler) handItem(tx *store.Tx, c *claim) error {
	if c.Item == "" || c.effect == "" {
		return nil
	}
	item, gained := store.HeldItem{UserKey: c.user.Key, OrganizationKey: c.OrganizationKey, Item: c.Item}, c.effect == gen.AccessEffectGain
	if err := tx.SetItemHeld(item, gained); err != nil {
		return err
	}
	if gained {
		return r.itemGained(tx, c.user, c.grants[0])
	}
	return r.itemLost(tx, c.user, item)
}

// assign carries out the claims to one subscription.
func assign(tx *store.Tx, claims []*claim) error {
	roster := claims[0].roster
	var added, changed, revoked []*store.License
	seatsFreed := false
	shuffleMasked(claims)
	for _, c := range claims {
		var err error
		switch {
		case c.effect == "" || c.obstacle != store.NoObstacle:
		case c.effect == gen.AccessEffectLose:
			revoked, seatsFreed = append(revoked, c.license), true
		case roster.NeedsApproval(c.user):
			c.obstacle, seatsFreed = store.NotApproved, true
			err = roster.AskApproval(c.user, c.wantedLicense(tx.Now()))
		case c.effect == gen.AccessEffectGain:
			c.wanted = c.wantedLicense(tx.Now())
			added = append(added, c.wanted)
		default:
			c.wanted = c.wantedLicense(tx.Now())
			changed = append(changed, c.wanted)
		}
		if err == nil && c.obstacle != c.formerObstacle {
			err = tx.SetObstacle(roster.Key, c.user.Key, c.obstacle)
		}
		if err != nil {
			return err
		}
	}
	if err := receiveGuests(tx, claims); err != nil {
		return err
	}
	if err := roster.Change(added, changed, revoked); err != nil || !seatsFreed {
		return err
	}
	return tx.ReviewWaiting(roster.Subscription)
}

func (c *claim) wantedLicense(now store.Instant) *store.License {
	license := store.License{SubscriptionKey: c.SubscriptionKey, UserKey: c.user.Key, AssignedAt: now, Granted: true}
	if c.license != nil {
		license = *c.license
	}
	license.RoleKey = c.role.Key
	return &license
}
