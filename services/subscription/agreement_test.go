package subscription_test

import (
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"pgregory.net/rapid"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/view"
)

var scripts = rapid.SliceOfN(rapid.SampledFrom([]mishap{
	works, works, works, works, works, works, reportsNow, reportsNow, losesAnswer, losesAnswer, refuses, faults, losesCall, stalls,
}), 0, 4)

func TestSubscriptionsAndInstancesAgreeWhateverThePartnerDoes(t *testing.T) {
	for name, attributes := range map[string]string{"synchronous": "", "asynchronous": asynchronous} {
		t.Run(name, func(t *testing.T) {
			souktest.Run(t, func(t *testing.T, w *souktest.World) {
				s := newScene(t, w, attributes, "")
				basic, premium := s.plans(s.parameters("STORAGE", "1", "PERIOD", oneDay), s.parameters("STORAGE", "2"))
				s.Set("WS_TIMEOUT", fmt.Sprint(shortTimeout.Milliseconds()))
				runs := 0
				rapid.Check(t, func(t *rapid.T) {
					runs++
					c := newCustomer(s, fmt.Sprint("customer", runs), basic, premium)
					t.Repeat(c.actions())
					c.wantAgreement(t)
				})
			}, func(c *server.Config) {
				c.FirstRetry, c.Log = time.Millisecond, slog.New(slog.DiscardHandler) // Each failed attempt would be logged.
			})
		})
	}
}

// customer acts at random on its subscriptions to an unreliable application.
type customer struct {
	*scene
	partner        *unreliable
	basic, premium *gen.VOService
	users          []*souktest.User
	names          int
}

func newCustomer(s *scene, name string, basic, premium *gen.VOService) *customer {
	c := &customer{scene: new(*s), basic: basic, premium: premium}
	c.buyer = s.shop.Buyer(name)
	c.own, c.users = c.buyer.Subscriptions, []*souktest.User{c.buyer.User, s.Colleague(c.buyer.User, name+"-clerk")}
	c.partner = &unreliable{provider: s.provider, customer: c.buyer.OrganizationID, instances: map[string]*instance{}, unreported: map[string]souktest.Call{}}
	s.app.Intercept(c.partner.handle)
	_, _ = c.buyer.TrySubscribe(c.newName(), basic) // Most actions need a subscription, but all can do without.
	c.partner.report(c.ctx, true)
	return c
}

func (c *customer) newName() string {
	c.names++
	return fmt.Sprint("name", c.names)
}

func (c *customer) live() (live []*gen.VOSubscriptionDetails) {
	for _, sub := range testenv.Must(c.own.GetSubscriptionsForOrganizationWithFilter(c.ctx, []gen.SubscriptionStatus{
		pending, active, pendingUpd, suspended, suspendedUpd, expired,
	}))(c.t) {
		// A callback may have renamed it since.
		if details, err := c.own.GetSubscriptionDetails(c.ctx, sub.SubscriptionID); err == nil {
			live = append(live, details)
		}
	}
	return live
}

// act lets the partner misbehave during an action, which may fail but never with an internal error.
func (c *customer) act(action func(*rapid.T) error) func(*rapid.T) {
	return func(t *rapid.T) {
		c.partner.expect(scripts.Draw(t, "script"))
		if err := action(t); err != nil && (!soap.IsFault(err) || strings.Contains(err.Error(), "internal error")) {
			t.Fatal(err)
		}
	}
}

// actOn is act for one of the live subscriptions. What it draws does not depend on them.
func (c *customer) actOn(action func(sub *gen.VOSubscriptionDetails, n int) error) func(*rapid.T) {
	return c.act(func(t *rapid.T) error {
		pick, n := rapid.IntRange(0, 3).Draw(t, "subscription"), rapid.IntRange(1, 8).Draw(t, "choice")
		if live := c.live(); len(live) > 0 {
			return action(live[pick%len(live)], n)
		}
		return nil
	})
}

