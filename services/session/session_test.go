package session_test

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// office is a subscription to which the buyer and a clerk are assigned.
type office struct {
	*testing.T
	w               *souktest.World
	shop            *souktest.Shop
	buyer           *souktest.Buyer
	clerk, provider *souktest.User
	key             int64
}

func newOffice(t *testing.T, w *souktest.World, parameter, value string) *office {
	t.Helper()
	o := &office{T: t, w: w, shop: w.Shop("maker")}
	o.buyer, o.provider = o.shop.Buyer("buyer"), o.shop.Supplier
	o.clerk = w.Colleague(o.buyer.User, "clerk")
	o.key = o.buyer.Subscribe("notes", o.shop.Offer("basic", souktest.Free(), o.shop.Parameter(parameter, value)), o.buyer.User, o.clerk).Key
	return o
}

func (o *office) logIn(user *souktest.User, id string) error {
	return user.Sessions.CreateServiceSession(o.Context(), o.key, id, "token of "+id)
}

func (o *office) resolve(user *souktest.User, id string) string {
	o.Helper()
	return testenv.Must(user.Sessions.ResolveUserToken(o.Context(), o.key, id, "token of "+id))(o)
}

func (o *office) sessions() int {
	o.Helper()
	return testenv.Must(o.buyer.Sessions.GetNumberOfServiceSessions(o.Context(), o.key))(o)
}

func (o *office) wantEvents(logins, logouts int64) {
	o.Helper()
	counts := map[string]int64{}
	for _, event := range testenv.Must(store.View(o.Context(), o.w.Env.DB, func(tx *store.Tx) ([]store.EventCount, error) {
		return tx.EventCounts(o.key, 0, math.MaxInt64)
	}))(o) {
		counts[event.ID] = event.Count
	}
	testenv.Equal(o, "the logins and logouts", []int64{counts[offer.LoginEvent], counts[offer.LogoutEvent]}, []int64{logins, logouts})
}

func inParallel(n int, work func(i int)) {
	var workers sync.WaitGroup
	for i := range n {
		workers.Go(func() { work(i) })
	}
	workers.Wait()
}

func TestATokenResolvesOnceAndOnlyForItsUserOrProvider(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), newOffice(t, w, "STORAGE", "1")
		testenv.Check(t, o.logIn(o.clerk, "desk"))
		testenv.Check(t, o.clerk.Sessions.CreateServiceSession(ctx, o.key, "desk", "a second token"))
		for _, outsider := range []*souktest.User{o.buyer.User, w.Supplier("rival"), w.Colleague(o.provider, "seller", auth.Admin, auth.ServiceManager)} {
			testenv.Equal(t, outsider.ID+"'s result", o.resolve(outsider, "desk"), "")
			testenv.Equal(t, outsider.ID+"'s list", testenv.Must(outsider.Sessions.GetSubscriptionKeysForSessionID(ctx, "desk"))(t), nil)
			testenv.Must(outsider.Sessions.DeleteServiceSession(ctx, o.key, "desk"))(t)
		}
		testenv.Equal(t, "the provider's list", testenv.Must(o.provider.Sessions.GetSubscriptionKeysForSessionID(ctx, "desk"))(t), []int64{o.key})
		testenv.Equal(t, "the second token's user", testenv.Must(o.provider.Sessions.ResolveUserToken(ctx, o.key, "desk", "a second token"))(t), "")

		results, errs := make([]string, 6), make([]error, 6)
		inParallel(len(results), func(i int) {
			results[i], errs[i] = o.provider.Sessions.ResolveUserToken(ctx, o.key, "desk", "token of desk")
		})
		testenv.Equal(t, "the errors", errs, make([]error, 6))
		testenv.Equal(t, "all results together", strings.Join(results, ""), "app-clerk")
		testenv.Equal(t, "the empty token's user", testenv.Must(o.provider.Sessions.ResolveUserToken(ctx, o.key, "desk", ""))(t), "")
		o.wantEvents(1, 0)

		testenv.Check(t, o.logIn(o.clerk, "unused"))
		for _, id := range []string{"desk", "desk", "unused"} {
			testenv.Equal(t, "the logout page", testenv.Must(o.provider.Sessions.DeleteServiceSession(ctx, o.key, id))(t),
				fmt.Sprintf("%s/marketplace/logoutPage.jsf?subscriptionKey=%x", w.URL, o.key))
		}
		testenv.Equal(t, "the sessions", o.sessions(), 0)
		o.wantEvents(1, 1)
	})
}

