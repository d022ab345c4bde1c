package accessrequest_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTasksFollowAnItemAndOutliveItsUser(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		ann, clerk, other := o.hire("ann", "+it"), o.hire("clerk", "+it"), o.hire("other")
		o.offerItems("phone")
		o.workflow(`{items: {name: phone, fulfilledBy: {role: it}}, forms: {policy: phone, fields: office}, steps: []}`)
		latest := func() *gen.AccessTask { w.Settle(); return testenv.Must(clerk.GetAccessTasks(ctx, false, nil))(t)[0] }

		r := ann.request("phone", "office=B 12")
		first := latest()
		souktest.WantFault(t, testenv.ErrorOf(other.CompleteAccessTask(ctx, first.Key, "")), notFound)
		testenv.Equal(t, "a bystander's tasks", o.tasks(other), nil)
		ann.withdraw(r)
		testenv.Equal(t, "the mails", o.subjects(clerk), []string{fmt.Sprintf("Task %d has been cancelled", first.Key), fmt.Sprintf("Task %d: hand over phone", first.Key)})
		souktest.WantFault(t, testenv.ErrorOf(clerk.CompleteAccessTask(ctx, first.Key, "")), overtaken)

		r = ann.request("phone", "office=C 7")
		o.finishTasks(clerk, "serial 7")
		testenv.Equal(t, "the request's last event", ann.read(r).History[2].Action, gen.AccessRequestActionHandedOver)
		ann.withdraw(r)
		souktest.WantFault(t, testenv.ErrorOf(ann.CompleteAccessTask(ctx, latest().Key, "")), denied)
		ann.request("phone", "office=C 7")
		testenv.Equal(t, "the tasks for a phone that never came back", o.tasks(clerk), nil)

		w.ClearMails()
		testenv.Check(t, o.buyer.Identity.DeleteUser(ctx, &testenv.Must(ann.Identity.GetCurrentUserDetails(ctx))(t).VOUser, ""))
		testenv.Contains(t, w.Mail(clerk.Email(), "take back phone").Body, "ann", "office: C 7", "serial 7", fmt.Sprint("/console/tasks/", latest().Key))
		done := testenv.Must(clerk.CompleteAccessTask(ctx, latest().Key, "scratched"))(t)
		testenv.Equal(t, "the note", done.Note, "serial 7; scratched")
		testenv.Equal(t, "the closed tasks", len(testenv.Must(clerk.GetAccessTasks(ctx, true, &done.Key))(t)), 3)
	})
}

func TestAdministratorsGetTheTasksThatNobodyElseCan(t *testing.T) {
	o := openOffice(t, souktest.New(t))
	o.workflow(`items: {name: item-0, fulfilledBy: {user: nobody, role: vacant, attribute: manager}}`)
	const items = 210 // That is more than a batch of mails, and more than a page.
	var policies []*gen.AccessPolicy
	for i := range items {
		policies = append(policies, &gen.AccessPolicy{Name: fmt.Sprint("item-", i), When: "true", Item: fmt.Sprint("item-", i)})
	}
	o.w.ClearMails()
	o.apply(policies...)
	testenv.Equal(t, "the mails", len(o.subjects(o.admin)), items)
	page := testenv.Must(o.admin.GetAccessTasks(t.Context(), false, nil))(t)
	rest := testenv.Must(o.admin.GetAccessTasks(t.Context(), false, &page[len(page)-1].Key))(t)
	testenv.Equal(t, "the pages", []int{len(page), len(rest)}, []int{200, 10})
}
