package accessrequest_test

import (
	"fmt"
	"net/url"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
	"github.com/souk-project/souk/services/accessrequest"
)

func day(n int) time.Time { return souktest.Epoch.AddDate(0, 0, n) }

func (o *office) passTo(at time.Time) {
	o.w.SetClock(at.Format(time.RFC3339))
	o.w.Settle()
}

func TestNobodyApprovesTheirOwnRequest(t *testing.T) {
	o, ctx := openOffice(t, souktest.New(t)), t.Context()
	me, boss, friend := o.admin, o.hire("boss"), o.hire("friend")
	o.offerItems("car")
	o.set(me.ID, "manager=boss", "+approver", "level=1")
	o.workflow(`steps:
		- {name: first, approvers: {attribute: manager, role: approver, user: harbour, administrators: true}}
		- {name: second, when: "user.attributes.level == '1'", approvers: {attribute: manager}}`)
	r := me.request("car")

	testenv.Check(t, o.w.Env.DB.Write(ctx, func(tx *store.Tx) error {
		return tx.PermitOnBehalf(testenv.Must(tx.User(o.shop.Supplier.Key))(t).OrganizationKey, testenv.Must(tx.User(me.Key))(t).OrganizationKey)
	}))
	standIn := o.as(o.w.Login(testenv.Must(o.shop.Supplier.Identity.CreateOnBehalfUser(ctx, me.OrganizationID, "a secret"))(t).Key, "a secret"))
	robot := o.as(o.w.Caller(me.User))
	testenv.Must(boss.AddAccessDelegation(ctx, me.ID, nil, day(9)))(t)
	testenv.Must(me.AddAccessDelegation(ctx, friend.ID, nil, day(9)))(t)
	o.set(me.ID, "manager=friend", "level=9")
	o.set(friend.ID, "+approver")
	o.workflow(`steps: []`)
	o.passTo(day(0).Add(5 * time.Minute))

	o.want(me.read(r), "first: boss")
	souktest.WantFault(t, me.tryApprove(r), denied)
	souktest.WantFault(t, testenv.ErrorOf(me.ReassignAccessRequest(ctx, r.Key, r.Step, friend.ID)), denied)
	souktest.WantFault(t, friend.tryApprove(r), notFound)
	testenv.ErrorContains(t, standIn.tryApprove(r), "nobody on their behalf")
	testenv.ErrorContains(t, testenv.ErrorOf(standIn.ReassignAccessRequest(ctx, r.Key, r.Step, friend.ID)), "nobody on their behalf")
	testenv.ErrorContains(t, standIn.tryRequest("car"), "nobody on their behalf")
	souktest.WantMissingRole(t, robot.tryApprove(r))
	souktest.WantMissingRole(t, testenv.ErrorOf(robot.ReassignAccessRequest(ctx, r.Key, r.Step, friend.ID)))
	second := o.hireAdmin("second")
	souktest.WantFault(t, second.tryApprove(r), denied)
	souktest.WantFault(t, testenv.ErrorOf(second.ReassignAccessRequest(ctx, r.Key, r.Step, me.ID)), denied)

	r = boss.approve(r)
	o.want(r, "second: boss")
	o.want(boss.approve(r), "GRANTED")
}

