package resilience

import (
	"context"
	"crypto/tls"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func count(t *testing.T, db *sql.DB, query string) (n int) {
	t.Helper()
	testenv.Check(t, db.QueryRowContext(t.Context(), query).Scan(&n))
	return n
}

func TestTheWorkOfAKilledNodeIsTakenOverAndDoneOnce(t *testing.T) {
	parallelOn(t, store.Postgres)
	const months = 6
	dir, database := t.TempDir(), storetest.New(t, store.Postgres)
	first, second := newNode(t, dir, database, "--test-clock").start(), newNode(t, dir, database)
	db, w := storetest.Open(t, database).SQL(), world(t, first, second)

	// The subscriptions are half a year old when the nodes start in real time. The daily
	// run was due an hour ago, so the next does not fall into the test.
	due := time.Now().UTC().Add(-time.Hour).Truncate(time.Second)
	w.Set("TIMER_INTERVAL_BILLING_OFFSET", due.Sub(due.Truncate(24*time.Hour)).String())
	b := openBusiness(t, w, time.Date(due.Year(), due.Month()-months, 1, 0, 0, 0, 0, time.UTC), months)
	earlierRuns := len(b.awaitRuns())
	first.kill()

	// A lock keeps the first node in the middle of the run until it is killed.
	obstacle := testenv.Must(db.BeginTx(t.Context(), nil))(t)
	testenv.Must(obstacle.ExecContext(t.Context(), `LOCK TABLE bills IN EXCLUSIVE MODE`))(t)
	first.flags = nil
	first.start()
	testenv.Eventually(t, "the first node is billing", func() bool {
		return count(t, db, `SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'bills'::regclass
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`) > 0
	})
	second.start()

	// It dies while the application is making an instance for it.
	killed := make(chan struct{})
	b.shop.Application.Intercept(func(_ context.Context, call souktest.Call) error {
		if call.Operation == "createInstance" && call.SubscriptionID == "unfinished" {
			first.kill()
			close(killed)
		}
		return nil
	})
	b.trade(30, func() { _, _ = b.buyer.TrySubscribe("unfinished", b.free) }) // The audit shows what became of it.
	<-killed
	testenv.Check(t, obstacle.Rollback())
	b.subscribed["unfinished"] = false

	b.audit()
	b.auditBills(months)
	testenv.Equal(t, "the billing runs", len(b.awaitRuns()), earlierRuns+1)
	testenv.Equal(t, "the firings of the billing timer", count(t, db, `SELECT count(*) FROM river_job WHERE args ->> 'timer' = 'BILLING_INVOCATION'`), 1)
	testenv.Contains(t, second.log.String(), "taking over an abandoned job")
}

func TestNodesThatStartTogetherActAsOne(t *testing.T) {
	parallelOn(t, store.Postgres)
	dir, database := filepath.Join(t.TempDir(), "shared"), storetest.Blank(t, store.Postgres)
	nodes := []*node{newNode(t, dir, database, "--hostname", "one.example"), newNode(t, dir, database, "--hostname", "two.example")}
	for _, n := range nodes {
		n.launch()
	}
	testenv.Check(t, errors.Join(nodes[0].await(), nodes[1].await()))
	here, there := world(t, nodes[0]), world(t, nodes[1])
	shop := here.Shop("lantern")

	t.Run("either serves both names with the one authority", func(t *testing.T) {
		for _, n := range nodes {
			for _, name := range []string{"https://one.example", "https://two.example"} {
				awaitReadiness(t, souktest.Remote(t, name, client(t, n)), http.StatusOK)
			}
		}
	})

	t.Run("one opens what the other has sealed", func(t *testing.T) {
		var made []string
		for _, w := range []*souktest.World{here, there} {
			operator := w.Login(store.OperatorUserKey, souktest.Password)
			operator.Header.Set("Idempotency-Key", "tenant")
			made = append(made, testenv.Must(gen.NewTrustServiceClient(operator).CreateTenant(t.Context(), "north", ""))(t).TenantID)
		}
		testenv.Equal(t, "the repeated answer", made[1], made[0])
	})

	t.Run("a limit holds across both", func(t *testing.T) {
		shop.Import("single", souktest.TechnicalFile("single", shop.Application.URL, `onlyOneSubscriptionPerUser="true"`, ""))
		service, buyer := shop.Offer("single", souktest.Free()), shop.Buyer("buyer")
		var admitted atomic.Int64
		var racers sync.WaitGroup
		for i := range 8 {
			user := []*souktest.World{here, there}[i%2].Login(buyer.Key, souktest.Password)
			racers.Go(func() {
				_, err := user.Subscriptions.SubscribeToService(t.Context(), &gen.VOSubscription{SubscriptionID: fmt.Sprint("try-", i)}, service, nil, nil, nil, nil)
				if err == nil {
					admitted.Add(1)
				} else if _, refused := errors.AsType[*gen.SubscriptionAlreadyExistsException](err); !refused {
					t.Error(err)
				}
			})
		}
		racers.Wait()
		testenv.Equal(t, "the subscriptions", admitted.Load(), 1)
	})

	whoIs := func(transport gen.Transport) error {
		return testenv.ErrorOf(gen.NewIdentityServiceClient(transport).GetCurrentUserDetails(t.Context()))
	}
	t.Run("a changed password and a lock hold for the next call", func(t *testing.T) {
		user := here.Supplier("candle")
		elsewhere := there.Login(user.Key, souktest.Password)
		testenv.Check(t, whoIs(elsewhere))
		testenv.Check(t, user.Identity.ChangePassword(t.Context(), souktest.Password, "another horse"))
		for _, stale := range []*souktest.User{elsewhere, user, elsewhere} {
			souktest.WantRefusedLogin(t, whoIs(stale))
		}
		user.Password = "another horse"
		souktest.WantRefusedLogin(t, whoIs(user)) // The three failures on two nodes have locked it.
	})

	t.Run("a revocation holds for the next call", func(t *testing.T) {
		key, request := here.SigningRequest("")
		issued := testenv.Must(here.Trust().IssueCertificate(t.Context(), &gen.CertificateOrder{OrganizationID: shop.Supplier.OrganizationID, Request: request}))(t)
		leaf := testenv.Must(certs.ParseCertificate([]byte(issued.Pem)))(t)
		connection := there.Presenting(tls.Certificate{Certificate: [][]byte{leaf.Raw}, PrivateKey: key})
		testenv.Check(t, whoIs(connection))
		testenv.Check(t, here.Trust().RevokeCertificate(t.Context(), issued.Serial))
		testenv.Equal(t, "the status", testenv.ErrorAs[*gen.StatusError](t, whoIs(connection)).Code, http.StatusForbidden)
	})

	t.Run("a node without their key does not start", func(t *testing.T) {
		stranger := newNode(t, t.TempDir(), database)
		stranger.launch()
		testenv.ErrorContains(t, stranger.await(), "exit status 1", "secret.key is missing", "copy its secret.key")
		testenv.Equal(t, "the files that it has made", len(testenv.Must(os.ReadDir(stranger.dir))(t)), 0)

		testenv.Check(t, os.WriteFile(filepath.Join(stranger.dir, "secret.key"), []byte(strings.Repeat("ab", 32)), 0o600))
		stranger.launch()
		testenv.ErrorContains(t, stranger.await(), "secret.key is not the key")
	})
}
