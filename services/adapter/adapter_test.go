package adapter_test

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// ledger is an adapter that answers as a test tells it to.
type ledger struct {
	mu      sync.Mutex
	answer  func() (*gen.AdapterPriceModel, error)
	about   *gen.PriceContext
	locales []string
}

func (l *ledger) tell(answer func() (*gen.AdapterPriceModel, error)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.answer = answer
}

func (l *ledger) lastQuestion() (*gen.PriceContext, []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.about, l.locales
}

func (l *ledger) TestConnection(ctx context.Context) error {
	return testenv.ErrorOf(l.GetPriceModel(ctx, nil, nil))
}

func (l *ledger) GetPriceModel(_ context.Context, about *gen.PriceContext, locales []string) (*gen.AdapterPriceModel, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.about, l.locales = about, locales; l.answer == nil {
		return nil, nil
	}
	return l.answer()
}

func client(user gen.Transport) gen.ExternalBillingService {
	return gen.NewExternalBillingServiceClient(user)
}

func TestTheOperatorKeepsTheAdapters(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator, shop := t.Context(), client(w.Operator), w.Shop("lantern")
		const wsdl = "http://ledger.example/?wsdl"
		save := func(d gen.AdapterDetails) error { return testenv.ErrorOf(operator.SaveBillingAdapter(ctx, &d)) }
		defaults := func() []bool {
			return view.Each(testenv.Must(operator.GetBillingAdapters(ctx))(t), func(d *gen.AdapterDetails) bool { return d.Default })
		}
		saved := testenv.Must(operator.SaveBillingAdapter(ctx, &gen.AdapterDetails{ID: "LEDGER", WsdlURL: wsdl, Default: true}))(t)
		saved.Name, saved.PushOrganizationID, saved.PushUserID = "Ledger", shop.Supplier.OrganizationID, shop.Supplier.ID
		testenv.Check(t, save(*saved))
		souktest.WantFault(t, save(*saved), "ConcurrentModification")
		saved.Version++
		native := &gen.AdapterDetails{Key: 1, ID: "NATIVE_BILLING", Name: "Native billing", Default: true}
		testenv.Equal(t, "the adapters", testenv.Must(operator.GetBillingAdapters(ctx))(t), []*gen.AdapterDetails{native, saved})

		souktest.WantFault(t, save(*native), "OperationNotPermitted")
		souktest.WantFault(t, save(gen.AdapterDetails{ID: "LEDGER", WsdlURL: wsdl}), "NonUniqueBusinessKey")
		souktest.WantFault(t, save(gen.AdapterDetails{Key: saved.Key, ID: "RENAMED", WsdlURL: wsdl}), "BillingAdapterNotFound", "RENAMED")
		souktest.WantInvalid(t, save(gen.AdapterDetails{WsdlURL: wsdl}), gen.ReasonEnumRequired, "id")
		souktest.WantInvalid(t, save(gen.AdapterDetails{ID: "B", WsdlURL: "ledger"}), gen.ReasonEnumURL, "wsdlUrl")
		souktest.WantInvalid(t, save(gen.AdapterDetails{ID: "B", WsdlURL: wsdl, User: "souk"}), gen.ReasonEnumURL, "wsdlUrl")
		souktest.WantFault(t, save(gen.AdapterDetails{ID: "B", WsdlURL: wsdl, PushOrganizationID: w.Operator.OrganizationID, PushUserID: "lantern"}), "ObjectNotFound.USER")
		souktest.WantMissingRole(t, client(shop.Supplier).SetDefaultBillingAdapter(ctx, "LEDGER"))
		for _, id := range []string{"", "OTHER"} {
			souktest.WantFault(t, operator.SetDefaultBillingAdapter(ctx, id), "BillingAdapterNotFound")
			souktest.WantFault(t, operator.DeleteBillingAdapter(ctx, id), "BillingAdapterNotFound")
		}

		shop.Draft("basic", souktest.Monthly("10"))
		testenv.Check(t, operator.SetDefaultBillingAdapter(ctx, "LEDGER"))
		testenv.Equal(t, "the defaults", defaults(), []bool{false, true})
		testenv.ErrorContains(t, operator.DeleteBillingAdapter(ctx, "LEDGER"), "it is the default")
		testenv.ErrorContains(t, operator.DeleteBillingAdapter(ctx, "NATIVE_BILLING"), "built in")
		_, err := shop.Supplier.Catalog.ImportTechnicalServices(ctx, souktest.TechnicalFile("notes", shop.Application.URL, `billingIdentifier="LEDGER"`, ""))
		souktest.WantFault(t, err, "UpdateConstraint")
		shop.Import("notes", souktest.TechnicalFile("notes", shop.Application.URL, "", ""))
		testenv.Equal(t, "the adapter after a reimport", shop.Technical.BillingID, "NATIVE_BILLING")
		shop.Import("metered", souktest.TechnicalFile("metered", shop.Application.URL, "", ""))
		testenv.Equal(t, "a new technical service is on the default", shop.Technical.BillingID == "LEDGER" && shop.Technical.ExternalBilling, true)

		testenv.Check(t, operator.SetDefaultBillingAdapter(ctx, "NATIVE_BILLING"))
		souktest.WantFault(t, operator.DeleteBillingAdapter(ctx, "LEDGER"), "DeletionConstraint")
		testenv.Check(t, shop.Supplier.Catalog.DeleteTechnicalService(ctx, shop.Technical))
		testenv.Check(t, operator.DeleteBillingAdapter(ctx, "LEDGER"))
		testenv.Equal(t, "the defaults", defaults(), []bool{true})
	})
}

func TestTheConnectionTestLogsInAndNamesTheCause(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, operator, adapter := t.Context(), client(w.Operator), new(ledger)
		server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if user, password, _ := r.BasicAuth(); user != "souk" || password != "s3cret" {
				w.WriteHeader(http.StatusUnauthorized)
				return
			}
			gen.NewHandler(gen.BindBillingAdapter(adapter)).ServeHTTP(w, r)
		}))
		server.Listener = tls.NewListener(server.Listener, w.Env.Certs.ServerTLS())
		server.Start()
		defer server.Close()
		details := &gen.AdapterDetails{ID: "LEDGER", WsdlURL: "https://" + server.Listener.Addr().String() + "/?wsdl", User: "souk", Password: new("wrong")}
		details = testenv.Must(operator.SaveBillingAdapter(ctx, details))(t)
		souktest.WantSystemFault(t, operator.TestBillingAdapter(ctx, "LEDGER"), "401")

		details.Password = new("s3cret")
		details = testenv.Must(operator.SaveBillingAdapter(ctx, details))(t)
		testenv.Equal(t, "the password shown", details.Password, nil)
		testenv.Must(operator.SaveBillingAdapter(ctx, details))(t)
		testenv.Check(t, operator.TestBillingAdapter(ctx, "LEDGER"))
		testenv.Check(t, operator.TestBillingAdapter(ctx, "NATIVE_BILLING"))

		adapter.tell(func() (*gen.AdapterPriceModel, error) { return nil, soap.ServerFault("the ledger is closed") })
		souktest.WantSystemFault(t, operator.TestBillingAdapter(ctx, "LEDGER"), "the ledger is closed")
		souktest.WantFault(t, operator.TestBillingAdapter(ctx, "OTHER"), "BillingAdapterNotFound")
	})
}
