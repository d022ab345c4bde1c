package demo

import (
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
)

//go:embed notes.xml
var technicalFile string

const (
	exportEvent = "PDF_EXPORT"
	// billingDelay is a day more than a run waits by default after a period's end.
	billingDelay = 5 * 24 * time.Hour
)

// seeder carries what each step leaves for the next.
type seeder struct {
	Summary
	env   *core.Env
	chain *handlers.Chain

	month                        time.Time
	operator, supplier, customer gen.Transport
	marketplace                  *gen.VOMarketplace
	technical                    *gen.VOTechnicalService
	teamOffer                    *gen.VOService
	subscription                 *gen.VOSubscription
}

func (s *seeder) seed(ctx context.Context) (err error) {
	year, month, _ := time.Now().UTC().Add(-billingDelay).Date()
	s.month = time.Date(year, month-1, 1, 0, 0, 0, 0, time.UTC)
	s.BilledMonth, s.SubscriptionID = s.month.Format("2006-01"), "team-notes"
	if s.operator, err = s.as(ctx, store.OperatorUserKey); err != nil {
		return err
	}
	s.env.Clock.StopAt(s.month)
	defer s.env.Clock.Resume()
	for _, step := range []func(context.Context) error{
		s.openMarketplace, s.setTerms, s.importApplication, s.offerServices, s.subscribe, s.addColleague, s.recordUsage,
	} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	s.env.Clock.Resume()
	return s.env.Timers.RunDue(ctx)
}

func (s *seeder) register(ctx context.Context, login *Login, userID, name string, roles ...gen.OrganizationRoleType) (organizationID string, err error) {
	*login = Login{UserID: userID, Password: password.Generate()}
	created, err := gen.NewOperatorServiceClient(s.operator).CreateOrganization(ctx, &gen.OrganizationRegistration{
		Organization: &gen.VOOrganization{
			Name: name, Email: "office@" + userID + ".example", URL: "https://" + userID + ".example",
			Address: "1 Sample Street, Berlin", Phone: "+49 30 000000", Locale: "en", DomicileCountry: "DE",
		},
		Administrator: profile(userID, userID), Password: login.Password, Roles: roles, MarketplaceID: s.MarketplaceID,
	})
	if err != nil {
		return "", err
	}
	login.UserKey = created.UserKey
	return created.OrganizationID, nil
}

func profile(userID, company string) *gen.VOUserDetails {
	return &gen.VOUserDetails{VOUser: gen.VOUser{UserID: userID, OrganizationID: company}, EMail: userID + "@" + company + ".example", Locale: "en"}
}

func (s *seeder) openMarketplace(ctx context.Context) error {
	owner, err := s.register(ctx, &s.Supplier, "supplier", "Sample Software", gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeTechnologyProvider)
	if err != nil {
		return err
	}
	wanted := gen.NewVOMarketplace()
	wanted.Name, wanted.Open, wanted.OwningOrganizationID = "Sample Marketplace", true, owner
	if s.marketplace, err = gen.NewMarketplaceServiceClient(s.operator).CreateMarketplace(ctx, wanted); err != nil {
		return err
	}
	s.MarketplaceID = s.marketplace.MarketplaceID
	s.supplier, err = s.as(ctx, s.Supplier.UserKey)
	return err
}

func (s *seeder) setTerms(ctx context.Context) error {
	if err := gen.NewPlatformServiceClient(s.operator).AddCurrency(ctx, "EUR"); err != nil {
		return err
	}
	invoice := []*gen.VOPaymentType{{PaymentTypeID: store.Invoice}}
	if _, err := gen.NewAccountServiceClient(s.supplier).SavePaymentConfiguration(ctx, invoice, nil, invoice, nil); err != nil {
		return err
	}
	return gen.NewVatServiceClient(s.supplier).SaveDefaultVat(ctx, &gen.VOVatRate{Rate: new(gen.MustDecimal("19"))})
}

func (s *seeder) importApplication(ctx context.Context) error {
	catalog := gen.NewServiceProvisioningServiceClient(s.supplier)
	if _, err := catalog.ImportTechnicalServices(ctx, []byte(strings.ReplaceAll(technicalFile, "{server}", s.env.OwnURL))); err != nil {
		return err
	}
	imported, err := catalog.GetTechnicalServices(ctx, gen.OrganizationRoleTypeSupplier)
	if err == nil {
		s.technical = imported[0]
	}
	return err
}

