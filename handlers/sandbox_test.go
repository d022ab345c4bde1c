package handlers_test

import (
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
)

// readers are logins that may all read the subscription "notes".
type readers struct {
	*souktest.World
	user, caller, agent, ruled *souktest.User
	// These two belong to the seller.
	seller, sellersCaller *souktest.User
}

func newReaders(tb testing.TB, w *souktest.World) readers {
	tb.Helper()
	shop := w.Shop("lantern")
	buyer, offered := shop.Buyer("harbor"), shop.Offer("team", souktest.Monthly("30.00"), shop.Parameter("STORAGE", "20"))
	buyer.Subscribe("notes", offered, buyer.User, w.Colleague(buyer.User, "clerk"))
	r := readers{World: w, user: buyer.User, caller: w.Caller(buyer.User), ruled: w.Caller(buyer.User), seller: shop.Supplier, sellersCaller: w.Caller(shop.Supplier)}
	r.agent = w.Appoint(buyer.User, r.sellersCaller, gen.AgentRoleAccountManagement)
	rule := &gen.RightsTarget{Scope: gen.RightsScopeOffer, Key: offered.Key}
	testenv.Check(tb, buyer.Sandbox().SetObjectRights(tb.Context(), r.ruled.Key, rule, []gen.ObjectRight{gen.ObjectRightAccess}, ""))
	w.Settle()
	return r
}

// reading returns a login and a read through the chain, without the network.
func (r readers) reading(tb testing.TB, u *souktest.User) func() {
	tb.Helper()
	request := httptest.NewRequestWithContext(tb.Context(), http.MethodPost, "/", nil)
	request.Header = u.Header.Clone()
	request.SetBasicAuth(strconv.FormatInt(u.Key, 10), u.Password)
	chain := r.Server.Chain()
	var answer xmlwire.Writer
	return func() {
		caller := testenv.Must(chain.AuthenticateBasic(request))(tb)
		client := gen.NewSubscriptionServiceClient(chain.AsRequest(caller, request.Header))
		var details *gen.VOSubscriptionDetails
		if u.OrganizationID == r.seller.OrganizationID {
			details = testenv.Must(client.GetSubscriptionForCustomer(tb.Context(), r.user.OrganizationID, "notes"))(tb)
		} else {
			details = testenv.Must(client.GetSubscriptionDetails(tb.Context(), "notes"))(tb)
		}
		answer.Buf = answer.Buf[:0]
		soap.WriteElement(&answer, soap.OSCMNamespace, "return", details)
	}
}

// forget ends the memos, as any change does.
func (r readers) forget(tb testing.TB) {
	tb.Helper()
	testenv.Check(tb, r.Env.DB.Write(tb.Context(), func(tx *store.Tx) error { return testenv.ErrorOf(tx.NextKey()) }))
}

func TestASandboxAddsNoQueryToARead(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		r := newReaders(t, w)
		queries := func(u *souktest.User) int64 {
			var counts []int64
			for range 3 { // The first try reads the rules, and background work may add some.
				r.forget(t)
				before := w.Env.DB.Queries()
				r.reading(t, u)()
				counts = append(counts, w.Env.DB.Queries()-before)
			}
			return slices.Min(counts)
		}
		testenv.Equal(t, "the queries of a seller's caller", queries(r.sellersCaller), queries(r.seller))
		plain := queries(r.user)
		w.Set("MASK_FOREIGN_OBJECTS", "true")
		testenv.Equal(t, "the added queries of a masked user, a caller, an agent and a caller with rules",
			[]int64{queries(r.user) - plain, queries(r.caller) - plain, queries(r.agent) - plain, queries(r.ruled) - plain}, []int64{0, 0, 0, 0})
	})
}

// BenchmarkSandbox reports the median time of one read by each kind of login.
func BenchmarkSandbox(b *testing.B) {
	for _, dialect := range []store.Dialect{store.SQLite, store.Postgres} {
		b.Run(string(dialect), func(b *testing.B) {
			r := newReaders(b, souktest.Start(b, storetest.New(b, dialect)))
			buyers := map[string]*souktest.User{"user": r.user, "caller": r.caller, "agent": r.agent, "ruled": r.ruled}
			b.Run("details", func(b *testing.B) { r.race(b, buyers, func(testing.TB) {}) })
			if dialect == store.SQLite {
				b.Run("details after a write", func(b *testing.B) { r.race(b, buyers, r.forget) })
			}
			sellers := map[string]*souktest.User{"user": r.seller, "caller": r.sellersCaller}
			b.Run("for customer", func(b *testing.B) { r.race(b, sellers, func(testing.TB) {}) })
		})
	}
}

// race has the logins read in turns and in changing order, so that all meet the same noise.
func (r readers) race(b *testing.B, logins map[string]*souktest.User, before func(testing.TB)) {
	b.Helper()
	reads, times := map[string]func(){}, map[string][]time.Duration{}
	for name, u := range logins {
		reads[name] = r.reading(b, u)
	}
	for b.Loop() {
		for name, read := range reads {
			before(b)
			started := time.Now()
			read()
			took := time.Since(started)
			times[name] = append(times[name], took)
		}
	}
	for name, all := range times {
		slices.Sort(all)
		b.ReportMetric(float64(all[len(all)/2]), "ns/"+name)
	}
	b.ReportMetric(0, "ns/op")
}
