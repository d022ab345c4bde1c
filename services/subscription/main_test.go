package subscription_test

import (
	"context"
	"errors"
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

// TestMain fixes the seed and size of the property test. The flags -rapid.seed,
// -rapid.checks and -rapid.steps override them.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"seed": "1", "checks": "12", "steps": "15", "nofailfile": "true"} {
		if flag.Set("rapid."+name, value) != nil {
			os.Exit(2)
		}
	}
	os.Exit(souktest.Main(m))
}

const (
	asynchronous = `provisioningType="ASYNCHRONOUS"`
	roles        = `
		<Role id="READER"><LocalizedName locale="en">Reader</LocalizedName><LocalizedDescription locale="en">Reads</LocalizedDescription></Role>
		<Role id="EDITOR"><LocalizedName locale="en">Editor</LocalizedName><LocalizedDescription locale="en">Writes</LocalizedDescription></Role>`
	oneDay = "86400000"

	active       = gen.SubscriptionStatusActive
	pending      = gen.SubscriptionStatusPending
	pendingUpd   = gen.SubscriptionStatusPendingUpd
	suspended    = gen.SubscriptionStatusSuspended
	suspendedUpd = gen.SubscriptionStatusSuspendedUpd
	expired      = gen.SubscriptionStatusExpired
)

// scene is a shop with one customer.
type scene struct {
	*souktest.World
	t        *testing.T
	ctx      context.Context
	shop     *souktest.Shop
	app      *souktest.Application
	buyer    *souktest.Buyer
	own      *gen.SubscriptionServiceClient
	provider *gen.SubscriptionServiceClient
}

// newScene adds attributes and children to the shop's technical service.
func newScene(t *testing.T, w *souktest.World, attributes, children string) *scene {
	t.Helper()
	shop := w.Shop("lantern")
	if attributes+children != "" {
		shop.Import("notes", souktest.TechnicalFile("notes", shop.Application.URL, attributes, children))
	}
	buyer := shop.Buyer("harbour")
	return &scene{World: w, t: t, ctx: t.Context(), shop: shop, app: shop.Application, buyer: buyer, own: buyer.Subscriptions, provider: shop.Supplier.Subscriptions}
}

// run gives a test a scene on each database.
func run(t *testing.T, attributes, children string, test func(*testing.T, *scene)) {
	t.Helper()
	souktest.Run(t, func(t *testing.T, w *souktest.World) { test(t, newScene(t, w, attributes, children)) })
}

// reimport replaces parts of the shop's technical service file, as pairs of old and new text.
func (s *scene) reimport(id string, replacements ...string) {
	s.t.Helper()
	s.shop.Import(id, []byte(strings.NewReplacer(replacements...).Replace(string(souktest.TechnicalFile(id, s.app.URL, "", "")))))
}

// plans offers two chargeable services, with an upgrade path from the first to the second.
func (s *scene) plans(basicParameters, premiumParameters []*gen.VOParameter) (basic, premium *gen.VOService) {
	s.t.Helper()
	from := s.shop.Draft("basic", souktest.Monthly("10"), basicParameters...)
	premium = s.shop.Offer("premium", souktest.Monthly("20"), premiumParameters...)
	testenv.Check(s.t, s.shop.Supplier.Catalog.SetCompatibleServices(s.ctx, &from.VOService, []*gen.VOService{premium}))
	return s.shop.Activate(testenv.Must(s.shop.Supplier.Catalog.GetServiceDetails(s.ctx, &from.VOService))(s.t)), premium
}

// parameters makes configurable parameters from pairs of ID and value.
func (s *scene) parameters(pairs ...string) (parameters []*gen.VOParameter) {
	for pair := range slices.Chunk(pairs, 2) {
		parameters = append(parameters, s.shop.Parameter(pair[0], pair[1]))
	}
	return parameters
}

func (s *scene) details(id string) *gen.VOSubscriptionDetails {
	s.t.Helper()
	return testenv.Must(s.own.GetSubscriptionDetails(s.ctx, id))(s.t)
}

func (s *scene) wantStatus(id string, want gen.SubscriptionStatus) {
	s.t.Helper()
	testenv.Equal(s.t, "the status of "+id, s.details(id).Status, want)
}

func (s *scene) wantNoSubscription() {
	s.t.Helper()
	testenv.Equal(s.t, "the subscriptions", testenv.Must(s.own.GetSubscriptionsForOrganization(s.ctx))(s.t), nil)
}