func TestALoginNeedsAnAssignmentToAUsableSubscription(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o, long := t.Context(), newOffice(t, w, "PERIOD", "86400000"), strings.Repeat("x", 256)
		create := o.clerk.Sessions.CreateServiceSession
		souktest.WantInvalid(t, create(ctx, o.key, " ", "token"), gen.ReasonEnumRequired, "sessionId")
		souktest.WantInvalid(t, create(ctx, o.key, long, "token"), gen.ReasonEnumLength, "sessionId")
		souktest.WantInvalid(t, create(ctx, o.key, "desk", " "), gen.ReasonEnumRequired, "userToken")
		souktest.WantFault(t, create(ctx, o.key, "desk", long), "Validation.LENGTH", offer.Mask, "255")
		souktest.WantFault(t, create(ctx, 5, "desk", "token"), "ObjectNotFound.SUBSCRIPTION", "5")
		souktest.WantFault(t, o.logIn(o.provider, "desk"), "OperationNotPermitted")
		souktest.WantFault(t, o.logIn(w.Colleague(o.buyer.User, "visitor"), "desk"), "OperationNotPermitted")

		w.SetClock("2026-03-04T00:00:00Z")
		souktest.WantFault(t, o.logIn(o.clerk, "desk"), "ServiceParameter.PLATFORM_PARAMETER.PERIOD")
		testenv.Must(o.buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		souktest.WantFault(t, o.logIn(o.clerk, "desk"), "OperationNotPermitted")
	})
}

func TestTheConcurrentUserLimitHoldsUnderParallelLogins(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), newOffice(t, w, "CONCURRENT_USER", "3")
		errs := make([]error, 16)
		inParallel(len(errs), func(i int) { errs[i] = o.logIn(o.clerk, fmt.Sprint("desk ", i)) })
		var admitted []string
		for i, err := range errs {
			if err == nil {
				admitted = append(admitted, fmt.Sprint("desk ", i))
			} else {
				souktest.WantFault(t, err, "ServiceParameter.PLATFORM_PARAMETER.CONCURRENT_USER", "3")
			}
		}
		testenv.Equal(t, "the logins and the sessions", []int{len(admitted), o.sessions()}, []int{3, 3})
		testenv.Check(t, o.logIn(o.clerk, admitted[0]))
		testenv.Equal(t, "the user", o.resolve(o.clerk, admitted[0]), "app-clerk")
		souktest.WantFault(t, testenv.ErrorOf(o.buyer.Subscriptions.UnsubscribeFromService(ctx, "notes")), "SubscriptionStillActive.ACTIVE_SESSIONS")

		for _, outsider := range []*souktest.User{o.provider, w.Colleague(o.buyer.User, "manager", auth.SubscriptionManager)} {
			souktest.WantFault(t, outsider.Sessions.DeleteServiceSessionsForSubscription(ctx, o.key), "OperationNotPermitted")
			souktest.WantFault(t, testenv.ErrorOf(outsider.Sessions.GetNumberOfServiceSessions(ctx, o.key)), "OperationNotPermitted")
		}
		souktest.WantMissingRole(t, o.clerk.Sessions.DeleteServiceSessionsForSubscription(ctx, o.key))
		souktest.WantFault(t, o.buyer.Sessions.DeleteServiceSessionsForSubscription(ctx, 5), "ObjectNotFound.SUBSCRIPTION")
		testenv.Check(t, o.buyer.Sessions.DeleteServiceSessionsForSubscription(ctx, o.key))
		testenv.Equal(t, "the sessions", o.sessions(), 0)
		o.wantEvents(1, 0)
	})
}

