package invoicing_test

import (
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/timeline"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// The times at which the periods that start on the 1st fall due.
const (
	marchIsDue = "2026-04-05T00:00:00Z"
	aprilIsDue = "2026-05-05T00:00:00Z"
	mayIsDue   = "2026-06-05T00:00:00Z"
)

// sale is a subscription since 1 March 2026 for 31.00 a month and 0.50 an export.
type sale struct {
	*souktest.Shop
	service *gen.VOService
	buyer   *souktest.Buyer
	sub     *gen.VOSubscription
}

func newSale(w *souktest.World) *sale {
	s := &sale{Shop: w.Shop("lantern")}
	s.service, s.buyer = s.Offer("basic", s.Metered("31.00", "0.50")), s.Buyer("harbour")
	s.sub = s.buyer.Subscribe("notes", s.service, s.buyer.User)
	return s
}

func (s *sale) chargeVAT(t testing.TB, percent string) {
	t.Helper()
	testenv.Check(t, s.Supplier.Vat.SaveDefaultVat(t.Context(), &gen.VOVatRate{Rate: new(gen.MustDecimal(percent))}))
}

// multiply adds copies of the subscription directly to the store, ten for each
// new customer, each with a user and so many events in March.
func (s *sale) multiply(t testing.TB, w *souktest.World, copies, events int) {
	t.Helper()
	const perTransaction = 1000
	for first := 0; first < copies; first += perTransaction {
		testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
			sub := testenv.Must(tx.Subscription(s.sub.Key))(t)
			customer := testenv.Must(tx.Organization(sub.CustomerKey))(t)
			for i := first; i < min(first+perTransaction, copies); i++ {
				if i%10 == 0 {
					customer.Key, customer.ID = 0, fmt.Sprint("customer", i)
					testenv.Check(t, tx.SaveOrganization(customer))
				}
				sub.Key, sub.CustomerKey, sub.ID, sub.InstanceID = 0, customer.Key, fmt.Sprint("copy", i), fmt.Sprint("copy", i)
				testenv.Check(t, tx.SaveSubscription(sub))
				testenv.Check(t, tx.SaveLicense(&store.License{SubscriptionKey: sub.Key, UserKey: s.buyer.Key}))
				testenv.Check(t, timeline.Record(tx, sub))
				for e := range events {
					at := store.At(souktest.Epoch.Add(time.Duration(e) * time.Hour))
					testenv.Must(tx.RecordEvent(&store.EventTarget{SubscriptionKey: sub.Key}, store.Event{ID: "EXPORT", OccurredAt: at, Multiplier: 1}))(t)
				}
			}
			return nil
		}))
	}
}

func setCutOffDay(t *testing.T, w *souktest.World, seller *souktest.User, day int) {
	t.Helper()
	testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
		org := testenv.Must(tx.OrganizationByID(seller.OrganizationID))(t)
		org.CutOffDay = day
		return tx.SaveOrganization(org)
	}))
}

func instant(t testing.TB, text string) *time.Time {
	t.Helper()
	return new(testenv.Must(time.Parse(time.RFC3339, text))(t))
}

// runBilling has the operator start a run, and waits for it.
func runBilling(t *testing.T, w *souktest.World, asOf *time.Time) *gen.BillRun {
	t.Helper()
	run := testenv.Must(w.Operator.Bills().StartBillingRun(t.Context(), asOf))(t)
	testenv.Eventually(t, "the run has finished", func() bool {
		run = testenv.Must(w.Operator.Bills().GetBillingRun(t.Context(), run.Key))(t)
		return run.FinishedAt != nil
	})
	return run
}

func billsOf(t *testing.T, user *souktest.User, query gen.BillQuery) (bills []*gen.BillSummary) {
	t.Helper()
	for more := true; more; more = query.After != "" {
		page := testenv.Must(user.Bills().GetBills(t.Context(), &query))(t)
		bills, query.After = append(bills, page.Bills...), page.Next
	}
	return bills
}

// wantBills checks a user's bills, each written as "SUBSCRIPTION START GROSS".
func wantBills(t *testing.T, user *souktest.User, want ...string) {
	t.Helper()
	var got []string
	for _, b := range billsOf(t, user, gen.BillQuery{}) {
		got = append(got, fmt.Sprint(b.SubscriptionID, " ", b.PeriodStart.UTC().Format("01-02T15"), " ", b.Gross.StringFixed(2)))
	}
	testenv.Equal(t, "the bills of "+user.ID, got, want)
}

func billingData(t *testing.T, seller *souktest.User, customerIDs ...string) []byte {
	t.Helper()
	return testenv.Must(seller.Billing.GetCustomerBillingData(t.Context(), nil, nil, customerIDs))(t)
}

// wantXML checks that billing data is valid, and what each "path" or "path@attribute" finds in it.
func wantXML(t *testing.T, data []byte, want map[string]string) {
	t.Helper()
	testenv.Valid(t, "BillingResult.xsd", data)
	doc := etree.NewDocument()
	testenv.Check(t, doc.ReadFromBytes(data))
	for query, values := range want {
		path, attribute, _ := strings.Cut(query, "@")
		var got []string
		for _, element := range doc.FindElements("//" + path) {
			got = append(got, element.SelectAttrValue(attribute, element.Text()))
		}
		testenv.Equal(t, query, strings.Join(got, "|"), values)
	}
}
