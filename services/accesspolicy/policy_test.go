package accesspolicy_test

import (
	"context"
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/timeline"
	"github.com/souk-project/souk/services/view"
)

func TestOnlyTheDifferenceIsProvisioned(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		ann := o.hire("ann", "department=sales")
		o.hire("bob", "department=support")
		sales := notesFor("sales", inSales)
		plan := testenv.Must(o.GetAccessPlan(ctx, []*gen.AccessPolicy{sales}, nil, nil))(t)
		testenv.Equal(t, "the plan", plan, &gen.AccessPlan{Gains: 1, Changes: []*gen.AccessChange{
			{UserID: "ann", Effect: gen.AccessEffectGain, Subscription: "notes", Role: "READER", Reason: "policy sales"},
		}})
		o.want("")

		o.apply(sales)
		o.want("ann:READER", "createUsers ann")
		testenv.Contains(t, w.Mail(ann.Email(), "").Body, "notes")
		o.apply(sales, notesFor("also", "user.id == 'ann'"))
		o.set("ann", "site=Bonn")
		o.want("ann:READER")
		testenv.Equal(t, "why", o.why("ann"), "GRANTED: policy also, policy sales")
		verdict := testenv.Must(o.GetAccessExplanation(ctx, "harbour", ""))(t).Verdicts[1]
		testenv.Equal(t, "the verdict", verdict.Reason, "the user has no attribute department")

		sales.Role = "EDITOR"
		o.apply(sales)
		o.want("ann:EDITOR", "updateUsers ann")
		o.set("bob", "department=sales")
		o.want("ann:EDITOR bob:EDITOR", "createUsers bob")
		plan = testenv.Must(o.GetAccessPlan(ctx, nil, []string{"sales"}, new(1)))(t)
		testenv.Equal(t, "the plan of a removal", []int{plan.Losses, plan.RoleChanges, len(plan.Changes)}, []int{1, 1, 1})
		o.set("bob", "department=")
		o.want("ann:EDITOR", "deleteUsers bob")
		testenv.Check(t, o.RemoveAccessPolicy(ctx, "also"))
		testenv.Check(t, o.RemoveAccessPolicy(ctx, "sales"))
		o.want("", "deleteUsers ann")
		testenv.Equal(t, "the timeline", o.userHistory(), []string{"assign READER", "changeRole EDITOR", "assign EDITOR", "revoke ", "revoke "})
		testenv.Equal(t, "the people in Bonn", len(testenv.Must(o.GetPeople(ctx, "bonn", "", nil))(t)), 1)
		testenv.Equal(t, "a search for %", len(testenv.Must(o.GetPeople(ctx, "%", "", nil))(t)), 0)
	})
}

// userHistory returns what billing knows about users, after anything that it had missed is added.
func (o *office) userHistory() (steps []string) {
	o.write(func(tx *store.Tx) error {
		before := len(testenv.Must(tx.TimelineEntries([]int64{o.notes.Key}))(o.t))
		testenv.Check(o.t, timeline.Record(tx, testenv.Must(tx.Subscription(o.notes.Key))(o.t)))
		history := testenv.Must(timeline.Load(tx, []int64{o.notes.Key}))(o.t)[o.notes.Key].Timeline
		for _, missed := range history[before:] {
			o.t.Errorf("the timeline lacked %+v", missed)
		}
		steps = nil
		for _, change := range history {
			if change.User != "" {
				steps = append(steps, fmt.Sprint(change.Do, " ", change.Role))
			}
		}
		return nil
	})
	return steps
}

