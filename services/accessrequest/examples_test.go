package accessrequest_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
	"github.com/souk-project/souk/services/accessrequest"
)

// These are the examples of US patent 6,871,232.

func TestTravelDecidesBetweenAPagerAndACellularTelephone(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o := openOffice(t, w)
		figures := o.subscribe("sales-figures", "0")
		clerk := o.hire("clerk", "+facilities")
		o.apply(
			&gen.AccessPolicy{Name: "pagers", When: "'marketing' in user.roles && int(user.attributes.travel) < 30", Item: "pager"},
			&gen.AccessPolicy{Name: "phones", When: "'marketing' in user.roles && int(user.attributes.travel) >= 30", Item: "cellular telephone"},
			&gen.AccessPolicy{Name: "figures", When: "'marketing' in user.roles && 'manager' in user.roles", Subscription: "sales-figures"},
		)
		o.workflow(`items: [{name: pager, fulfilledBy: {role: facilities}}, {name: cellular telephone, fulfilledBy: {role: facilities}}]`)

		o.hire("a", "+marketing", "+manager", "travel=20")
		o.hire("b", "+marketing", "+manager", "travel=45")
		testenv.Equal(t, "the instance", o.shop.Application.Calls("createUsers")[0].InstanceID, figures.ServiceInstanceID)
		testenv.Equal(t, "the calls", o.provisioned(), []string{"createUsers a", "createUsers b"})
		testenv.Equal(t, "the tasks", o.tasks(clerk), []string{"HAND_OVER pager a", "HAND_OVER cellular telephone b"})
		w.Mail(clerk.Email(), "hand over pager")
		o.finishTasks(clerk, "serial 0042")

		o.set("a", "travel=50")
		testenv.Equal(t, "the calls for a mover", o.provisioned(), nil)
		testenv.Equal(t, "the tasks for a mover", o.tasks(clerk), []string{"HAND_OVER cellular telephone a", "TAKE_BACK pager a"})
		testenv.Contains(t, w.Mail(clerk.Email(), "take back pager").Body, "serial 0042")
		o.finishTasks(clerk, "")

		o.set("b", "LEFT")
		testenv.Equal(t, "the calls for a leaver", o.provisioned(), []string{"deleteUsers b"})
		testenv.Equal(t, "the tasks for a leaver", o.tasks(clerk), []string{"TAKE_BACK cellular telephone b"})
	})
}

func TestATelephoneOverTwoHundredDollarsNeedsAVicePresident(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		o.subscribe("airtime", "30")
		const inEurope = "'marketing' in user.roles && user.attributes.clientLocation == 'Europe'"
		o.apply(
			&gen.AccessPolicy{Name: "phones", When: inEurope, Item: "cellular telephone", Optional: true},
			&gen.AccessPolicy{Name: "airtime", When: inEurope, Subscription: "airtime", Optional: true},
		)
		a, president := o.hire("a", "+marketing"), o.hire("vp", "+vice-president")
		testenv.Equal(t, "the warnings", o.workflow(`
			currency: USD
			items: {name: cellular telephone, email: orders@phones.example}
			forms:
				- policy: phones
					fields: {name: model, choices: [{value: basic, price: 149}, {value: world phone, price: 449.90}]}
			steps:
				- {name: vice-president, when: request.price > 200, approvers: {role: vice-president}}`), nil)
		souktest.WantFault(t, a.tryRequest("phones", "model=basic"), notFound)
		o.set("a", "client_location=Europe")

		offers := testenv.Must(a.GetAccessOffers(ctx))(t)
		testenv.Equal(t, "the price of airtime", accessrequest.FormatPrice(offers[0].Price), "30.00 EUR/month")
		o.want(a.request("airtime"), "GRANTED")
		testenv.Equal(t, "the calls", o.provisioned(), []string{"createUsers a"})

		cheap := a.request("phones", "model=Basic")
		o.want(cheap, "GRANTED")
		order := w.Mail("orders@phones.example", "hand over cellular telephone")
		testenv.Contains(t, order.Body, "model: basic", "harbour")
		testenv.Equal(t, "the provider's link", order.After("here:"), "")
		testenv.Equal(t, "the vice-president's mails", o.subjects(president), nil)
		o.finishTasks(o.admin, "")
		o.want(a.withdraw(cheap), "RETURNED")

		dear := a.request("phones", "model=world phone")
		o.want(dear, "vice-president: vp")
		souktest.WantFault(t, testenv.ErrorOf(president.RejectAccessRequest(ctx, dear.Key, dear.Step, " ")), "Validation.REQUIRED")
		testenv.Must(president.RejectAccessRequest(ctx, dear.Key, dear.Step, "Not this quarter"))(t)
		testenv.Contains(t, w.Mail(a.Email(), "rejected").Body, "Not this quarter")
		testenv.Equal(t, "the reason", a.read(dear).Reason, "Not this quarter")

		dear = a.request("phones", "model=world phone")
		summons := w.Mail(president.Email(), fmt.Sprint(dear.Key))
		testenv.Contains(t, summons.Body, "449.90 USD", "model: world phone")
		link, browser := testenv.Must(url.Parse(summons.After("reject the request:")))(t), webtest.LogIn(t, w, president.User)
		browser.Post(link.Path, "do", "approve", "step", browser.Get(link.Path).Field("step")).Want(http.StatusOK, "has been granted")
		testenv.Contains(t, w.Mail("orders@phones.example", "hand over").Body, "model: world phone")
		testenv.Equal(t, "the tasks", o.tasks(o.admin), []string{"TAKE_BACK cellular telephone a", "HAND_OVER cellular telephone a"})
		o.finishTasks(o.admin, "")

		o.set("a", "client_location=Asia")
		testenv.Equal(t, "the calls", o.provisioned(), []string{"deleteUsers a"})
		o.want(a.read(dear), "ENDED")
		testenv.Contains(t, w.Mail("orders@phones.example", "take back").Body, "model: world phone")
	})
}

func TestEachApproverOfAMailAccountAddsWhatItKnows(t *testing.T) {
	o := openOffice(t, souktest.New(t))
	o.subscribe("mail", "2")
	o.apply(&gen.AccessPolicy{Name: "mail", When: "true", Subscription: "mail", Optional: true})
	ann, bob := o.hire("ann", "manager=boss"), o.hire("bob", "manager=boss")
	boss, it := o.hire("boss"), o.hire("it")
	o.workflow(`
		forms: {policy: mail, fields: {name: department, optional: true}}
		steps:
			- {name: manager, approvers: {attribute: manager}, ask: department}
			- {name: security, when: "request.fields.department == 'research'", approvers: {administrators: true}}
			- {name: it, approvers: {user: it}, ask: {name: server, choices: [north, south]}}`)

	r := ann.request("mail")
	souktest.WantFault(t, boss.tryApprove(r), "Validation.REQUIRED")
	r = boss.approve(r, "department=research")
	o.want(r, "security: harbour")
	r = o.admin.approve(r)
	testenv.ErrorContains(t, it.tryApprove(r, "server=west"), "one of: north, south")
	testenv.ErrorContains(t, it.tryApprove(r, "server=north", "department=sales"), `"department" is not asked for`)
	testenv.Equal(t, "the calls before the last step", o.provisioned(), nil)
	testenv.Equal(t, "the fields", it.approve(r, "server=north").Values, values("department=research", "server=north"))
	testenv.Equal(t, "the calls", o.provisioned(), []string{"createUsers ann"})

	testenv.ErrorContains(t, bob.tryRequest("mail", "server=north"), `"server" is not asked for`)
	o.want(boss.approve(bob.request("mail", "department=sales")), "it: it")
}
