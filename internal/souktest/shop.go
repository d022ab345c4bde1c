package souktest

import (
	"fmt"
	"net/http/httptest"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// Shop is a supplier that sells its own application on its own open
// marketplace, and takes invoices in euros.
type Shop struct {
	Supplier    *User
	Marketplace *gen.VOMarketplace
	Application *Application
	Technical   *gen.VOTechnicalService

	world *World
}

// TechnicalFile returns a technical service file for an application with LOGIN
// access, the parameter STORAGE and the event EXPORT. Attributes are added to
// the TechnicalService element, and children to its end.
func TechnicalFile(id, provisioningURL, attributes, children string) []byte {
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<tns:TechnicalServices xmlns:tns="oscm.serviceprovisioning/1.9/TechnicalService.xsd">
  <tns:TechnicalService id=%q accessType="LOGIN" baseUrl="https://notes.example" loginPath="/login" provisioningUrl=%q %s>
    <LocalizedDescription locale="en">Shared notebooks</LocalizedDescription>
    <ParameterDefinition id="STORAGE" valueType="INTEGER" default="10" minValue="1" maxValue="1000">
      <LocalizedDescription locale="en">Storage in gigabytes</LocalizedDescription>
    </ParameterDefinition>
    <Event id="EXPORT"><LocalizedDescription locale="en">Export of a notebook</LocalizedDescription></Event>
    %s
  </tns:TechnicalService>
</tns:TechnicalServices>`, id, provisioningURL, attributes, children)
}

// Partner serves an implementation until the test ends, and returns the URL of its WSDL.
func (w *World) Partner(service *gen.Service) string {
	partner := httptest.NewServer(gen.NewHandler(service))
	w.t.Cleanup(partner.Close)
	return partner.URL + "/" + service.Name + "?wsdl"
}

// Marketplace has the operator create an open marketplace for a user's organization.
func (w *World) Marketplace(owner *User) *gen.VOMarketplace {
	w.t.Helper()
	marketplace := gen.NewVOMarketplace()
	marketplace.Name, marketplace.Open, marketplace.OwningOrganizationID = "Market of "+owner.ID, true, owner.OrganizationID
	return testenv.Must(w.Operator.Marketplaces.CreateMarketplace(w.t.Context(), marketplace))(w.t)
}

// Shop sets up a supplier with the technical service "notes" of TechnicalFile.
func (w *World) Shop(name string) *Shop {
	w.t.Helper()
	s := &Shop{Supplier: w.Supplier(name), Application: new(Application), world: w}
	s.Marketplace = w.Marketplace(s.Supplier)
	s.Application.URL = w.Partner(gen.BindProvisioningService(s.Application))
	testenv.Check(w.t, w.Operator.Platform.AddCurrency(w.t.Context(), "EUR"))
	w.TakeInvoices(s.Supplier)
	s.Import("notes", TechnicalFile("notes", s.Application.URL, "", ""))
	return s
}

// TakeInvoices makes invoice the default for a seller's new customers and services.
func (w *World) TakeInvoices(seller *User) {
	w.t.Helper()
	invoice := []*gen.VOPaymentType{{PaymentTypeID: "INVOICE"}}
	testenv.Must(seller.Account.SavePaymentConfiguration(w.t.Context(), invoice, nil, invoice, nil))(w.t)
}

// Import imports a file and makes its technical service of that ID the shop's.
func (s *Shop) Import(id string, file []byte) {
	t := s.world.t
	t.Helper()
	testenv.Must(s.Supplier.Catalog.ImportTechnicalServices(t.Context(), file))(t)
	for _, technical := range testenv.Must(s.Supplier.Catalog.GetTechnicalServices(t.Context(), gen.OrganizationRoleTypeSupplier))(t) {
		if technical.TechnicalServiceID == id {
			s.Technical = technical
		}
	}
}

// Parameter returns a value for one of the technical service's parameters, which customers may change.
func (s *Shop) Parameter(id, value string) *gen.VOParameter {
	s.world.t.Helper()
	for _, definition := range s.Technical.ParameterDefinitions {
		if definition.ParameterID == id {
			return &gen.VOParameter{ParameterDefinition: definition, Value: value, Configurable: true}
		}
	}
	s.world.t.Fatalf("%s has no parameter %s", s.Technical.TechnicalServiceID, id)
	return nil
}

// Event returns one of the technical service's events.
func (s *Shop) Event(id string) *gen.VOEventDefinition {
	s.world.t.Helper()
	for _, definition := range s.Technical.EventDefinitions {
		if definition.EventID == id {
			return definition
		}
	}
	s.world.t.Fatalf("%s has no event %s", s.Technical.TechnicalServiceID, id)
	return nil
}

// Free returns a price model that charges nothing.
func Free() *gen.VOPriceModel { return gen.NewVOPriceModel() }

// Monthly returns a pro rata price model of so many euros a month.
func Monthly(price string) *gen.VOPriceModel {
	return &gen.VOPriceModel{Type: gen.PriceModelTypeProRata, Period: gen.PricingPeriodMonth, CurrencyISOCode: "EUR", PricePerPeriod: gen.MustDecimal(price)}
}

// Draft creates, prices and publishes a service, and leaves it inactive.
func (s *Shop) Draft(id string, prices *gen.VOPriceModel, parameters ...*gen.VOParameter) *gen.VOServiceDetails {
	t := s.world.t
	t.Helper()
	service := &gen.VOService{ServiceID: id, Name: new(id), Parameters: parameters}
	details := testenv.Must(s.Supplier.Catalog.CreateService(t.Context(), s.Technical, service, nil))(t)
	details = testenv.Must(s.Supplier.Catalog.SavePriceModel(t.Context(), details, prices))(t)
	entry := &gen.VOCatalogEntry{Marketplace: s.Marketplace, VisibleInCatalog: true, AnonymousVisible: true}
	return testenv.Must(s.Supplier.Marketplaces.PublishService(t.Context(), &details.VOService, []*gen.VOCatalogEntry{entry}))(t)
}

// Activate puts a draft on offer.
func (s *Shop) Activate(draft *gen.VOServiceDetails) *gen.VOService {
	s.world.t.Helper()
	return testenv.Must(s.Supplier.Catalog.ActivateService(s.world.t.Context(), &draft.VOService))(s.world.t)
}

// Offer is Draft and Activate.
func (s *Shop) Offer(id string, prices *gen.VOPriceModel, parameters ...*gen.VOParameter) *gen.VOService {
	s.world.t.Helper()
	return s.Activate(s.Draft(id, prices, parameters...))
}

// Buyer is a customer's administrator with what a chargeable subscription needs.
type Buyer struct {
	*User
	Invoice *gen.VOPaymentInfo
	Contact *gen.VOBillingContact
}

// Buyer registers a customer on the shop's marketplace.
func (s *Shop) Buyer(name string) *Buyer {
	t := s.world.t
	t.Helper()
	b := &Buyer{User: s.world.Customer(name, s.Marketplace.MarketplaceID)}
	b.Invoice = testenv.Must(b.Account.GetPaymentInfos(t.Context()))(t)[0]
	contact := &gen.VOBillingContact{ID: "accounts", CompanyName: name, Email: "accounts@" + name + ".example", Address: "2 Harbour Road"}
	b.Contact = testenv.Must(b.Account.SaveBillingContact(t.Context(), contact))(t)
	return b
}

// Licenses assigns users without a role.
func Licenses(users ...*User) []*gen.VOUsageLicense {
	licenses := make([]*gen.VOUsageLicense, len(users))
	for i, user := range users {
		licenses[i] = &gen.VOUsageLicense{User: user.Ref()}
	}
	return licenses
}

// TrySubscribe subscribes to a service, paying by invoice.
func (b *Buyer) TrySubscribe(id string, service *gen.VOService, users ...*User) (*gen.VOSubscription, error) {
	return b.Subscriptions.SubscribeToService(b.world.t.Context(), &gen.VOSubscription{SubscriptionID: id}, service, Licenses(users...), b.Invoice, b.Contact, nil)
}

// Subscribe is TrySubscribe that must succeed.
func (b *Buyer) Subscribe(id string, service *gen.VOService, users ...*User) *gen.VOSubscription {
	b.world.t.Helper()
	return testenv.Must(b.TrySubscribe(id, service, users...))(b.world.t)
}