func TestEveryChangeThatAConditionSeesIsReconciled(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	o := openOffice(t, w)
	o.apply(notesFor("any", `user.id == 'new' || user.lastName == 'Reed' || 'Desk' in user.units || 'buyer' in user.roles ||
		'SUBSCRIPTION_MANAGER' in user.platformRoles`))
	ann := w.Colleague(o.admin.User, "ann")
	o.want("")
	gains := func() { t.Helper(); testenv.Equal(t, "after a gain", o.assigned("notes"), "ann:READER") }
	loses := func() { t.Helper(); testenv.Equal(t, "after a loss", o.assigned("notes"), "") }
	rename := func(name string) {
		details := testenv.Must(ann.Identity.GetCurrentUserDetails(ctx))(t)
		details.LastName = name
		testenv.Must(o.admin.Identity.UpdateUser(ctx, details))(t)
	}
	editUnit := func(name string, edit *gen.UnitEdit) {
		testenv.Must(gen.NewUnitAdminServiceClient(o.admin).EditUnit(ctx, name, edit))(t)
	}
	rename("Reed")
	gains()
	rename("Stone")
	loses()
	o.edit("ann", &gen.AccessPersonEdit{Roles: []string{"buyer"}})
	gains()
	o.edit("ann", &gen.AccessPersonEdit{RemovedRoles: []string{"buyer"}})
	loses()
	testenv.Check(t, o.admin.Identity.GrantUserRoles(ctx, ann.Ref(), []auth.Role{auth.SubscriptionManager}))
	gains()
	testenv.Check(t, o.admin.Identity.RevokeUserRoles(ctx, ann.Ref(), []auth.Role{auth.SubscriptionManager}))
	loses()

	testenv.Must(o.admin.Units.CreateUnit(ctx, "Desk", "", ""))(t)
	editUnit("Desk", &gen.UnitEdit{Members: []*gen.UnitMembership{{UserID: "ann"}}})
	gains()
	editUnit("Desk", &gen.UnitEdit{RemovedMembers: []string{"ann"}})
	loses()
	editUnit("Desk", &gen.UnitEdit{Name: new("Counter"), Members: []*gen.UnitMembership{{UserID: "ann"}}})
	loses()
	editUnit("Counter", &gen.UnitEdit{Name: new("Desk")})
	gains()
	testenv.Check(t, o.admin.Units.DeleteUnit(ctx, "Desk"))
	loses()
	w.Colleague(o.admin.User, "new")
	testenv.Equal(t, "after a new user", o.assigned("notes"), "new:READER")
}

func TestWhatIsDoneByHandStays(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o := openOffice(t, w)
		ann, bob, cy := o.hire("ann", "department=sales"), o.hire("bob", "department=sales"), o.hire("cy", "department=sales")
		testenv.Check(t, o.assignByHand(ann))
		policy := notesFor("sales", inSales)
		policy.Role = "EDITOR"
		o.apply(policy)
		o.want("ann:READER bob:EDITOR cy:EDITOR", "createUsers ann", "createUsers bob", "createUsers cy")

		testenv.Check(t, o.assignByHand(bob))
		o.revokeByHand(cy)
		o.set("ann", "department=")
		o.set("bob", "department=")
		o.set("cy", "site=Kobe")
		o.want("ann:READER bob:READER", "updateUsers bob", "deleteUsers cy")
		testenv.Equal(t, "why", []string{o.why("bob"), o.why("cy")}, []string{"MANUAL: it was assigned by hand", "WITHHELD: it was revoked by hand"})

		testenv.Check(t, o.ResetManualAccess(t.Context(), "bob", "notes"))
		o.want("ann:READER", "deleteUsers bob")
		testenv.Check(t, o.ResetManualAccess(t.Context(), "cy", "notes"))
		o.want("ann:READER cy:EDITOR", "createUsers cy")
		o.userHistory()
	})
}

func TestAPolicyMayOvertakeAnAssignmentByHand(t *testing.T) {
	t.Parallel()
	o := openOffice(t, souktest.New(t))
	ann := o.hire("ann", "department=sales")
	o.shop.Application.Intercept(func(ctx context.Context, _ souktest.Call) error {
		o.shop.Application.Intercept(nil)
		o.apply(notesFor("sales", inSales))
		testenv.Eventually(t, "the policy has assigned ann", func() bool {
			return testenv.Must(store.View(ctx, o.w.Env.DB, func(tx *store.Tx) (*store.License, error) { return tx.License(o.notes.Key, ann.Key) }))(t) != nil
		})
		return nil
	})
	testenv.Check(t, o.assignByHand(ann))
	testenv.Equal(t, "why", o.why("ann"), "MANUAL: it was assigned by hand")
}