func TestARequestThatNobodyCanDecideWaitsForAnAdministrator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		o.offerItems("car", "desk")
		own := o.admin.request("car")
		o.want(own, "administrator:")
		o.admin.withdraw(own)

		ann, boss := o.hire("ann", "manager=ann"), o.hire("boss", "+Lead")
		o.hire("other", "+lead")
		o.workflow(`steps: {name: manager, approvers: {attribute: manager, role: Lead}}`)
		car := ann.request("car")
		o.want(car, "manager: boss")
		testenv.Equal(t, "what waits for the boss", boss.list(gen.AccessRequestScopeToDecide), []int64{car.Key})
		w.ClearMails()
		o.set("boss", "-Lead")
		souktest.WantFault(t, boss.tryApprove(car), denied)
		desk := ann.request("desk")
		o.passTo(day(30))
		o.passTo(day(31))
		testenv.Equal(t, "the mails", o.subjects(o.admin), []string{fmt.Sprint("Nobody can decide request ", car.Key), fmt.Sprint("Nobody can decide request ", desk.Key)})
		testenv.Equal(t, "the unattended", o.admin.list(gen.AccessRequestScopeUnattended), []int64{desk.Key, car.Key})
		testenv.Equal(t, "all", o.admin.list(gen.AccessRequestScopeAll), []int64{desk.Key, car.Key, own.Key})
		testenv.Equal(t, "the requester's", ann.list(""), []int64{desk.Key, car.Key})
		souktest.WantFault(t, testenv.ErrorOf(ann.GetAccessRequests(ctx, gen.AccessRequestScopeAll, nil)), denied)

		o.want(testenv.Must(o.admin.ReassignAccessRequest(ctx, desk.Key, desk.Step, "boss"))(t), "manager: boss")
		w.Mail(boss.Email(), "waits for your decision")
		o.want(boss.approve(desk), "GRANTED")
		souktest.WantFault(t, testenv.ErrorOf(boss.WithdrawAccessRequest(ctx, desk.Key, "Mine")), denied)
		souktest.WantFault(t, testenv.ErrorOf(o.admin.WithdrawAccessRequest(ctx, desk.Key, "")), "Validation.REQUIRED")
		o.want(testenv.Must(o.admin.WithdrawAccessRequest(ctx, desk.Key, "We are moving"))(t), "ENDED")
		testenv.Contains(t, w.Mail(ann.Email(), "has ended").Body, "We are moving")
	})
}

func TestADelegateDecidesOnlyDuringItsPeriod(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		ann, boss, deputy, third := o.hire("ann"), o.hire("boss"), o.hire("deputy"), o.hire("third")
		o.offerItems("car", "desk")
		o.workflow(`steps: {name: boss, approvers: {user: boss}}`)
		car, desk := ann.request("car"), ann.request("desk")
		testenv.ErrorContains(t, testenv.ErrorOf(boss.AddAccessDelegation(ctx, "deputy", new(day(4)), day(2))), "after the start")
		testenv.ErrorContains(t, testenv.ErrorOf(boss.AddAccessDelegation(ctx, "boss", nil, day(2))), "somebody else")
		souktest.WantFault(t, testenv.ErrorOf(boss.AddAccessDelegation(ctx, "lantern", nil, day(2))), "ObjectNotFound.USER")
		d := testenv.Must(boss.AddAccessDelegation(ctx, "deputy", new(day(2)), day(4)))(t)
		onward := testenv.Must(deputy.AddAccessDelegation(ctx, "third", nil, day(9)))(t)
		souktest.WantFault(t, ann.RemoveAccessDelegation(ctx, d.Key), notFound)
		souktest.WantFault(t, deputy.tryApprove(car), notFound)

		o.set("boss", "ON_LEAVE")
		o.passTo(day(2))
		w.Mail(deputy.Email(), fmt.Sprint("Request ", car.Key, " waits"))
		o.want(ann.read(car), "boss: deputy")
		souktest.WantFault(t, third.tryApprove(car), notFound)
		approval := deputy.approve(car).History[1]
		testenv.Equal(t, "who approved", approval.UserID+" for "+approval.DelegatedBy, "deputy for boss")

		o.passTo(day(4))
		souktest.WantFault(t, deputy.tryApprove(desk), denied)
		w.Mail(o.admin.Email(), "Nobody can decide")
		testenv.Equal(t, "the delegations", testenv.Must(deputy.GetAccessDelegations(ctx))(t), []*gen.AccessDelegation{onward})
		testenv.Check(t, third.RemoveAccessDelegation(ctx, onward.Key))
		testenv.Equal(t, "the delegations", testenv.Must(o.admin.GetAccessDelegations(ctx))(t), nil)
	})
}

