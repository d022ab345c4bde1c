package sweep

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

func init() { additions = append(additions, (*estate).addAccessRequest) }

// addAccessRequest leaves a workflow, a waiting and a granted request, a task and a delegation.
func (e *estate) addAccessRequest(id string) {
	t, ctx, client := e.t, e.t.Context(), gen.NewAccessRequestServiceClient(e.buyer)
	t.Helper()
	free, dear := id+"-free", id+"-dear"
	testenv.Check(t, gen.NewAccessPolicyServiceClient(e.buyer).ApplyAccessPolicies(ctx, []*gen.AccessPolicy{
		{Name: free, Description: e.private, When: "true", Item: free, Optional: true}, {Name: dear, When: "true", Subscription: id, Optional: true},
	}))
	workflow := "# " + e.private + "\nsteps: {name: lead, when: \"request.item == ''\", approvers: {user: " + id + "}}"
	testenv.Must(client.SaveAccessWorkflow(ctx, []byte(workflow)))(t)
	for _, policy := range []string{free, dear} {
		e.name(testenv.Must(client.RequestAccess(ctx, policy, nil, e.private))(t).Key, "requestKey")
	}
	e.w.Settle()
	e.name(testenv.Must(client.GetAccessTasks(ctx, false, nil))(t)[0].Key, "taskKey")
	e.name(testenv.Must(client.AddAccessDelegation(ctx, id, nil, e.w.Env.Clock.Now().AddDate(1, 0, 0)))(t).Key, "delegationKey")
	e.name(dear, "policyName")
	e.name(id, "delegateId", "approverId")
	e.name("lead", "step")
}
