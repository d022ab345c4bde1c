package approval

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// AutomaticAddRevokeUser is AddRevokeUser for a change that follows from grants.
// Nobody has asked for it, and no other held action stands in its way.
func AutomaticAddRevokeUser(customer *store.Organization, stored *store.Subscription, added []*gen.VOUsageLicense, revoked []*gen.VOUser) *Action {
	a := AddRevokeUser(&auth.Caller{Org: customer, User: new(store.User)}, stored, added, revoked)
	a.conflicts = nil
	return a
}

// Automatic reports whether the current operation carries out an action that nobody has asked for.
func Automatic(ctx context.Context) bool {
	run := approvalIn(ctx)
	return run != nil && run.process.UserKey == 0
}

// HoldsAssignment reports whether a change to a user's assignment awaits approval.
func HoldsAssignment(tx *store.Tx, subscriptionKey, userKey int64) (bool, error) {
	pending, err := tx.PendingSubjects([]string{assignmentSubject(subscriptionKey, userKey)})
	return len(pending) > 0, err
}

func assignmentSubject(subscriptionKey, userKey int64) string {
	return fmt.Sprintf("license/%d/%d", subscriptionKey, userKey)
}
