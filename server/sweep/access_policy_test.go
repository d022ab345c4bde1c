package sweep

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

func init() { additions = append(additions, (*estate).addAccessPolicy) }

// addAccessPolicy leaves a policy, a person with an attribute, and a feed that waits for confirmation.
func (e *estate) addAccessPolicy(id string) {
	t, ctx, client := e.t, e.t.Context(), gen.NewAccessPolicyServiceClient(e.buyer)
	t.Helper()
	policy := &gen.AccessPolicy{Name: id, Description: e.private, When: "has(user.attributes.note)", Subscription: id}
	testenv.Check(t, client.ApplyAccessPolicies(ctx, []*gen.AccessPolicy{policy}))
	testenv.Must(client.RunAccessFeed(ctx, id, []byte("user,note\n"+id+","+e.private), false))(t)
	e.w.Settle()
	run := testenv.Must(client.RunAccessFeed(ctx, id, []byte("user,note"), false))(t)
	testenv.Equal(t, "the feed's status", run.Status, gen.AccessFeedStatusWaiting)
	e.hold(policy)
	e.name(id, "policyName", "removedPolicies", "feedName")
	e.name(run.Key, "runKey")
}
