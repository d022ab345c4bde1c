package souktest

import (
	"context"
	"net/http"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
)

// User is a login with a client for each service. It is also the transport for
// any other client.
type User struct {
	Key                int64
	ID, OrganizationID string
	// Password, Version and Header apply from the next call on.
	Password, Version string
	Header            http.Header

	Account            *gen.AccountServiceClient
	Billing            *gen.BillingServiceClient
	Catalog            *gen.ServiceProvisioningServiceClient
	Categories         *gen.CategorizationServiceClient
	Discounts          *gen.DiscountServiceClient
	Events             *gen.EventServiceClient
	Identity           *gen.IdentityServiceClient
	Marketplaces       *gen.MarketplaceServiceClient
	Organizations      *gen.OperatorServiceClient
	Platform           *gen.PlatformServiceClient
	Reports            *gen.ReportingServiceClient
	Reviews            *gen.ReviewServiceClient
	Search             *gen.SearchServiceClient
	Sessions           *gen.SessionServiceClient
	Subscriptions      *gen.SubscriptionServiceClient
	Tags               *gen.TagServiceClient
	Triggers           *gen.TriggerServiceClient
	TriggerDefinitions *gen.TriggerDefinitionServiceClient
	Units              *gen.OrganizationalUnitServiceClient
	Vat                *gen.VatServiceClient

	world *World
}

// Login returns the clients of a user. It makes no call.
func (w *World) Login(key int64, password string) *User {
	u := &User{Key: key, Password: password, Header: http.Header{}, world: w}
	u.Account = gen.NewAccountServiceClient(u)
	u.Billing = gen.NewBillingServiceClient(u)
	u.Catalog = gen.NewServiceProvisioningServiceClient(u)
	u.Categories = gen.NewCategorizationServiceClient(u)
	u.Discounts = gen.NewDiscountServiceClient(u)
	u.Events = gen.NewEventServiceClient(u)
	u.Identity = gen.NewIdentityServiceClient(u)
	u.Marketplaces = gen.NewMarketplaceServiceClient(u)
	u.Organizations = gen.NewOperatorServiceClient(u)
	u.Platform = gen.NewPlatformServiceClient(u)
	u.Reports = gen.NewReportingServiceClient(u)
	u.Reviews = gen.NewReviewServiceClient(u)
	u.Search = gen.NewSearchServiceClient(u)
	u.Sessions = gen.NewSessionServiceClient(u)
	u.Subscriptions = gen.NewSubscriptionServiceClient(u)
	u.Tags = gen.NewTagServiceClient(u)
	u.Triggers = gen.NewTriggerServiceClient(u)
	u.TriggerDefinitions = gen.NewTriggerDefinitionServiceClient(u)
	u.Units = gen.NewOrganizationalUnitServiceClient(u)
	u.Vat = gen.NewVatServiceClient(u)
	return u
}

// RoundTrip implements gen.Transport.
func (u *User) RoundTrip(ctx context.Context, op *gen.Operation, request gen.Message) (gen.Message, error) {
	transport := gen.HTTPTransport{
		Server: u.world.URL, User: strconv.FormatInt(u.Key, 10), Password: u.Password, Version: u.Version, Header: u.Header,
		Client: &http.Client{Transport: recorder{u.world.HTTP.Transport, op, u.world.t.Name(), xmlwire.Version(u.Version)}},
	}
	return transport.RoundTrip(ctx, op, request)
}

// Ref identifies the user in a call.
func (u *User) Ref() *gen.VOUser {
	return &gen.VOUser{Key: u.Key, UserID: u.ID, OrganizationID: u.OrganizationID}
}

// Email returns the address of a user that a World has made.
func (u *User) Email() string { return u.ID + "@example.com" }

// Profile returns valid details for a new user.
func Profile(id string) *gen.VOUserDetails {
	return &gen.VOUserDetails{VOUser: gen.VOUser{UserID: id}, EMail: id + "@example.com", Locale: "en"}
}

// Company returns valid details for a new organization of any role.
func Company(name string) *gen.VOOrganization {
	return &gen.VOOrganization{
		Name: name, Email: "office@" + name + ".example", Address: "1 Market Street", Phone: "+49 30 0",
		URL: "https://" + name + ".example", Locale: "en", DomicileCountry: "DE",
	}
}

// Organization has the operator register a provider or seller, and returns its
// administrator, whose user ID is the organization's name.
func (w *World) Organization(name string, roles ...gen.OrganizationRoleType) *User {
	w.t.Helper()
	return w.register(&gen.OrganizationRegistration{Organization: Company(name), Roles: roles})
}

// Supplier is Organization for a supplier that is also a technology provider.
func (w *World) Supplier(name string) *User {
	w.t.Helper()
	return w.Organization(name, gen.OrganizationRoleTypeSupplier, gen.OrganizationRoleTypeTechnologyProvider)
}

// Customer is Organization for a plain customer, which is no seller's customer yet.
func (w *World) Customer(name, marketplaceID string) *User {
	w.t.Helper()
	return w.register(&gen.OrganizationRegistration{Organization: Company(name), MarketplaceID: marketplaceID})
}

func (w *World) register(registration *gen.OrganizationRegistration) *User {
	w.t.Helper()
	registration.Administrator, registration.Password = Profile(registration.Organization.Name), Password
	created := testenv.Must(w.Operator.Organizations.CreateOrganization(w.t.Context(), registration))(w.t)
	admin := w.Login(created.UserKey, Password)
	admin.ID, admin.OrganizationID = registration.Administrator.UserID, created.OrganizationID
	return admin
}

// Colleague adds a user with exactly the given roles to another's organization,
// directly in the store and without a mail.
func (w *World) Colleague(of *User, id string, roles ...auth.Role) *User {
	w.t.Helper()
	credentials := testenv.Must(enroll.NewCredentials(w.t.Context(), w.Env, Password))(w.t)
	stored := testenv.Must(store.Update(w.t.Context(), w.Env.DB, func(tx *store.Tx) (*store.User, error) {
		org, err := tx.OrganizationByID(of.OrganizationID)
		if err != nil {
			return nil, err
		}
		return enroll.User(tx, org, Profile(id), roles, credentials)
	}))(w.t)
	colleague := w.Login(stored.Key, Password)
	colleague.ID, colleague.OrganizationID = id, of.OrganizationID
	return colleague
}