func TestWhatCannotBeGrantedNowIsGrantedWhenItCan(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := openShop(w)
		o := officeAt(t, w, shop, "harbour", shop.Offer("notes", souktest.Free(), shop.Parameter("NAMED_USER", "1")))
		move := func(event lifecycle.Event) {
			o.write(func(tx *store.Tx) error {
				return lifecycle.Move(w.Env, tx, testenv.Must(tx.Subscription(o.notes.Key))(t), event)
			})
		}
		users := view.Each([]string{"ann", "bob", "cy", "di"}, func(id string) *souktest.User { return o.hire(id, "department=sales") })
		plan := testenv.Must(o.GetAccessPlan(t.Context(), []*gen.AccessPolicy{notesFor("sales", inSales)}, nil, nil))(t)
		testenv.Equal(t, "the gains and the waiting", []int{plan.Gains, plan.Waiting}, []int{1, 3})

		move(lifecycle.PaymentLost)
		o.apply(notesFor("sales", inSales))
		o.want("")
		testenv.Equal(t, "why", o.why("ann"), "WAITING: the subscription is SUSPENDED")
		move(lifecycle.PaymentRestored)
		o.want("ann:READER", "createUsers ann")
		testenv.Equal(t, "why", o.why("bob"), "WAITING: the subscription has no free seat")

		o.set("ann", "department=support")
		o.want("bob:READER", "deleteUsers ann", "createUsers bob")
		o.revokeByHand(users[1])
		o.want("cy:READER", "deleteUsers bob", "createUsers cy")
		move(lifecycle.PaymentLost)
		o.set("cy", "department=support")
		o.want("", "deleteUsers cy")
		move(lifecycle.PaymentRestored)
		o.want("di:READER", "createUsers di")

		testenv.Must(o.admin.Subscriptions.UnsubscribeFromService(t.Context(), "notes"))(t)
		testenv.Equal(t, "why", o.why("di"), "WITHHELD: the subscription has ended")
	})
}

func TestLeaveSuspendsAndLeavingRemovesEverything(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		ann, bob := o.hire("ann", "department=sales"), o.hire("bob")
		testenv.Check(t, o.assignByHand(bob))
		o.apply(notesFor("sales", inSales))
		o.want("ann:READER bob:READER", "createUsers bob", "createUsers ann")
		enter := func() error { return ann.Sessions.CreateServiceSession(ctx, o.notes.Key, "session", "token") }
		testenv.Check(t, enter())

		o.stand("ann", gen.AccessStandingOnLeave)
		testenv.ErrorContains(t, enter(), "on leave of absence")
		o.want("ann:READER bob:READER")
		testenv.Equal(t, "why", o.why("ann"), "SUSPENDED: the user is on leave of absence")
		o.stand("ann", gen.AccessStandingActive)
		testenv.Check(t, enter())

		o.stand("ann", gen.AccessStandingLeft)
		o.stand("bob", gen.AccessStandingLeft)
		o.want("", "deleteUsers ann", "deleteUsers bob")
		souktest.WantRefusedLogin(t, enter())
		testenv.ErrorContains(t, o.assignByHand(bob), "has left")
		testenv.ErrorContains(t, testenv.ErrorOf(o.EditPerson(ctx, "harbour", &gen.AccessPersonEdit{Standing: gen.AccessStandingLeft})), "themselves")

		o.stand("ann", gen.AccessStandingActive)
		o.stand("bob", gen.AccessStandingActive)
		o.want("ann:READER", "createUsers ann")
		testenv.Check(t, enter())
	})
}

type silentTarget struct{}

func (silentTarget) RoundTrip(_ context.Context, op *gen.Operation, _ gen.Message) (gen.Message, error) {
	return op.NewResponse(), nil
}

