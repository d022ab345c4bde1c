// Package sweep holds the tests that call every operation of a server.
package sweep

import (
	"context"
	"fmt"
	"maps"
	"os"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers/access"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// operations lists those that a user can call, by service and name.
func operations(w *souktest.World) (all []*soap.Operation) {
	services := w.Server.Chain().Services()
	for _, service := range slices.Sorted(maps.Keys(services)) {
		if service == "PaymentRegistrationService" {
			continue // It takes a payment provider's certificate only.
		}
		for _, name := range slices.Sorted(maps.Keys(services[service].Methods)) {
			all = append(all, services[service].Methods[name].Operation)
		}
	}
	return all
}

// reads lists the operations that are meant to change nothing.
func reads(w *souktest.World) []*soap.Operation {
	return slices.DeleteFunc(operations(w), func(op *soap.Operation) bool { return !access.OnlyReads(op) })
}

// estate is a supplier and its customer with at least one object of every kind.
type estate struct {
	t     *testing.T
	w     *souktest.World
	shop  *souktest.Shop
	buyer *souktest.Buyer
	// partner is the latest with which the buyer has shared a subscription.
	partner *souktest.User
	// private is put into every text that outsiders must not see.
	private string

	// objects are arguments by their type, and named the others by their name.
	objects map[reflect.Type][]any
	named   map[string][]any
}

const roleAndOperation = `
	<Role id="EDITOR"><LocalizedName>Editor</LocalizedName><LocalizedDescription>Edits</LocalizedDescription></Role>
	<Operation id="RESTART" actionURL="%s"><LocalizedName>Restart</LocalizedName><LocalizedDescription>Restarts</LocalizedDescription></Operation>`

// listener takes every notification.
type listener struct{}

func (listener) RoundTrip(_ context.Context, op *gen.Operation, _ gen.Message) (gen.Message, error) {
	return op.NewResponse(), nil
}

// newEstate uses one organization for both parties if customer is "".
func newEstate(t *testing.T, w *souktest.World, supplier, customer, private string) *estate {
	t.Helper()
	e := &estate{t: t, w: w, shop: w.Shop(supplier), private: private, objects: map[reflect.Type][]any{}, named: map[string][]any{}}
	ctx, seller := t.Context(), e.shop.Supplier
	operationURL := w.Partner(gen.BindOperationService(gen.NewOperationServiceClient(listener{})))
	e.shop.Import("notes", souktest.TechnicalFile("notes", e.shop.Application.URL, `build="`+private+`" provisioningPassword="`+private+`"`, fmt.Sprintf(roleAndOperation, operationURL)))
	if customer == "" {
		e.buyer = &souktest.Buyer{User: seller, Invoice: testenv.Must(seller.Account.GetPaymentInfos(ctx))(t)[0]}
		invoice := []*gen.VOPaymentType{e.buyer.Invoice.PaymentType}
		itself := &gen.VOOrganizationPaymentConfiguration{Organization: &gen.VOOrganization{OrganizationID: seller.OrganizationID}, EnabledPaymentTypes: invoice}
		testenv.Must(seller.Account.SavePaymentConfiguration(ctx, invoice, []*gen.VOOrganizationPaymentConfiguration{itself}, invoice, nil))(t)
	} else {
		e.buyer = e.shop.Buyer(customer)
	}
	market := e.shop.Marketplace.MarketplaceID
	testenv.Check(t, gen.NewMarketplaceAccessServiceClient(seller).RestrictMarketplace(ctx, market, []string{e.buyer.OrganizationID}, nil))
	testenv.Check(t, seller.Vat.SaveDefaultVat(ctx, &gen.VOVatRate{Rate: new(gen.MustDecimal("19"))}))

	e.hold(e.shop.Marketplace, e.shop.Technical, e.shop.Technical.TechnicalServiceOperations[0], e.buyer.Invoice)
	e.name(market, "marketplaceId")
	e.name(strconv.FormatInt(e.shop.Marketplace.Key, 10), "marketplaceKey")
	e.name("notes", "technicalServiceId")
	for _, admin := range []*souktest.User{seller, e.buyer.User} {
		org := testenv.Must(admin.Account.GetOrganizationData(ctx))(t)
		e.hold(org, &gen.VOOrganizationVatRate{VOVatRate: gen.VOVatRate{Rate: new(gen.MustDecimal("7"))}, Organization: org}, &gen.VOOrganizationPaymentConfiguration{Organization: org})
		e.name(org.OrganizationID, "organizationId", "organizationIds", "customerId", "supplierId", "sellerId", "partnerId", "admit", "drop")
		e.name(org.Key, "organizationKey", "targetObjectKey")
		e.hold(&gen.BillQuery{CustomerIDs: []string{org.OrganizationID}})
	}
	e.grow(supplier + "-1")
	return e
}

func (e *estate) hold(objects ...any) {
	for _, object := range objects {
		e.objects[reflect.TypeOf(object)] = append(e.objects[reflect.TypeOf(object)], object)
	}
}

func (e *estate) name(value any, parameters ...string) {
	for _, parameter := range parameters {
		e.named[parameter] = append(e.named[parameter], value)
	}
}

// grow adds one object of every kind that there can be many of.
func (e *estate) grow(id string) {
	e.t.Helper()
	service := e.addServices(id)
	clerk := e.addClerk(id)
	e.addSubscription(id, service, clerk)
	e.addAction(id)
	for _, add := range additions {
		add(e, id)
	}
	e.w.Settle()
}

// additions each give an estate the objects of one feature. That feature's file adds its own.
var additions []func(e *estate, id string)

func (e *estate) addServices(id string) *gen.VOService {
	t, ctx, seller := e.t, e.t.Context(), e.shop.Supplier
	t.Helper()
	market := e.shop.Marketplace
	testenv.Check(t, seller.Categories.SaveCategories(ctx, []*gen.VOCategory{{CategoryID: id, Name: e.private + id, MarketplaceID: market.MarketplaceID}}, nil, "en"))
	category := last(testenv.Must(seller.Categories.GetCategories(ctx, market.MarketplaceID, "en"))(t))
	prices := souktest.Monthly("30.00")
	prices.Description, prices.License = &e.private, &e.private
	offered, spare := e.shop.Draft(id, prices, e.shop.Parameter("STORAGE", "20")), e.shop.Draft(id+"-spare", prices)
	entry := &gen.VOCatalogEntry{Marketplace: market, VisibleInCatalog: true, Categories: []*gen.VOCategory{category}}
	texts := &gen.VOServiceLocalization{Descriptions: []*gen.VOLocalizedText{{Locale: "en", Text: e.private, Version: -1}}}
	for _, draft := range []*gen.VOServiceDetails{offered, spare} {
		testenv.Must(seller.Marketplaces.PublishService(ctx, &draft.VOService, []*gen.VOCatalogEntry{entry}))(t)
		testenv.Check(t, seller.Catalog.SaveServiceLocalization(ctx, &draft.VOService, texts))
	}
	service := e.shop.Activate(offered)
	e.hold(service, &spare.VOService, spare, spare.PriceModel, category, entry,
		&gen.VOServiceActivation{Service: service}, &gen.VOServicePaymentConfiguration{Service: service})
	e.name(service.Key, "serviceKey")
	e.name(strconv.FormatInt(service.Key, 10), "services")
	e.name(id, "serviceId")
	e.name(category.Key, "categoryKey")
	return service
}

func (e *estate) addClerk(id string) *souktest.User {
	t, ctx := e.t, e.t.Context()
	t.Helper()
	clerk := e.w.Colleague(e.buyer.User, id, auth.SubscriptionManager)
	details := testenv.Must(clerk.Identity.GetCurrentUserDetails(ctx))(t)
	details.LastName = e.private
	details = testenv.Must(clerk.Identity.UpdateUser(ctx, details))(t)
	unit := testenv.Must(e.buyer.Units.CreateUnit(ctx, id, e.private, e.private))(t)
	testenv.Must(e.buyer.Identity.AddRevokeUserUnitAssignment(ctx, id, []*gen.VOUser{clerk.Ref()}, nil))(t)
	e.hold(details, &details.VOUser, unit)
	e.name(id, "unitName", "groupName", "organizationalUnitName", "userId")
	e.name(strconv.FormatInt(unit.Key, 10), "unitId")
	return clerk
}

func (e *estate) addSubscription(id string, service *gen.VOService, clerk *souktest.User) {
	t, ctx, seller := e.t, e.t.Context(), e.shop.Supplier
	t.Helper()
	contact := testenv.Must(e.buyer.Account.SaveBillingContact(ctx, &gen.VOBillingContact{ID: id, CompanyName: e.private, Address: e.private, Email: "bills@example.com"}))(t)
	role := e.shop.Technical.RoleDefinitions[0]
	licenses := []*gen.VOUsageLicense{{User: clerk.Ref(), RoleDefinition: role}, {User: e.buyer.Ref(), RoleDefinition: role}}
	sub := testenv.Must(e.buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: id, PurchaseOrderNumber: e.private}, service, licenses, e.buyer.Invoice, contact, nil))(t)
	testenv.Check(t, clerk.Sessions.CreatePlatformSession(ctx, id))
	testenv.Check(t, clerk.Sessions.CreateServiceSession(ctx, sub.Key, id, id))
	review := testenv.Must(e.buyer.Reviews.WriteReview(ctx, &gen.VOServiceReview{ProductKey: service.Key, Rating: 5, Title: "Good", Comment: "Public praise"}))(t)

	definition := &gen.VOUdaDefinition{UdaID: id, TargetType: "CUSTOMER", ConfigurationType: gen.UdaConfigurationTypeSupplier, DefaultValue: e.private}
	testenv.Check(t, seller.Account.SaveUdaDefinitions(ctx, []*gen.VOUdaDefinition{definition}, nil))
	definition = last(testenv.Must(seller.Account.GetUdaDefinitions(ctx))(t))
	customer := testenv.Must(e.buyer.Account.GetOrganizationData(ctx))(t)
	testenv.Check(t, seller.Account.SaveUdas(ctx, []*gen.VOUda{{UdaDefinition: definition, TargetObjectKey: customer.Key, UdaValue: &e.private}}))
	attribute := last(testenv.Must(seller.Account.GetUdas(ctx, "CUSTOMER", customer.Key))(t))

	subscribed := testenv.Must(seller.Catalog.GetServiceForSubscription(ctx, customer, id))(t)
	e.hold(contact, sub, licenses[0], review, definition, attribute, subscribed, subscribed.PriceModel)
	e.name(sub.Key, "subscriptionKey")
	e.name(id, "subscriptionId", "sessionId", "userToken")
	e.name(sub.ServiceInstanceID, "instanceId")
}

