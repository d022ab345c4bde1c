package accesspolicy_test

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/grants"
)

// observe returns a function that drains what an observer has been told, without the repeats of a repeated transaction.
func (o *office) observe() func() []string {
	var mu sync.Mutex
	var told store.Set[string]
	note := func(format string, args ...any) error {
		mu.Lock()
		defer mu.Unlock()
		told.Add(fmt.Sprintf(format, args...))
		return nil
	}
	o.w.Settle()
	grants.Observe(o.w.Env, grants.Observer{
		ItemGained: func(_ *store.Tx, u *store.User, g *store.Grant) error {
			return note("%s gained %s by %s", u.ID, g.Item, g.Name)
		},
		ItemLost:   func(_ *store.Tx, u *store.User, i store.HeldItem) error { return note("%s lost %s", u.ID, i.Item) },
		GrantEnded: func(_ *store.Tx, g *store.Grant, why grants.Ending) error { return note("%s ended: %s", g.Name, why) },
	})
	return func() (drained []string) {
		o.w.Settle()
		mu.Lock()
		defer mu.Unlock()
		drained, told = told, nil
		return drained
	}
}

func TestAnOptionalPolicyGrantsOnlyOnRequestAndWhileItMatches(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o := openOffice(t, w)
		told := o.observe()
		ann, policy := o.hire("ann", "department=sales"), notesFor("sales", inSales)
		policy.Optional = true
		o.apply(policy, &gen.AccessPolicy{Name: "phones", When: "has(user.attributes.department)", Item: "phone"})
		o.want("")
		testenv.Equal(t, "the news", told(), []string{"ann gained phone by phones"})

		o.write(func(tx *store.Tx) error {
			eligible := testenv.Must(grants.Eligible(w.Env, tx, testenv.Must(tx.User(ann.Key))(t)))(t)
			testenv.Equal(t, "the eligible policies", len(eligible), 1)
			return grants.Give(tx, &store.Grant{
				UserKey: ann.Key, AccessTarget: eligible[0].AccessTarget, PolicyKey: eligible[0].Key, Source: gen.AccessSourceRequest, SourceKey: 7, Name: "7",
			})
		})
		o.want("ann:READER", "createUsers ann")
		testenv.Equal(t, "why", o.why("ann"), "GRANTED: request 7")
		o.set("ann", "department=support")
		o.want("", "deleteUsers ann")
		o.set("ann", "department=sales")
		o.want("")
		testenv.Equal(t, "the news", told(), []string{"7 ended: " + string(grants.NotEligible)})

		details := testenv.Must(ann.Identity.GetCurrentUserDetails(t.Context()))(t)
		testenv.Check(t, o.admin.Identity.DeleteUser(t.Context(), &details.VOUser, ""))
		testenv.Equal(t, "the news", told(), []string{"ann lost phone"})
	})
}

func TestAnOutsiderHasAccessUntilItsGrantEnds(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		o, ctx := openOffice(t, w), t.Context()
		told, guest := o.observe(), o.shop.Buyer("guest")
		give := func(source gen.AccessSource, key int64, role string, expires store.Instant) {
			o.write(func(tx *store.Tx) error {
				target := store.AccessTarget{OrganizationKey: testenv.Must(tx.Subscription(o.notes.Key))(t).CustomerKey, SubscriptionKey: o.notes.Key}
				return grants.Give(tx, &store.Grant{UserKey: guest.Key, AccessTarget: target, Source: source, SourceKey: key, Name: fmt.Sprint(key), Role: role, ExpiresAt: expires})
			})
		}
		enter := func() error { return guest.Sessions.CreateServiceSession(ctx, o.notes.Key, "session", "token") }
		explain := func() (*gen.AccessExplanation, error) {
			return o.GetAccessExplanation(ctx, "guest", guest.OrganizationID)
		}
		souktest.WantFault(t, testenv.ErrorOf(explain()), "ObjectNotFound.USER")

		give(gen.AccessSourceTicket, 1, "EDITOR", store.At(souktest.Epoch.Add(time.Hour)))
		give(gen.AccessSourceExchange, 2, "", 0)
		o.want("guest:EDITOR", "createUsers guest")
		testenv.Check(t, enter())
		explanation := testenv.Must(explain())(t)
		testenv.Equal(t, "what the host sees of the guest", explanation.Person, &gen.AccessPerson{UserID: "guest", OrganizationID: guest.OrganizationID})
		testenv.Equal(t, "why", explanation.Holdings[0].Reason, "ticket 1, exchange 2")

		w.SetClock("2026-03-01T01:00:00Z")
		o.want("guest:READER", "updateUsers guest")
		testenv.Equal(t, "the news", told(), []string{"1 ended: " + string(grants.Expired)})
		o.write(func(tx *store.Tx) error { return grants.Withdraw(tx, testenv.Must(tx.GrantsFrom(2))(t)...) })
		o.want("", "deleteUsers guest")
		testenv.ErrorContains(t, enter(), "belongs to another organization")
	})
}
