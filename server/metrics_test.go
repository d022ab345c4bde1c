package server_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func withMetricsPort(c *server.Config) { c.MetricsListen = "127.0.0.1:0" }

func getURL(t *testing.T, w *souktest.World, url string, user *souktest.User) answer {
	t.Helper()
	request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, url, http.NoBody))(t)
	if user != nil {
		request.SetBasicAuth(user.ID, user.Password)
	}
	return send(t, w, request)
}

func scrape(t *testing.T, w *souktest.World) string {
	t.Helper()
	scraped := getURL(t, w, w.Server.MetricsURL(), nil)
	testenv.Equal(t, "the status of a scrape", scraped.status, http.StatusOK)
	return scraped.body
}

func TestMetricsAreForOperatorsOnly(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	testenv.Equal(t, "the address without a login", w.Server.MetricsURL(), "")
	url := w.URL + "/metrics"
	testenv.Equal(t, "a stranger's status", getURL(t, w, url, nil).status, http.StatusUnauthorized)
	testenv.Equal(t, "a guesser's status", getURL(t, w, url, &souktest.User{ID: w.Operator.ID, Password: "guess"}).status, http.StatusUnauthorized)
	testenv.Equal(t, "a supplier's status", getURL(t, w, url, w.Supplier("supplier")).status, http.StatusForbidden)
	testenv.Contains(t, getURL(t, w, url, w.Operator).body, "souk_build_info{version=", "souk_database_up 1", "go_goroutines")
}

func TestCallsAreCountedUnderLabelsThatNoCallerChooses(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, withMetricsPort)
	post(t, w, envelope("", saveContact("same")))
	post(t, w, envelope("", saveContact("same")))
	post(t, w, envelope("", "<o:madeUp/>"))
	post(t, w, envelope("", saveContact("other")), "Authorization", "")
	getURL(t, w, w.URL+"/oscm-trigger/v1/triggers/madeUp", w.Operator)

	limited := w.Supplier("supplier")
	w.Set("RATE_LIMIT_BURST", "1")
	w.Set("RATE_LIMIT", "1")
	testenv.Eventually(t, "a call is turned away", func() bool { return testenv.ErrorOf(limited.Account.GetOrganizationData(t.Context())) != nil })

	scraped := scrape(t, w)
	const saved = `operation="saveBillingContact",service="AccountService"}`
	testenv.Contains(t, scraped,
		`souk_calls_total{`+saved+" 2\n",
		`souk_call_duration_seconds_count{`+saved+" 2\n",
		`souk_faults_total{fault="NonUniqueBusinessKeyException",`+saved+" 1\n",
		`souk_faults_total{fault="Client",operation="",service="AccountService"} 1`,
		`souk_faults_total{fault="Overloaded",operation="getOrganizationData",service="AccountService"} 1`,
		`souk_faults_total{fault="NoCredentials",operation="",service="AccountService"} 1`,
		`souk_calls_total{operation="GET /oscm-trigger/v1/triggers/{id}",service="REST"} 1`,
	)
	testenv.Equal(t, "whether a caller's word is a label", strings.Contains(scraped, "madeUp"), false)
	testenv.Equal(t, "the status of a service at the metrics' address",
		getURL(t, w, strings.TrimSuffix(w.Server.MetricsURL(), "metrics")+"AccountService/BASIC?wsdl", nil).status, http.StatusNotFound)
}

func TestMetricsShowQueuesBillingAndCertificates(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop := w.Shop("supplier")
		buyer := shop.Buyer("buyer")
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Monthly("30")), buyer.User)
		w.SetClock("2026-04-05T00:00:00Z")
		w.Settle()
		testenv.Contains(t, scrape(t, w),
			"souk_bills_issued_total 1\n", "souk_billing_last_run_success 1\n", "souk_billing_last_run_failures 0\n", `souk_charges{status="retry"} 0`,
			`souk_deliveries{channel="provisioning",state="pending"} 0`, `souk_jobs{kind="mail",state="due"} 0`,
			fmt.Sprintf(`souk_certificate_expiry_timestamp_seconds{purpose="server"} %g`, float64(w.Env.Certs.ServerCertificate().NotAfter.Unix())),
		)

		arrived, release := shop.Application.StallOnce("updateUsers")
		defer release()
		details := testenv.Must(buyer.Identity.GetCurrentUserDetails(t.Context()))(t)
		details.LastName = "Buyer"
		testenv.Must(buyer.Identity.UpdateUser(t.Context(), details))(t)
		<-arrived
		testenv.Contains(t, scrape(t, w), `souk_deliveries{channel="provisioning",state="pending"} 1`, `state="running"} 1`)

		testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), `ALTER TABLE bill_runs RENAME TO lost`))(t)
		testenv.Contains(t, scrape(t, w), "souk_database_up 0\n", "souk_calls_total{")
	}, withMetricsPort)
}