func TestUnusedTokensAndOldSessionsGiveUpTheirSeats(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, o := t.Context(), newOffice(t, w, "CONCURRENT_USER", "1")
		w.Set("USER_TOKEN_LIFETIME", "1ms")
		testenv.Check(t, o.logIn(o.clerk, "desk"))
		testenv.Eventually(t, "the token has lapsed", func() bool { return o.sessions() == 0 })
		testenv.Equal(t, "the lapsed token's user", o.resolve(o.provider, "desk"), "")

		w.Set("USER_TOKEN_LIFETIME", "1h")
		testenv.Check(t, o.logIn(o.clerk, "desk"))
		testenv.Check(t, o.clerk.Sessions.CreatePlatformSession(ctx, "desk"))
		w.SetClock("2026-03-02T00:00:00Z")
		testenv.Equal(t, "the user, whatever the test clock says", o.resolve(o.provider, "desk"), "app-clerk")

		w.Set("MAX_SESSION_AGE", "30h")
		w.SetClock("2026-03-02T05:00:00Z")
		testenv.Equal(t, "the sessions within the age", o.sessions(), 1)
		w.SetClock("2026-03-02T07:00:00Z")
		testenv.Equal(t, "the sessions past the age", o.sessions(), 0)
		testenv.Equal(t, "the platform sessions", testenv.Must(o.clerk.Sessions.DeletePlatformSession(ctx, "desk"))(t), 0)
		o.wantEvents(1, 1)
	})
}

func TestEndingAPlatformSessionSparesApplicationsWithLoginAccess(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, notes := t.Context(), newOffice(t, w, "STORAGE", "1")
		shop, clerk := notes.shop, notes.clerk
		file := souktest.TechnicalFile("wiki", shop.Application.URL, "", "")
		file = bytes.Replace(file, []byte(`"LOGIN"`), []byte(`"USER"`), 1)
		shop.Import("wiki", bytes.Replace(file, []byte("<LocalizedDescription"), []byte(`<AccessInfo locale="en">Ask</AccessInfo><LocalizedDescription`), 1))
		wiki := *notes
		wiki.key = notes.buyer.Subscribe("wiki", shop.Offer("wiki", souktest.Free()), clerk).Key
		for _, o := range []*office{notes, &wiki} {
			testenv.Check(t, clerk.Sessions.CreatePlatformSession(ctx, "desk"))
			testenv.Check(t, o.logIn(clerk, "desk"))
			o.resolve(o.provider, "desk")
		}
		souktest.WantInvalid(t, clerk.Sessions.CreatePlatformSession(ctx, strings.Repeat("x", 256)), gen.ReasonEnumLength, "sessionId")
		remove := func(user *souktest.User) int {
			return testenv.Must(user.Sessions.DeletePlatformSession(ctx, "desk"))(t)
		}
		testenv.Check(t, notes.buyer.Sessions.DeleteSessionsForSessionID(ctx, "desk"))
		testenv.Equal(t, "what a stranger, the user and the user again delete", []int{remove(shop.Supplier), remove(clerk), remove(clerk)}, []int{0, 1, 0})
		testenv.Equal(t, "the subscriptions", testenv.Must(clerk.Sessions.GetSubscriptionKeysForSessionID(ctx, "desk"))(t), []int64{notes.key, wiki.key})

		testenv.Check(t, clerk.Sessions.CreatePlatformSession(ctx, "desk"))
		testenv.Check(t, clerk.Sessions.DeleteSessionsForSessionID(ctx, "desk"))
		testenv.Equal(t, "the subscriptions", testenv.Must(clerk.Sessions.GetSubscriptionKeysForSessionID(ctx, "desk"))(t), []int64{notes.key})
		testenv.Equal(t, "the platform sessions left", remove(clerk), 0)
		wiki.wantEvents(1, 1)
	})
}
