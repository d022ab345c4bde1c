package accessrequest_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

const timer = "ACCESS_REQUESTS"

func TestTheTimerRestsUntilARequestWaitsAndThenCostsTheSameForMany(t *testing.T) {
	o, ctx := openOffice(t, souktest.New(t)), t.Context()
	db := o.w.Env.DB
	lastFiring := func() store.Instant {
		return testenv.Must(store.View(ctx, db, func(tx *store.Tx) (store.Instant, error) { return tx.LastFiring(timer) }))(t)
	}
	queriesOfARound := func() int64 {
		o.w.Settle()
		before := db.Queries()
		testenv.Check(t, o.w.Env.Timers.Fire(ctx, timer))
		return db.Queries() - before
	}
	waiting := func() []*store.AccessRequest {
		return testenv.Must(store.View(ctx, db, func(tx *store.Tx) ([]*store.AccessRequest, error) {
			return tx.WaitingAccessRequests(testenv.Must(tx.User(o.admin.Key))(t).OrganizationKey, 1<<62)
		}))(t)
	}
	o.subscribe("notes", "1")
	o.apply(&gen.AccessPolicy{Name: "notes", When: "true", Subscription: "notes", Optional: true})
	o.passTo(souktest.Epoch.Add(time.Hour))
	testenv.Equal(t, "the last firing without a request", lastFiring(), 0)

	o.hire("first").request("notes")
	o.passTo(souktest.Epoch.Add(2 * time.Hour))
	testenv.Equal(t, "whether it has fired", lastFiring() != 0, true)
	forOne := queriesOfARound()

	for i := range 3 {
		o.hire(fmt.Sprint("next", i)).request("notes")
	}
	before := waiting()
	testenv.Equal(t, "the waiting requests", len(before), 4)
	testenv.Equal(t, "the queries for four requests", queriesOfARound(), forOne)
	for i, r := range waiting() {
		testenv.Equal(t, "a request's version after the round", r.Record, before[i].Record)
	}
}
