package server_test

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/idle"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

// workingSet is how many subscriptions the calls are spread over, unless a case says otherwise.
const workingSet = 1000

// BenchmarkThroughput loads a server with wrk, and then a server that only reads
// the same requests and answers canned bytes.
func BenchmarkThroughput(b *testing.B) {
	testenv.Tool(b, "wrk", "wrk")
	idle.ManageMemory(b.Context()) // As souk serve does.
	for _, dialect := range []store.Dialect{store.SQLite, store.Postgres} {
		b.Run(string(dialect), func(b *testing.B) {
			m := openMarket(b, dialect)
			for _, stored := range []int{workingSet, 100_000} {
				b.Run(fmt.Sprint(stored, " stored"), func(b *testing.B) {
					m.growTo(b, stored)
					b.Run("details", func(b *testing.B) { m.details(workingSet).measure(b, m.World) })
					b.Run("event", func(b *testing.B) { m.event(workingSet).measure(b, m.World) })
					b.Run("details amid changes", func(b *testing.B) {
						l := m.details(stored)
						l.meanwhile = m.keepChanging
						l.measure(b, m.World)
					})
					if stored == workingSet {
						b.Run("details for a caller", func(b *testing.B) { m.details(workingSet).by(m.Caller(m.customer)).measure(b, m.World) })
					} else {
						b.Run("details of any", func(b *testing.B) { m.details(stored).measure(b, m.World) })
						b.Run("event for any", func(b *testing.B) { m.event(stored).measure(b, m.World) })
					}
				})
			}
		})
	}
}

// market is a server with production's password cost, log and durability.
type market struct {
	*souktest.World
	provider, customer *souktest.User
	original           int64
	// keys are those of the subscriptions "1", "2" and so on.
	keys []string
}

func openMarket(b *testing.B, dialect store.Dialect) *market {
	b.Helper()
	log := testenv.Must(os.Create(filepath.Join(b.TempDir(), "log")))(b)
	b.Cleanup(func() { testenv.Check(b, log.Close()) })
	w := souktest.Start(b, storetest.Durable(b, dialect), func(c *server.Config) {
		c.PasswordCost, c.Log = password.DefaultCost, slog.New(slog.NewTextHandler(log, nil))
	})
	shop := w.Shop("lantern")
	buyer := shop.Buyer("harbor")
	service := shop.Offer("team", souktest.Monthly("30.00"), shop.Parameter("STORAGE", "20"))
	original := buyer.Subscribe("original", service, buyer.User, w.Colleague(buyer.User, "clerk"))
	w.Settle()
	return &market{World: w, provider: shop.Supplier, customer: buyer.User, original: original.Key}
}

// growTo copies the real subscription in the store, which is quicker than provisioning each.
func (m *market) growTo(b *testing.B, stored int) {
	b.Helper()
	for len(m.keys) < stored {
		m.keys = append(m.keys, testenv.Must(store.Update(b.Context(), m.Env.DB, func(tx *store.Tx) (keys []string, _ error) {
			sub := testenv.Must(tx.Subscription(m.original))(b)
			service, licenses := testenv.Must(tx.Service(sub.ServiceKey))(b), testenv.Must(tx.Licenses(sub.Key))(b)
			for range workingSet {
				service.Key, sub.Key = 0, 0
				testenv.Check(b, tx.SaveService(service))
				sub.ID = strconv.Itoa(len(m.keys) + len(keys) + 1)
				sub.ServiceKey, sub.InstanceID = service.Key, "copy-"+sub.ID
				testenv.Check(b, tx.SaveSubscription(sub))
				for _, license := range licenses {
					license.Key, license.SubscriptionKey = 0, sub.Key
					testenv.Check(b, tx.SaveLicense(license))
				}
				keys = append(keys, strconv.FormatInt(sub.Key, 10))
			}
			return keys, nil
		}))(b)...)
	}
	if m.Env.DB.Dialect() == store.Postgres {
		testenv.Must(m.Env.DB.SQL().ExecContext(b.Context(), "ANALYZE"))(b) // Autovacuum would, but is off in tests.
	}
}