func TestAMailedLinkLeadsThroughTheLoginOfItsTenant(t *testing.T) {
	o := openOffice(t, souktest.New(t))
	ann := o.hire("ann")
	o.offerItems("car")
	testenv.Check(t, o.w.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
		tenant, org := &store.Tenant{ID: "north"}, testenv.Must(tx.OrganizationByID(ann.OrganizationID))(t)
		testenv.Check(t, tx.SaveTenant(tenant))
		org.TenantKey = tenant.Key
		return tx.SaveOrganization(org)
	}))
	r := ann.request("car")
	link := testenv.Must(url.Parse(o.w.Mail(o.admin.Email(), "waits").After("reject the request:")))(t)
	login := webtest.Visit(t, o.w).Get(link.RequestURI()).URL.Query()
	testenv.Equal(t, "the login", login, url.Values{"tenantID": {"north"}, "next": {fmt.Sprintf("/console/requests/%d?tenantID=north", r.Key)}})
}

func TestApproversAtOnceDecideOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o := openOffice(t, w)
		ann, leads := o.hire("ann"), []person{o.hire("a", "+lead"), o.hire("b", "+lead"), o.hire("c", "+lead")}
		o.offerItems("car")
		o.workflow(`steps: [{name: first, approvers: {role: lead}}, {name: second, approvers: {role: lead}}]`)
		r := ann.request("car")
		for _, want := range []string{"second: a b c", "GRANTED"} {
			var racing sync.WaitGroup
			results, winners := make([]error, len(leads)), 0
			for i, lead := range leads {
				racing.Go(func() { results[i] = lead.tryApprove(r) })
			}
			racing.Wait()
			for _, err := range results {
				if err == nil {
					winners++
				} else {
					souktest.WantFault(t, err, overtaken)
				}
			}
			testenv.Equal(t, "the approvals that counted", winners, 1)
			r = ann.read(r)
			o.want(r, want)
		}
		testenv.Equal(t, "the tasks", o.tasks(o.admin), []string{"HAND_OVER car ann"})
	})
}

func TestAStepAppliesUnlessItsConditionIsFalse(t *testing.T) {
	o := openOffice(t, souktest.New(t))
	ann := o.hire("ann", "site=Bonn")
	o.offerItems("car", "desk")
	for _, c := range []struct{ item, when, want, note string }{
		{"desk", "request.price > 200", "GRANTED", ""},
		{"desk", "request.price >= 200 && request.currency == 'EUR'", "check: harbour", ""},
		{"car", "request.price > 200", "check: harbour", "the price is not known"},
		{"desk", "user.attributes.site == 'Kobe' || request.item == 'car'", "GRANTED", ""},
		{"desk", "user.attributes.level == '1'", "check: harbour", "there is no field or attribute level"},
		{"desk", "has(request.fields.size) && int(request.fields.size) > 2", "GRANTED", ""},
	} {
		o.workflow(fmt.Sprintf(`{currency: eur, items: {name: desk, price: 200}, steps: {name: check, when: %q, approvers: {administrators: yes}}}`, c.when))
		r := ann.request(c.item)
		o.want(r, c.want)
		testenv.Equal(t, "the note on "+c.when, r.StepNote, c.note)
		souktest.WantFault(t, ann.tryRequest(c.item), denied)
		ann.withdraw(r)
	}
	testenv.Equal(t, "the warnings", o.workflow(`{items: {name: boat}, forms: [{policy: boats}, {policy: car, fields: {name: km, number: true}}],
		steps: {name: s, approvers: {user: nobody, role: captain}}}`),
		[]string{`no policy grants the item "boat"`, `there is no optional policy "boats"`, `there is no user "nobody"`, `nobody has the role "captain"`})
	testenv.ErrorContains(t, ann.tryRequest("car", "km=NaN"), "must be a number")
	testenv.ErrorContains(t, ann.tryRequest("car", "km=1", "KM=2"), "two values")
}

