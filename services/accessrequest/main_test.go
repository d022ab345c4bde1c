package accessrequest_test

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	denied    = "OperationNotPermitted"
	notFound  = "ObjectNotFound"
	overtaken = "ConcurrentModification"
)

// office is a customer of a shop with a real provisioning endpoint.
type office struct {
	t        *testing.T
	w        *souktest.World
	shop     *souktest.Shop
	buyer    *souktest.Buyer
	admin    person
	policies *gen.AccessPolicyServiceClient
}

type person struct {
	*souktest.User
	*gen.AccessRequestServiceClient
	t *testing.T
}

func openOffice(t *testing.T, w *souktest.World) *office {
	o := &office{t: t, w: w, shop: w.Shop("lantern")}
	o.buyer = o.shop.Buyer("harbour")
	o.admin, o.policies = o.as(o.buyer.User), gen.NewAccessPolicyServiceClient(o.buyer)
	return o
}

func (o *office) as(user *souktest.User) person {
	return person{user, gen.NewAccessRequestServiceClient(user), o.t}
}

// subscribe subscribes to a service with a monthly price for each user.
func (o *office) subscribe(id, perUser string) *gen.VOSubscription {
	prices := souktest.Monthly("5")
	prices.PricePerUserAssignment = gen.MustDecimal(perUser)
	return o.buyer.Subscribe(id, o.shop.Offer(id, prices))
}

func (o *office) hire(id string, facts ...string) person {
	o.t.Helper()
	user := o.w.Colleague(o.buyer.User, id)
	o.set(id, facts...)
	return o.as(user)
}

func (o *office) hireAdmin(id string) person {
	return o.as(o.w.Colleague(o.buyer.User, id, auth.Admin))
}

// set takes attributes as name=value, roles as +role or -role, and a standing.
func (o *office) set(id string, facts ...string) {
	o.t.Helper()
	edit := new(gen.AccessPersonEdit)
	for _, fact := range facts {
		switch name, value, isAttribute := strings.Cut(fact, "="); {
		case isAttribute:
			edit.Attributes = append(edit.Attributes, &gen.AccessAttribute{Name: name, Value: value})
		case fact[0] == '+':
			edit.Roles = append(edit.Roles, fact[1:])
		case fact[0] == '-':
			edit.RemovedRoles = append(edit.RemovedRoles, fact[1:])
		default:
			edit.Standing = gen.AccessStanding(fact)
		}
	}
	testenv.Must(o.policies.EditPerson(o.t.Context(), id, edit))(o.t)
	o.w.Settle()
}

func (o *office) apply(policies ...*gen.AccessPolicy) {
	o.t.Helper()
	testenv.Check(o.t, o.policies.ApplyAccessPolicies(o.t.Context(), policies))
	o.w.Settle()
}

// offerItems gives everybody an optional policy for each item, under the item's name.
func (o *office) offerItems(items ...string) {
	o.t.Helper()
	for _, item := range items {
		o.apply(&gen.AccessPolicy{Name: item, When: "!has(user.attributes.barred)", Item: item, Optional: true})
	}
}

// workflow takes YAML that is indented with tabs.
func (o *office) workflow(text string) (warnings []string) {
	o.t.Helper()
	return testenv.Must(o.admin.SaveAccessWorkflow(o.t.Context(), []byte(strings.ReplaceAll(text, "\t", "  "))))(o.t)
}

// provisioned drains the application's calls about users.
func (o *office) provisioned() (calls []string) {
	o.w.Settle()
	for _, call := range o.shop.Application.Calls("createUsers", "deleteUsers") {
		for _, user := range call.Users {
			calls = append(calls, call.Operation+" "+user.UserID)
		}
	}
	o.shop.Application.Drain()
	return calls
}

// subjects drains the mails to a person, and to everybody else.
func (o *office) subjects(p person) (subjects []string) {
	for _, mail := range o.w.Mails(p.Email()) {
		subjects = append(subjects, mail.Subject)
	}
	o.w.ClearMails()
	slices.Sort(subjects)
	return subjects
}

// tasks lists the open tasks that a person sees, oldest first.
func (o *office) tasks(p person) (tasks []string) {
	o.t.Helper()
	o.w.Settle()
	for _, task := range slices.Backward(testenv.Must(p.GetAccessTasks(o.t.Context(), false, nil))(o.t)) {
		tasks = append(tasks, fmt.Sprint(task.Kind, " ", task.Item, " ", task.UserID))
	}
	return tasks
}

// finishTasks has a person do all that it sees.
func (o *office) finishTasks(p person, note string) {
	o.t.Helper()
	o.w.Settle()
	for _, task := range testenv.Must(p.GetAccessTasks(o.t.Context(), false, nil))(o.t) {
		testenv.Must(p.CompleteAccessTask(o.t.Context(), task.Key, note))(o.t)
	}
}

func values(pairs ...string) (all []*gen.AccessRequestValue) {
	for _, pair := range pairs {
		name, value, _ := strings.Cut(pair, "=")
		all = append(all, &gen.AccessRequestValue{Name: name, Value: value})
	}
	return all
}

func (p person) tryRequest(policy string, fields ...string) error {
	return testenv.ErrorOf(p.RequestAccess(p.t.Context(), policy, values(fields...), ""))
}

func (p person) request(policy string, fields ...string) *gen.AccessRequest {
	p.t.Helper()
	return testenv.Must(p.RequestAccess(p.t.Context(), policy, values(fields...), ""))(p.t)
}

func (p person) tryApprove(r *gen.AccessRequest, fields ...string) error {
	return testenv.ErrorOf(p.ApproveAccessRequest(p.t.Context(), r.Key, r.Step, values(fields...), ""))
}

func (p person) approve(r *gen.AccessRequest, fields ...string) *gen.AccessRequest {
	p.t.Helper()
	return testenv.Must(p.ApproveAccessRequest(p.t.Context(), r.Key, r.Step, values(fields...), ""))(p.t)
}

func (p person) withdraw(r *gen.AccessRequest) *gen.AccessRequest {
	p.t.Helper()
	return testenv.Must(p.WithdrawAccessRequest(p.t.Context(), r.Key, ""))(p.t)
}

func (p person) read(r *gen.AccessRequest) *gen.AccessRequest {
	p.t.Helper()
	return testenv.Must(p.GetAccessRequest(p.t.Context(), r.Key))(p.t)
}

func (p person) list(scope gen.AccessRequestScope) (keys []int64) {
	p.t.Helper()
	for _, r := range testenv.Must(p.GetAccessRequests(p.t.Context(), scope, nil))(p.t) {
		keys = append(keys, r.Key)
	}
	return keys
}

// want checks a status, or for a waiting request "step: approvers".
func (o *office) want(r *gen.AccessRequest, state string) {
	o.t.Helper()
	got := string(r.Status)
	if r.Status == gen.AccessRequestStatusWaiting {
		got = strings.TrimSpace(r.Step + ": " + strings.Join(r.Approvers, " "))
	}
	testenv.Equal(o.t, "the request", got, state)
}
