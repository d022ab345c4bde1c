package handlers_test

import (
	"context"
	"errors"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

// withKey returns a user's login that sends an Idempotency-Key.
func withKey(w *souktest.World, user *souktest.User, key string) *souktest.User {
	keyed := w.Login(user.Key, user.Password)
	keyed.Header.Set("Idempotency-Key", key)
	return keyed
}

func addContact(ctx context.Context, user *souktest.User, id string) (*gen.VOBillingContact, error) {
	return user.Account.SaveBillingContact(ctx, &gen.VOBillingContact{ID: id, CompanyName: "Harbour", Email: "accounts@harbour.example", Address: "2 Harbour Road"})
}

func storedCalls(t *testing.T, w *souktest.World) (count int) {
	t.Helper()
	testenv.Check(t, w.Env.DB.SQL().QueryRowContext(t.Context(), `SELECT count(*) FROM idempotent_calls`).Scan(&count))
	return count
}

func TestARepeatedCallGetsItsFirstAnswer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("maker")
		keyed := withKey(w, admin, "order-1")
		answers, errs := make([]*gen.VOBillingContact, 8), make([]error, 8)
		var callers sync.WaitGroup
		for i := range answers {
			callers.Go(func() { answers[i], errs[i] = addContact(ctx, keyed, "accounts") })
		}
		callers.Wait()
		testenv.Check(t, errors.Join(errs...))
		w.Restart()
		answers = append(answers, testenv.Must(addContact(ctx, withKey(w, admin, `"order-1"`), "accounts"))(t))
		for _, answer := range answers {
			testenv.Equal(t, "a repeat's answer", answer, answers[0])
		}
		testenv.Equal(t, "the contacts, read under the same key", len(testenv.Must(keyed.Account.GetBillingContacts(ctx))(t)), 1)

		var stored string
		testenv.Check(t, w.Env.DB.SQL().QueryRowContext(ctx, `SELECT answer FROM idempotent_calls`).Scan(&stored))
		testenv.Equal(t, "whether the stored answer is readable", strings.Contains(stored, "Harbour"), false)
		testenv.Equal(t, "the stored calls", storedCalls(t, w), 1)

		souktest.WantClientFault(t, testenv.ErrorOf(addContact(ctx, keyed, "other")), "different request")
		souktest.WantClientFault(t, keyed.Sessions.CreatePlatformSession(ctx, "desk"), "different request")
		souktest.WantClientFault(t, testenv.ErrorOf(addContact(ctx, withKey(w, admin, strings.Repeat("k", 256)), "other")), "Idempotency-Key")
		colleague := withKey(w, w.Colleague(admin, "director", auth.Admin), "order-1")
		souktest.WantFault(t, testenv.ErrorOf(addContact(ctx, colleague, "accounts")), "NonUniqueBusinessKey.BILLING_CONTACT")

		testenv.Check(t, admin.Account.DeleteBillingContact(ctx, answers[0]))
		souktest.WantFault(t, testenv.ErrorOf(addContact(ctx, colleague, "accounts")), "NonUniqueBusinessKey.BILLING_CONTACT", "accounts")
	})
}

func TestAnIdempotencyKeyExpires(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("maker")
		testenv.Must(addContact(ctx, withKey(w, admin, "kept"), "kept"))(t)
		w.Set("IDEMPOTENCY_KEY_LIFETIME", "1ms")
		keyed := withKey(w, admin, "brief")
		testenv.Must(addContact(ctx, keyed, "first"))(t)
		testenv.Eventually(t, "the key is free", func() bool { return testenv.ErrorOf(addContact(ctx, keyed, "second")) == nil })
		testenv.Eventually(t, "only the unexpired call is stored", func() bool {
			testenv.Check(t, w.Operator.Platform.FireTimer(ctx, "IDEMPOTENCY_CLEANUP"))
			return storedCalls(t, w) == 1
		})
	})
}

func TestACallThatWasCutOffIsNotRunAgain(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	shop := w.Shop("maker")
	service, buyer := shop.Offer("basic", souktest.Free()), withKey(w, shop.Buyer("buyer").User, "order-1")
	subscribe := func(ctx context.Context) (*gen.VOSubscription, error) {
		return buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "notes"}, service, nil, nil, nil, nil)
	}
	arrived, release := shop.Application.StallOnce("createInstance")
	impatient, hangUp := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- testenv.ErrorOf(subscribe(impatient)) }()
	<-arrived
	hangUp()
	first, restart := <-done, w.CrashPoint()
	release()
	testenv.ErrorContains(t, first, "canceled")
	testenv.Equal(t, "the status that a retry gets", testenv.Must(subscribe(t.Context()))(t).Status, gen.SubscriptionStatusActive)

	restart()
	souktest.WantSystemFault(t, testenv.ErrorOf(subscribe(t.Context())), "may have taken effect")
	testenv.Equal(t, "the instances", len(shop.Application.Calls("createInstance")), 1)
}