func TestAWaitingRequestEndsWithWhatItWasMadeFor(t *testing.T) {
	o, ctx := openOffice(t, souktest.New(t)), t.Context()
	o.subscribe("notes", "1")
	o.offerItems("car", "desk")
	o.apply(&gen.AccessPolicy{Name: "notes", When: "true", Subscription: "notes", Optional: true})
	ann, bob := o.hire("ann"), o.hire("bob")
	reasons := map[*gen.AccessRequest]string{
		bob.request("car"): "no longer meets its policy", ann.request("desk"): "grants something else", ann.request("notes"): "the subscription has ended",
	}
	o.set("bob", "barred=yes")
	o.apply(&gen.AccessPolicy{Name: "desk", When: "true", Item: "yacht", Optional: true})
	testenv.Must(o.buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
	for r, reason := range reasons {
		testenv.ErrorContains(t, o.admin.tryApprove(r), reason)
	}
	o.passTo(day(1))
	for r, reason := range reasons {
		o.want(o.admin.read(r), "ENDED")
		testenv.Contains(t, o.admin.read(r).Reason, reason)
	}
	souktest.WantFault(t, ann.tryRequest("notes"), notFound)
}

func TestARequestCostsWhatOneMoreUserAddsAndCannotUndoARevocation(t *testing.T) {
	o, ctx := openOffice(t, souktest.New(t)), t.Context()
	o.shop.Import("notes", souktest.TechnicalFile("notes", o.shop.Application.URL, "",
		`<Role id="READER"><LocalizedName>R</LocalizedName><LocalizedDescription>R</LocalizedDescription></Role>
		<Role id="EDITOR"><LocalizedName>E</LocalizedName><LocalizedDescription>E</LocalizedDescription></Role>`))
	draft := testenv.Must(o.shop.Supplier.Catalog.CreateService(ctx, o.shop.Technical,
		&gen.VOService{ServiceID: "notes", Name: new("notes"), Parameters: []*gen.VOParameter{o.shop.Parameter("STORAGE", "20")}}, nil))(t)
	prices, storage := souktest.Monthly("100"), draft.Parameters[0]
	prices.SteppedPrices = []*gen.VOSteppedPrice{{Limit: new(int64(1)), Price: gen.MustDecimal("10")}, {Price: gen.MustDecimal("8")}}
	prices.RoleSpecificUserPrices = []*gen.VOPricedRole{{Role: o.shop.Technical.RoleDefinitions[1], PricePerUser: gen.MustDecimal("3")}}
	prices.SelectedParameters = []*gen.VOPricedParameter{{ParameterKey: storage.Key, VOParameterDef: storage.ParameterDefinition, PricePerUser: gen.MustDecimal("0.125")}}
	draft = testenv.Must(o.shop.Supplier.Catalog.SavePriceModel(ctx, draft, prices))(t)
	testenv.Must(o.shop.Supplier.Marketplaces.PublishService(ctx, &draft.VOService, []*gen.VOCatalogEntry{{Marketplace: o.shop.Marketplace, VisibleInCatalog: true}}))(t)
	o.buyer.Subscribe("notes", o.shop.Activate(draft))
	o.apply(&gen.AccessPolicy{Name: "edit", When: "true", Subscription: "notes", Role: "EDITOR", Optional: true},
		&gen.AccessPolicy{Name: "read", When: "true", Subscription: "notes", Optional: true})
	o.workflow(`steps: []`)

	ann := o.hire("ann")
	testenv.Equal(t, "the first editor", accessrequest.FormatPrice(ann.request("edit").Price), "15.50 EUR/month")
	testenv.Equal(t, "the calls", o.provisioned(), []string{"createUsers ann"})
	testenv.Equal(t, "a second reader", accessrequest.FormatPrice(o.admin.request("read").Price), "10.50 EUR/month")
	testenv.Must(o.buyer.Subscriptions.AddRevokeUser(ctx, "notes", nil, []*gen.VOUser{ann.Ref()}))(t)
	testenv.ErrorContains(t, ann.tryRequest("read"), "taken from you by hand")
}
