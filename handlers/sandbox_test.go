package handlers_test

import (
	"fmt"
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
}

func newReaders(tb testing.TB, w *souktest.World) readers {
	tb.Helper()
	shop := w.Shop("lantern")
	buyer, offered := shop.Buyer("harbor"), shop.Offer("team", souktest.Monthly("30.00"), shop.Parameter("STORAGE", "20"))
	buyer.Subscribe("notes", offered, buyer.User, w.Colleague(buyer.User, "clerk"))
	r := readers{w, buyer.User, w.Caller(buyer.User), w.Appoint(buyer.User, w.Caller(shop.Supplier), gen.AgentRoleAccountManagement), w.Caller(buyer.User)}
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
		details := testenv.Must(gen.NewSubscriptionServiceClient(chain.AsRequest(caller, request.Header)).GetSubscriptionDetails(tb.Context(), "notes"))(tb)
		answer.Buf = answer.Buf[:0]
		soap.WriteElement(&answer, soap.OSCMNamespace, "return", details)
	}
}

// forget ends the memos, as any change does.
func (r readers) forget(tb testing.TB) {
	tb.Helper()
	testenv.Check(tb, r.Env.DB.Write(tb.Context(), func(tx *store.Tx) error { return testenv.ErrorOf(tx.NextKey()) }))
}

func TestASandboxAddsQueriesOnlyForMandatesAndRules(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		r := newReaders(t, w)
		queries := func(u *souktest.User) int64 {
			var counts []int64
			for range 3 { // Background work may add some.
				r.forget(t)
				before := w.Env.DB.Queries()
				r.reading(t, u)()
				counts = append(counts, w.Env.DB.Queries()-before)
			}
			return slices.Min(counts)
		}
		plain := queries(r.user)
		w.Set("MASK_FOREIGN_OBJECTS", "true")
		testenv.Equal(t, "the added queries of a masked user, a caller, an agent and a caller with rules",
			[]int64{queries(r.user) - plain, queries(r.caller) - plain, queries(r.agent) - plain, queries(r.ruled) - plain}, []int64{0, 0, 1, 2})
	})
}

// BenchmarkSandbox makes the same read in turns as each kind of login, so that
// all meet the same noise, and reports the median time of each.
func BenchmarkSandbox(b *testing.B) {
	for _, c := range []struct {
		name    string
		dialect store.Dialect
		cold    bool
	}{{"sqlite remembered", store.SQLite, false}, {"sqlite after a write", store.SQLite, true}, {"postgres", store.Postgres, false}} {
		b.Run(c.name, func(b *testing.B) {
			r := newReaders(b, souktest.Start(b, storetest.New(b, c.dialect)))
			names := []string{"user", "caller", "agent", "ruled"}
			reads := []func(){r.reading(b, r.user), r.reading(b, r.caller), r.reading(b, r.agent), r.reading(b, r.ruled)}
			times := make([][]time.Duration, len(reads))
			for b.Loop() {
				for i, read := range reads {
					if c.cold {
						r.forget(b)
					}
					started := time.Now()
					read()
					times[i] = append(times[i], time.Since(started))
				}
			}
			for i, name := range names {
				slices.Sort(times[i])
				b.ReportMetric(float64(times[i][len(times[i])/2]), fmt.Sprint("ns/", name))
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