// addAction leaves a new user waiting for approval.
func (e *estate) addAction(id string) {
	t, ctx := e.t, e.t.Context()
	t.Helper()
	definitions := testenv.Must(e.buyer.TriggerDefinitions.GetTriggerDefinitions(ctx))(t)
	testenv.Check(t, e.buyer.TriggerDefinitions.CreateTriggerDefinition(ctx, &gen.VOTriggerDefinition{
		Name: e.private, Type: gen.TriggerTypeRegisterOwnUser, SuspendProcess: len(definitions) == 0, TargetType: gen.TriggerTargetTypeWebService,
		Target: e.w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(listener{}))),
	}))
	applicant := souktest.Profile(id + "-applicant")
	applicant.OrganizationID = e.buyer.OrganizationID
	testenv.Must(e.buyer.Identity.CreateUser(ctx, applicant, nil, e.shop.Marketplace.MarketplaceID))(t)
	action := testenv.Must(e.buyer.Triggers.GetAllActions(ctx))(t)[0]
	trigger := action.TriggerDefinition
	e.hold(trigger, &gen.TriggerSetup{Key: trigger.Key, Version: trigger.Version, Name: "mine", Type: trigger.Type, Target: trigger.Target, Suspends: true})
	e.name(action.Key, "actionKey", "actionKeys")
	e.name(trigger.Key, "triggerKey", "key")
}

// holdReports notes the reports that name no object, in a format whose text can be searched.
func (e *estate) holdReports() {
	e.t.Helper()
	for _, party := range []*souktest.User{e.buyer.User, e.shop.Supplier} {
		for _, link := range testenv.Must(gen.NewReportContentServiceClient(party).GetReportLinks(e.t.Context()))(e.t) {
			e.hold(&gen.ReportQuery{Name: link.Name, Format: gen.ReportFormatCSV})
		}
	}
}

// holdBill notes the first bill, once there is one.
func (e *estate) holdBill() {
	e.t.Helper()
	bill := testenv.Must(gen.NewBillServiceClient(e.shop.Supplier).GetBills(e.t.Context(), new(gen.BillQuery)))(e.t).Bills[0]
	e.name(bill.Key, "billKey", "key")
	e.hold(&gen.ReportQuery{Name: "Customer_BillingDetails", BillKey: &bill.Key}, &gen.ReportQuery{Name: "Supplier_BillingDetails", BillKey: &bill.Key},
		&gen.ReportQuery{Name: "Supplier_BillingOfASupplier", SupplierID: e.shop.Supplier.OrganizationID})
}

func last[T any](items []T) T { return items[len(items)-1] }