// wantCalls checks the calls that the application has got since the last check.
func (s *scene) wantCalls(want ...string) {
	s.t.Helper()
	s.Settle()
	testenv.Equal(s.t, "the calls to the application", s.app.Drain(), want)
}

// forget starts the record of calls and mails afresh.
func (s *scene) forget() {
	s.t.Helper()
	s.ClearMails()
	s.app.Drain()
}

func (s *scene) lastCall(operation string) souktest.Call {
	s.t.Helper()
	testenv.Eventually(s.t, operation+" is called", func() bool { return len(s.app.Calls(operation)) > 0 })
	calls := s.app.Calls(operation)
	return calls[len(calls)-1]
}

// on has the application handle one operation its own way, and accept the others.
func (s *scene) on(operation string, handle func(context.Context) error) {
	s.app.Intercept(func(ctx context.Context, call souktest.Call) error {
		if call.Operation != operation {
			return nil
		}
		return handle(ctx)
	})
}

func (s *scene) refuse(operation string) {
	s.on(operation, func(context.Context) error { return errors.New("no capacity") })
}

// stall holds an operation until release is called. The channel reports each arrival.
func (s *scene) stall(operation string) (arrived <-chan struct{}, release func()) {
	held, release := context.WithCancel(s.ctx)
	arrivals := make(chan struct{}, 16)
	s.on(operation, func(context.Context) error {
		arrivals <- struct{}{}
		<-held.Done()
		return nil
	})
	return arrivals, release
}

func (s *scene) complete(id, instanceID string) error {
	return s.provider.CompleteAsyncSubscription(s.ctx, id, s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: instanceID})
}

// modify reads a subscription, lets edit change it, and sends it back with its parameters.
func (s *scene) modify(id string, edit func(*gen.VOSubscriptionDetails)) (*gen.VOSubscriptionDetails, error) {
	s.t.Helper()
	sub := s.details(id)
	edit(sub)
	return s.own.ModifySubscription(s.ctx, &sub.VOSubscription, sub.SubscribedService.Parameters, nil)
}

func rename(id string) func(*gen.VOSubscriptionDetails) {
	return func(sub *gen.VOSubscriptionDetails) { sub.SubscriptionID = id }
}

func set(id, value string) func(*gen.VOSubscriptionDetails) {
	return func(sub *gen.VOSubscriptionDetails) { sub.SubscribedService = with(sub.SubscribedService, id, value) }
}

// with returns a service with another value for one parameter.
func with(service *gen.VOService, id, value string) *gen.VOService {
	changed := *service
	changed.Parameters = view.Each(service.Parameters, func(p *gen.VOParameter) *gen.VOParameter {
		if p.ParameterDefinition.ParameterID == id {
			p = new(*p)
			p.Value = value
		}
		return p
	})
	return &changed
}

func valueOf(sub *gen.VOSubscriptionDetails, id string) string {
	for _, p := range sub.SubscribedService.Parameters {
		if p.ParameterDefinition.ParameterID == id {
			return p.Value
		}
	}
	return ""
}

func (s *scene) upgrade(id string, target *gen.VOService) (*gen.VOSubscription, error) {
	s.t.Helper()
	return s.own.UpgradeSubscription(s.ctx, &s.details(id).VOSubscription, target, s.buyer.Invoice, s.buyer.Contact, nil)
}

// takeInvoices enables or disables invoice for the customer.
func (s *scene) takeInvoices(enabled bool) {
	s.t.Helper()
	invoice := []*gen.VOPaymentType{{PaymentTypeID: "INVOICE"}}
	customer := &gen.VOOrganizationPaymentConfiguration{Organization: &gen.VOOrganization{OrganizationID: s.buyer.OrganizationID}}
	if enabled {
		customer.EnabledPaymentTypes = invoice
	}
	testenv.Must(s.shop.Supplier.Account.SavePaymentConfiguration(s.ctx, invoice, []*gen.VOOrganizationPaymentConfiguration{customer}, invoice, nil))(s.t)
}

func userIDs(users []*gen.User) []string {
	return view.Each(users, func(u *gen.User) string { return u.UserID })
}

func ids(subs []*gen.VOSubscription) []string {
	return view.Each(subs, func(sub *gen.VOSubscription) string { return sub.SubscriptionID })
}

func english(text string) []*gen.VOLocalizedText {
	return []*gen.VOLocalizedText{{Locale: "en", Text: text}}
}