func (s *seeder) offerServices(ctx context.Context) (err error) {
	if _, err := s.offer(ctx, "Notes Free", "One gigabyte of notebooks, at no cost.", "1", gen.NewVOPriceModel()); err != nil {
		return err
	}
	export := slices.IndexFunc(s.technical.EventDefinitions, func(e *gen.VOEventDefinition) bool { return e.EventID == exportEvent })
	s.teamOffer, err = s.offer(ctx, "Notes Team", "Room for a whole team's notebooks, with PDF export.", "100", &gen.VOPriceModel{
		Type: gen.PriceModelTypeProRata, Period: gen.PricingPeriodMonth, CurrencyISOCode: "EUR",
		OneTimeFee: gen.MustDecimal("25.00"), PricePerPeriod: gen.MustDecimal("30.00"), PricePerUserAssignment: gen.MustDecimal("5.00"),
		ConsideredEvents: []*gen.VOPricedEvent{{EventDefinition: s.technical.EventDefinitions[export], EventPrice: gen.MustDecimal("0.20")}},
	})
	return err
}

func (s *seeder) offer(ctx context.Context, name, summary, gigabytes string, prices *gen.VOPriceModel) (*gen.VOService, error) {
	catalog := gen.NewServiceProvisioningServiceClient(s.supplier)
	storage := slices.IndexFunc(s.technical.ParameterDefinitions, func(p *gen.VOParameterDefinition) bool { return p.ParameterID == "STORAGE_GB" })
	chargeable := prices.CurrencyISOCode != ""
	details, err := catalog.CreateService(ctx, s.technical, &gen.VOService{
		ServiceID: strings.ReplaceAll(name, " ", ""), Name: &name, ShortDescription: &summary, Description: &summary,
		Parameters:      []*gen.VOParameter{{ParameterDefinition: s.technical.ParameterDefinitions[storage], Value: gigabytes, Configurable: chargeable}},
		ConfiguratorURL: s.env.OwnURL + configuratorPath,
	}, nil)
	if err != nil {
		return nil, err
	}
	if details, err = catalog.SavePriceModel(ctx, details, prices); err != nil {
		return nil, err
	}
	entries := []*gen.VOCatalogEntry{{Marketplace: s.marketplace, VisibleInCatalog: true, AnonymousVisible: true}}
	if details, err = gen.NewMarketplaceServiceClient(s.supplier).PublishService(ctx, &details.VOService, entries); err != nil {
		return nil, err
	}
	return catalog.ActivateService(ctx, &details.VOService)
}

func (s *seeder) subscribe(ctx context.Context) (err error) {
	if _, err := s.register(ctx, &s.Customer, "customer", "Sample Trading"); err != nil {
		return err
	}
	if s.customer, err = s.as(ctx, s.Customer.UserKey); err != nil {
		return err
	}
	account := gen.NewAccountServiceClient(s.customer)
	contact, err := account.SaveBillingContact(ctx, &gen.VOBillingContact{
		ID: "Accounts payable", CompanyName: "Sample Trading", Email: "bills@customer.example", Address: "2 Sample Street, Berlin",
	})
	if err != nil {
		return err
	}
	payments, err := account.GetPaymentInfos(ctx)
	if err != nil {
		return err
	}
	s.subscription, err = gen.NewSubscriptionServiceClient(s.customer).SubscribeToService(ctx,
		&gen.VOSubscription{SubscriptionID: s.SubscriptionID, PurchaseOrderNumber: "PO-1001"}, s.teamOffer,
		[]*gen.VOUsageLicense{{User: &gen.VOUser{UserID: s.Customer.UserID}}}, payments[0], contact, nil)
	return err
}

// addColleague assigns a second user in mid-month, so that the bill has a pro rata line.
func (s *seeder) addColleague(ctx context.Context) error {
	s.env.Clock.StopAt(s.month.AddDate(0, 0, 15))
	colleague, err := gen.NewIdentityServiceClient(s.customer).CreateUser(ctx, profile("colleague", "customer"), nil, s.MarketplaceID)
	if err != nil {
		return err
	}
	_, err = gen.NewSubscriptionServiceClient(s.customer).AddRevokeUser(ctx, s.SubscriptionID, []*gen.VOUsageLicense{{User: &colleague.VOUser}}, nil)
	return err
}

func (s *seeder) recordUsage(ctx context.Context) error {
	events := gen.NewEventServiceClient(s.supplier)
	for at := s.month.Add(10 * time.Hour); at.Before(time.Now()); at = at.AddDate(0, 0, 2) {
		err := events.RecordEventForSubscription(ctx, s.subscription.Key, &gen.VOGatheredEvent{
			EventID: exportEvent, Actor: s.Customer.UserID, OccurrenceTime: at.UnixMilli(),
			Multiplier: int64(1 + at.Day()%5), UniqueID: fmt.Sprint("export-", at.Unix()),
		})
		if err != nil {
			return err
		}
	}
	return nil
}