func TestATriggerHoldsGainsButNotLosses(t *testing.T) {
	t.Parallel()
	w, ctx := souktest.New(t), t.Context()
	o := openOffice(t, w)
	for _, suspends := range []bool{true, false} {
		testenv.Check(t, o.admin.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
			Name: "Staffing", Type: gen.TriggerTypeAddRevokeUser, TargetType: gen.TriggerTargetTypeWebService, SuspendProcess: suspends,
			Target: w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(silentTarget{}))),
		}))
	}
	count := func(status gen.TriggerProcessStatus) (n int, lastKey int64) {
		w.Settle()
		for _, action := range testenv.Must(o.admin.Triggers.GetAllActionsForOrganization(ctx))(t) {
			if action.Status == status {
				n, lastKey = n+1, action.Key
			}
		}
		return n, lastKey
	}
	held := func() int64 {
		n, key := count(gen.TriggerProcessStatusWaitingForApproval)
		testenv.Equal(t, "the held actions", n, 1)
		return key
	}
	o.apply(notesFor("sales", inSales))
	o.hire("ann", "department=sales")
	testenv.Equal(t, "why", o.why("ann"), "WAITING: a trigger holds it for approval")
	testenv.Check(t, o.admin.Triggers.RejectAction(ctx, held(), nil))
	o.set("ann", "site=Bonn")
	testenv.Equal(t, "why", o.why("ann"), "WITHHELD: it has not been approved")
	o.want("")

	testenv.Check(t, o.ResetManualAccess(ctx, "ann", "notes"))
	testenv.Check(t, o.admin.Triggers.ApproveAction(ctx, held()))
	o.want("ann:READER", "createUsers ann")
	testenv.Equal(t, "why", o.why("ann"), "GRANTED: policy sales")
	o.set("ann", "department=")
	o.want("", "deleteUsers ann")
	notified, _ := count(gen.TriggerProcessStatusNotified)
	testenv.Equal(t, "the notifications", notified, 2)
}

func TestAnInterruptedReviewGoesOnAfterARestart(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	o := openOffice(t, w)
	o.addStaff(250)
	o.apply(notesFor("sales", inSales))
	w.Restart()
	w.Settle()
	o.write(func(tx *store.Tx) error {
		testenv.Equal(t, "the users", len(testenv.Must(tx.Licenses(o.notes.Key))(t)), 250)
		return nil
	})
	testenv.Equal(t, "the entries of the timeline", len(o.userHistory()), 250)
}

func TestBadPoliciesAreRefusedAndChangeNothing(t *testing.T) {
	t.Parallel()
	o, ctx := openOffice(t, souktest.New(t)), t.Context()
	for want, bad := range map[string]*gen.AccessPolicy{
		`policy "bad": when is no valid condition: line 1, column 28`: notesFor("bad", "user.attributes.department = 'sales'"),
		"when is required":                        notesFor("bad", ""),
		`"good" is that of two policies`:          notesFor("good", "true"),
		`subscription "other" was not found`:      {Name: "bad", When: "true", Subscription: "other"},
		"subscription or else item is required":   {Name: "bad", When: "true"},
		"but not both":                            {Name: "bad", When: "true", Subscription: "notes", Item: "phone"},
		`"notes", which has READER, EDITOR`:       {Name: "bad", When: "true", Subscription: "notes", Role: "BOSS"},
		"role needs a subscription; an item has ": {Name: "bad", When: "true", Item: "phone", Role: "READER"},
	} {
		testenv.ErrorContains(t, o.ApplyAccessPolicies(ctx, []*gen.AccessPolicy{notesFor("good", "true"), bad}), want)
	}
	testenv.Equal(t, "the policies", len(testenv.Must(o.GetAccessPolicies(ctx))(t)), 0)
	testenv.ErrorContains(t, o.RemoveAccessPolicy(ctx, "good"), `policy "good" was not found`)
	testenv.ErrorContains(t, testenv.ErrorOf(o.EditPerson(ctx, "lantern", new(gen.AccessPersonEdit))), "was not found")

	ann := gen.NewAccessPolicyServiceClient(o.hire("ann"))
	testenv.Must(ann.GetAccessExplanation(ctx, "ann", ""))(t)
	souktest.WantFault(t, testenv.ErrorOf(ann.GetAccessExplanation(ctx, "harbour", "")), "OperationNotPermitted")
	souktest.WantMissingRole(t, testenv.ErrorOf(ann.EditPerson(ctx, "ann", new(gen.AccessPersonEdit))))
}