// load is a call in which {target} stands for one of the targets, at random, and {unique} for a new text.
type load struct {
	path, call string
	user       *souktest.User
	targets    []string
	// meanwhile, if set, runs while Souk is under the load.
	meanwhile func(context.Context)
}

// keepChanging commits 100 changes a second, so that hardly any answer is remembered.
func (m *market) keepChanging(ctx context.Context) {
	for ticks := time.Tick(10 * time.Millisecond); ctx.Err() == nil; <-ticks {
		if err := m.Env.DB.Write(ctx, func(tx *store.Tx) error { return tx.SaveSetting("RATE_LIMIT", "0") }); err != nil && ctx.Err() == nil {
			panic(err)
		}
	}
}

func (m *market) details(spread int) load {
	ids := make([]string, spread)
	for i := range ids {
		ids[i] = strconv.Itoa(i + 1)
	}
	return load{"/SubscriptionService/BASIC", `<o:getSubscriptionDetails><subscriptionId>{target}</subscriptionId></o:getSubscriptionDetails>`, m.customer, ids, nil}
}

func (m *market) event(spread int) load {
	return load{"/EventService/BASIC", `<o:recordEventForSubscription><subscriptionKey>{target}</subscriptionKey><event><o:actor>clerk</o:actor>` +
		`<o:eventId>EXPORT</o:eventId><o:multiplier>1</o:multiplier><o:occurrenceTime>1772409600000</o:occurrenceTime>` +
		`<o:uniqueId>{unique}</o:uniqueId></event></o:recordEventForSubscription>`, m.provider, m.keys[:spread], nil}
}

func (l load) by(user *souktest.User) load {
	l.user = user
	return l
}

type rate struct{ perSecond, medianMS, p99MS float64 }

func (l load) measure(b *testing.B, w *souktest.World) {
	b.Helper()
	body := envelope("", l.call)
	sample := strings.NewReplacer("{target}", l.targets[0], "{unique}", b.Name()).Replace(body)
	request := testenv.Must(http.NewRequestWithContext(b.Context(), http.MethodPost, w.URL+l.path, strings.NewReader(sample)))(b)
	request.SetBasicAuth(strconv.FormatInt(l.user.Key, 10), l.user.Password)
	canned := []byte(send(b, w, request, "Content-Type", soap.ContentType).body)
	baseline := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		w.Header().Set("Content-Type", soap.ContentType)
		w.Header().Set("Content-Length", strconv.Itoa(len(canned)))
		_, _ = w.Write(canned)
	}))
	baseline.Config.ErrorLog = slog.NewLogLogger(slog.DiscardHandler, slog.LevelInfo)
	baseline.StartTLS()
	defer baseline.Close()

	targets := filepath.Join(b.TempDir(), "targets")
	testenv.Check(b, os.WriteFile(targets, []byte(strings.Join(l.targets, "\n")), 0o600))
	run := func(url, duration string) (r rate) {
		output := testenv.Output(b, exec.CommandContext(b.Context(), "wrk", "-t1", "-c64", "-d"+duration, "--timeout", "10s", "-s", "testdata/soap.lua", url+l.path,
			"--", request.Header.Get("Authorization"), body, targets))
		var failures int
		if _, err := fmt.Sscan(output[strings.LastIndex(output, "result")+len("result"):], &r.perSecond, &r.medianMS, &r.p99MS, &failures); err != nil || failures > 0 {
			b.Fatalf("wrk reports failures:\n%s", output)
		}
		return r
	}
	for b.Loop() {
		ctx, stop := context.WithCancel(b.Context())
		if l.meanwhile != nil {
			go l.meanwhile(ctx)
		}
		run(w.URL, "2s") // This warms the server up.
		own := run(w.URL, "5s")
		stop()
		canned := run(baseline.URL, "5s")
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(own.perSecond, "calls/s")
		b.ReportMetric(canned.perSecond, "baseline-calls/s")
		b.ReportMetric(100*own.perSecond/canned.perSecond, "%-of-baseline")
		b.ReportMetric(own.medianMS, "median-ms")
		b.ReportMetric(own.p99MS, "p99-ms")
	}
}
