package console_test

import (
	"net/http"
	"net/url"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestARequestIsApprovedAndFulfilledInABrowser(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin := w.Supplier("lantern")
	ann := w.Colleague(admin, "ann")
	testenv.Check(t, gen.NewAccessPolicyServiceClient(admin).ApplyAccessPolicies(t.Context(), []*gen.AccessPolicy{
		{Name: "phones", Description: "For those who travel", When: "true", Item: "phone", Optional: true}, {Name: "desks", When: "true", Item: "desk", Optional: true},
	}))
	const workflow = `currency: EUR
items: {name: desk, price: 320}
forms:
  - policy: phones
    fields: {name: model, label: Model, choices: [{value: basic, price: 149}, {value: world, price: 449}]}
steps:
  - {name: budget, when: request.price > 200, approvers: {administrators: true}, ask: {name: costCenter, label: Cost center}}`
	pathAfter := func(subject, marker string) string {
		return testenv.Must(url.Parse(w.Mail(admin.Email(), subject).After(marker)))(t).Path
	}

	b := webtest.Chromium(t, w)
	b.LogIn(admin, "/console/workflow")
	b.Fill("workflow", "steps: {name: budget}")
	b.Follow("button[value=save]")
	b.Want("names no approvers")
	b.Fill("workflow", workflow)
	b.Follow("button[value=save]")
	b.Want("has been saved")
	b.Inspect("console-workflow")

	requester := webtest.LogIn(t, w, ann)
	requester.Post("/console/requests", "do", "request", "policy", "phones", "comment", "kept").Want(http.StatusBadRequest, "one of: basic, world")
	requester.Post("/console/requests", "do", "request", "policy", "phones", "field.model", "world", "comment", markup).Want(http.StatusOK, "now waits at the step budget")
	request := pathAfter("waits for your decision", "reject the request:")
	requester.Get(request).Want(http.StatusOK, "Withdraw the request").Lacks("Approve")
	webtest.LogIn(t, w, w.Colleague(admin, "bob")).Get(request).Want(http.StatusNotFound)

	b.Open("/console/requests")
	b.Follow("button[value=request]")
	b.Want("Nobody can decide these", "Waiting for your decision", "depends on your choice", "320.00")
	b.Inspect("console-requests")
	b.Open(request)
	b.Want(markup, "449.00")
	b.Inspect("console-request")
	b.Fill("field.costCenter", "4711")
	b.Follow("button[value=approve]")
	b.Want("has been granted")

	b.Open("/console/requests/delegations")
	b.Fill("delegate", "bob", "to", "2026-03-20")
	b.Follow("button[value=add]")
	b.Want("until 21 Mar 2026")
	b.Inspect("console-delegations")
	b.Follow("button[value=remove]")
	b.Want("No delegations")

	task := pathAfter("hand over phone", "done here:")
	b.Open("/console/tasks")
	b.Inspect("console-tasks")
	b.Open(task)
	b.Want("world", "4711")
	b.Inspect("console-task")
	b.Follow("button[value=done]")
	requester.Get(request).Want(http.StatusOK, "Handed over")
	requester.Post(request, "do", "withdraw").Want(http.StatusOK, "has been returned")
	b.Open("/console/requests?all")
	b.Want("Everybody's requests", "Returned")
}