func (c *customer) actions() map[string]func(*rapid.T) {
	return map[string]func(*rapid.T){
		"subscribe": c.act(func(t *rapid.T) error {
			return testenv.ErrorOf(c.buyer.TrySubscribe(c.newName(), c.basic, c.users[:rapid.IntRange(0, 2).Draw(t, "users")]...))
		}),
		"modify": c.actOn(func(sub *gen.VOSubscriptionDetails, n int) error {
			sub.SubscriptionID = c.newName()
			return testenv.ErrorOf(c.own.ModifySubscription(c.ctx, &sub.VOSubscription, with(sub.SubscribedService, "STORAGE", strconv.Itoa(n)).Parameters, nil))
		}),
		"upgrade": c.actOn(func(sub *gen.VOSubscriptionDetails, _ int) error {
			return testenv.ErrorOf(c.own.UpgradeSubscription(c.ctx, &sub.VOSubscription, c.premium, c.buyer.Invoice, c.buyer.Contact, nil))
		}),
		"swap users": c.actOn(func(sub *gen.VOSubscriptionDetails, n int) error {
			return testenv.ErrorOf(c.own.AddRevokeUser(c.ctx, sub.SubscriptionID, souktest.Licenses(c.users[n%2]), []*gen.VOUser{c.users[1-n%2].Ref()}))
		}),
		"end": c.actOn(func(sub *gen.VOSubscriptionDetails, n int) error {
			if n%2 == 0 {
				return c.provider.TerminateSubscription(c.ctx, &sub.VOSubscription, "")
			}
			return testenv.ErrorOf(c.own.UnsubscribeFromService(c.ctx, sub.SubscriptionID))
		}),
		"replace the contact": c.actOn(func(sub *gen.VOSubscriptionDetails, _ int) error {
			testenv.Check(c.t, c.buyer.Account.DeleteBillingContact(c.ctx, c.buyer.Contact))
			c.buyer.Contact.Key = 0
			c.buyer.Contact = testenv.Must(c.buyer.Account.SaveBillingContact(c.ctx, c.buyer.Contact))(c.t)
			sub.Version += 10
			return testenv.ErrorOf(c.own.ModifySubscriptionPaymentData(c.ctx, &sub.VOSubscription, c.buyer.Contact, c.buyer.Invoice))
		}),
		"switch payment": c.actOn(func(_ *gen.VOSubscriptionDetails, n int) error {
			c.takeInvoices(false)
			c.takeInvoices(n < 7)
			return nil
		}),
		"let time pass": c.act(func(*rapid.T) error {
			c.Env.Clock.StopAt(c.Env.Clock.Now().Add(13 * time.Hour))
			return c.Operator.Platform.FireTimer(c.ctx, "RESTRICTED_SUBSCRIPTION_USAGE_PERIOD")
		}),
		"report": c.act(func(t *rapid.T) error {
			c.partner.report(c.ctx, rapid.IntRange(0, 3).Draw(t, "outcome") < 3)
			return nil
		}),
	}
}

// wantAgreement lets the partner recover, and compares both sides once nothing is left to do.
func (c *customer) wantAgreement(t *rapid.T) {
	c.partner.expect(nil)
	var difference string
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		c.partner.report(c.ctx, true)
		open := c.deliveries()
		got, idle := c.partner.state()
		want := map[string]instance{}
		for _, sub := range c.live() {
			users := view.Each(sub.UsageLicenses, func(l *gen.VOUsageLicense) string { return l.User.UserID })
			slices.Sort(users)
			want[sub.ServiceInstanceID] = instance{Name: sub.SubscriptionID, Storage: valueOf(sub, "STORAGE"), Running: sub.Status == active, Users: users}
		}
		if difference = cmp.Diff(want, got, cmpopts.EquateEmpty()); difference == "" && idle && len(open) == 0 {
			return
		}
		for _, d := range open {
			difference += fmt.Sprintf("\nundelivered: %+v", *d)
		}
	}
	t.Fatalf("subscriptions (-) and instances (+) differ:\n%s", difference)
}
