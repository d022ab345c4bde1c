package sweep

import (
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

// invoke calls a service as a user, if the access table lets it. It leaves out
// the chain, whose settings are read again whenever a second has passed.
func invoke(t *testing.T, w *souktest.World, caller *auth.Caller, op *soap.Operation, request soap.Message) (queries int64, err error) {
	t.Helper()
	if err := access.Check(caller, op); err != nil {
		return 0, err
	}
	var count atomic.Int64
	ctx := auth.With(store.WithQueryCount(t.Context(), &count), caller)
	_, err = w.Server.Chain().Services()[op.Service].Methods[op.Name].Invoke(ctx, request)
	return count.Load(), err
}

func logIn(t *testing.T, w *souktest.World, users ...*souktest.User) (callers []*auth.Caller) {
	t.Helper()
	for _, u := range users {
		callers = append(callers, testenv.Must(auth.LogInToAPI(t.Context(), w.Env, strconv.FormatInt(u.Key, 10), u.Password, ""))(t))
	}
	return callers
}

// A sandbox lets such a call through with the access right alone, and a repeat of it is run again.
func TestAnOperationThatIsNamedAsAReadChangesNoRow(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	e := newEstate(t, w, "lantern", "harbor", "text")
	w.SetClock("2026-04-05T00:00:00Z")
	e.holdBill()
	e.holdReports()
	e.name(testenv.Must(w.Operator.Bills().GetBillingRuns(t.Context()))(t)[0].Key, "key")
	callers := logIn(t, w, e.shop.Supplier, e.buyer.User, e.partner, w.Operator)
	w.Settle()
	before := dump(t, w)

	var refused []string
	for _, op := range reads(w) {
		answered := false
		for _, try := range append(attempts(op, e, new(estate)), attempt{request: requestWith(op, e)}) {
			for _, caller := range callers {
				_, err := invoke(t, w, caller, op, try.request)
				answered = answered || err == nil
			}
		}
		if !answered {
			refused = append(refused, op.Name)
		}
	}
	w.Settle()
	after := dump(t, w)
	checkUntouched(t, before, before, after)
	testenv.Equal(t, "the number of rows", len(after), len(before))
	testenv.Equal(t, "the reads that were tried only as far as a fault", refused, []string{
		"getXacmlDecision", "searchLdapUsers", "getOrganizationsForMarketplace", "getRegistrationLink", "getReregistrationLink", "getActionParameter",
	})
}

func TestReadsMakeNoMoreQueriesForMoreRows(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	e := newEstate(t, w, "lantern", "", "text")
	grow := func(ids ...string) {
		for _, id := range ids {
			e.grow(id)
			w.Marketplace(e.shop.Supplier)
			buyer := e.shop.Buyer("customer-" + id)
			buyer.Subscribe("shared", e.shop.Offer("free-"+id, souktest.Free()))
		}
		w.Settle()
	}
	count := func() map[string]int64 {
		counts := map[string]int64{}
		for _, caller := range logIn(t, w, e.shop.Supplier, w.Operator) {
			for _, op := range reads(w) {
				if access.Check(caller, op) != nil {
					continue
				}
				// The first call fills the caches that outlast a write, and the write ends the memos.
				_, _ = invoke(t, w, caller, op, requestWith(op, e))
				testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error { return testenv.ErrorOf(tx.NextKey()) }))
				queries, _ := invoke(t, w, caller, op, requestWith(op, e)) // A fault has its count too.
				counts[op.String()] += queries
			}
		}
		return counts
	}
	grow("a", "b")
	few := count()
	if few["SubscriptionService.getSubscriptionsForOrganization"] == 0 {
		t.Fatal("no query has been counted")
	}
	grow("c", "d", "e")
	testenv.Equal(t, "the queries by operation", count(), few)
}
