package invoicing_test

import (
	"bytes"
	"cmp"
	"net/http"
	"os"
	"strconv"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// BenchmarkRunAndExport bills a month of SOUK_BILLING_SUBSCRIPTIONS (default
// 10,000) subscriptions with 50 events each on SQLite, and exports the bills as
// XML over SOAP. The memory is the peak of the whole process: server, client and set-up.
func BenchmarkRunAndExport(b *testing.B) {
	if b.N > 1 {
		b.Skip("a month is billed once: use -benchtime 1x")
	}
	const eventsEach = 50
	subscriptions := testenv.Must(strconv.Atoi(cmp.Or(os.Getenv("SOUK_BILLING_SUBSCRIPTIONS"), "10000")))(b)
	w := souktest.New(b)
	s := newSale(w)
	s.chargeVAT(b, "19")
	s.multiply(b, w, subscriptions-1, eventsEach)
	// A World's own clients keep answers for validation.
	client := gen.NewBillServiceClient(&gen.HTTPTransport{
		Server: w.URL, User: strconv.FormatInt(s.Supplier.Key, 10), Password: s.Supplier.Password, Client: &http.Client{Transport: w.HTTP.Transport},
	})

	w.Env.Clock.StopAt(*instant(b, marchIsDue))

	start, began := testenv.CPUTime(b), time.Now()
	b.ResetTimer()
	testenv.Check(b, w.Env.Timers.Fire(b.Context(), "BILLING_INVOCATION"))
	ran, bills := time.Now(), 0
	export(b, client, gen.BillQuery{}, gen.BillFormatXML, func(part []byte) { bills += bytes.Count(part, []byte("<BillingDetails ")) })
	testenv.Equal(b, "the exported bills", bills, subscriptions)
	b.ReportMetric((testenv.CPUTime(b) - start).Seconds(), "CPU-s")
	b.ReportMetric(ran.Sub(began).Seconds(), "run-s")
	b.ReportMetric(time.Since(ran).Seconds(), "export-s")
	b.ReportMetric(testenv.PeakMemory(b)/1e6, "peak-MB")
}
