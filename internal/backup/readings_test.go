package backup_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// read logs in as the story's users and asks for what they own. Fixtures keep
// the answers by name, so add readings freely, but never rename or remove one.
// No answer may depend on real time.
func (s *story) read(t *testing.T, w *souktest.World) map[string]any {
	t.Helper()
	ctx := t.Context()
	w.Env.Clock.StopAt(testenv.Must(time.Parse(time.RFC3339, storyEnd))(t))
	answers := map[string]any{}
	note := func(name string) func(any, error) {
		return func(answer any, err error) {
			if err != nil {
				t.Errorf("reading %s: %v", name, err)
			}
			var plain any
			testenv.Check(t, json.Unmarshal(testenv.Must(json.Marshal(answer))(t), &plain))
			answers[name] = plain
		}
	}
	for id := range s.Users {
		note("the login of " + id)(s.login(w, id).Identity.GetCurrentUserDetails(ctx))
	}
	supplier, direct, resold := s.login(w, "supplier"), s.login(w, "direct"), s.login(w, "resold")
	bills := gen.NewBillServiceClient(supplier)
	for _, bill := range testenv.Must(bills.GetBills(ctx, &gen.BillQuery{}))(t).Bills {
		note(fmt.Sprint("the bill ", bill.Key))(bills.GetBill(ctx, bill.Key))
	}
	from, to := new(souktest.Epoch.UnixMilli()), new(w.Env.Clock.Now().UnixMilli())
	note("the billing data")(supplier.Billing.GetCustomerBillingData(ctx, from, to, nil))
	note("the revenue shares")(supplier.Billing.GetRevenueShareData(ctx, from, to, gen.BillingSharesResultTypeSupplier))
	note("the late usage")(bills.GetLateUsage(ctx, 0))
	note("the subscription with a secret")(direct.Subscriptions.GetSubscriptionDetails(ctx, "direct-vault"))
	note("the discounted subscription")(direct.Subscriptions.GetSubscriptionDetails(ctx, "direct-notes"))
	note("the resold subscription")(resold.Subscriptions.GetSubscriptionDetails(ctx, "resold-notes"))
	note("the service with a secret")(supplier.Catalog.GetServiceDetails(ctx, &gen.VOService{Key: s.ServiceKey}))
	note("the services")(supplier.Catalog.GetSuppliedServices(ctx))
	note("the technical services")(supplier.Catalog.GetTechnicalServices(ctx, gen.OrganizationRoleTypeTechnologyProvider))
	note("the supplier")(supplier.Account.GetOrganizationData(ctx))
	note("the customers")(supplier.Account.GetMyCustomers(ctx))
	note("the attributes")(supplier.Account.GetUdaDefinitions(ctx))
	note("the VAT rate")(supplier.Vat.GetDefaultVat(ctx))
	note("the resale permissions")(supplier.Resale().GetResalePermissions(ctx))
	note("the search result")(direct.Search.SearchServices(ctx, s.MarketplaceID, "en", "vault"))
	note("the categories")(direct.Categories.GetCategories(ctx, s.MarketplaceID, "en"))
	note("the reviews")(direct.Reviews.GetServiceFeedback(ctx, s.ServiceKey))
	note("the payment infos")(direct.Account.GetPaymentInfos(ctx))
	note("the billing contacts")(direct.Account.GetBillingContacts(ctx))
	note("the units")(direct.Units.GetOrganizationalUnits(ctx, nil))
	note("the sessions")(s.login(w, "clerk").Sessions.GetSubscriptionKeysForSessionID(ctx, "session"))
	note("the actions")(resold.Triggers.GetAllActionsForOrganization(ctx))
	note("the tenants")(w.Trust().GetTenants(ctx))
	certificates, err := w.Trust().GetCertificates(ctx, "")
	for _, c := range certificates {
		c.Status = "" // They expire.
	}
	note("the certificates")(certificates, err)
	note("the charges")(gen.NewPaymentServiceClient(w.Operator).GetCharges(ctx, &gen.ChargeQuery{}))
	note("the external prices")(gen.NewExternalBillingServiceClient(s.login(w, "cardshop")).GetExternalPriceModel(ctx, s.MeteredKey, "en"))
	note("the audit log")(w.Operator.Platform.GetAuditLog(ctx, &gen.AuditQuery{Limit: 20}))
	s.readAccess(ctx, w, note)
	return answers
}

func (s *story) login(w *souktest.World, id string) *souktest.User {
	return w.Login(s.Users[id], souktest.Password)
}

// wantWhole checks that a server on a copy answers as the original did, finishes its work, and goes on from there.
func (s *story) wantWhole(t *testing.T, w *souktest.World) {
	t.Helper()
	answers := s.read(t, w)
	wantCovered(t, "the answers", answers, s.Answers)
	testenv.Contains(t, fmt.Sprint(answers["the service with a secret"]), vaultToken)
	testenv.Contains(t, fmt.Sprint(answers["the search result"]), "vault")

	testenv.Eventually(t, "the queued mail is sent", func() bool { return len(w.Mails(awaitedUser+"@example.com")) > 0 })
	owed := testenv.Must(gen.NewDeliveryServiceClient(w.Operator).GetDeliveries(t.Context()))(t)
	testenv.Equal(t, "the calls that are owed", len(owed), 1)

	bills := gen.NewBillServiceClient(s.login(w, "supplier"))
	april := testenv.Must(bills.GetBills(t.Context(), &gen.BillQuery{}))(t).Bills
	w.SetClock("2026-06-06T00:00:00Z")
	withMay := testenv.Must(bills.GetBills(t.Context(), &gen.BillQuery{}))(t).Bills
	if len(april) == 0 || len(withMay) <= len(april) {
		t.Errorf("the supplier had %d bills and has %d after the next run", len(april), len(withMay))
	}
	run := testenv.Must(gen.NewBillServiceClient(w.Operator).GetBillingRuns(t.Context()))(t)[0]
	testenv.Equal(t, "the failures of the next run", run.Failed, 0)
}

// wantCovered compares JSON values. A later version may add members to an object.
func wantCovered(t *testing.T, path string, got, want any) {
	t.Helper()
	switch want := want.(type) {
	case map[string]any:
		object, _ := got.(map[string]any)
		for name, member := range want {
			wantCovered(t, path+"/"+name, object[name], member)
		}
		return
	case []any:
		if list, _ := got.([]any); len(list) == len(want) {
			for i := range want {
				wantCovered(t, fmt.Sprint(path, "/", i), list[i], want[i])
			}
			return
		}
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %v, want %v", path, got, want)
	}
}
