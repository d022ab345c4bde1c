package souktest

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// Resale returns the user's client for resale permissions and percentages.
func (u *User) Resale() *gen.ResaleServiceClient { return gen.NewResaleServiceClient(u) }

// Percent returns a share that overwrites whatever is stored.
func Percent(percent string) *gen.SharePercentage {
	return &gen.SharePercentage{Percent: new(gen.MustDecimal(percent))}
}

// Broker registers a broker.
func (w *World) Broker(name string) *User {
	w.t.Helper()
	return w.Organization(name, gen.OrganizationRoleTypeBroker)
}

// Reseller registers a reseller that takes invoices.
func (w *World) Reseller(name string) *User {
	w.t.Helper()
	reseller := w.Organization(name, gen.OrganizationRoleTypeReseller)
	w.TakeInvoices(reseller)
	return reseller
}

// Resell has a broker or reseller offer one of the shop's services on the shop's marketplace.
func (s *Shop) Resell(partner *User, serviceID string) *gen.VOService {
	t := s.world.t
	t.Helper()
	permission := testenv.Must(s.Supplier.Resale().GrantResalePermission(t.Context(), serviceID, partner.OrganizationID, ""))(t)
	entry := &gen.VOCatalogEntry{Marketplace: s.Marketplace, VisibleInCatalog: true, AnonymousVisible: true}
	published := testenv.Must(partner.Marketplaces.PublishService(t.Context(), &gen.VOService{Key: permission.CopyKey}, []*gen.VOCatalogEntry{entry}))(t)
	return testenv.Must(partner.Catalog.ActivateService(t.Context(), &published.VOService))(t)
}

// Discount grants one of the supplier's customers a discount.
func (s *Shop) Discount(customer *User, discount *gen.VODiscount) {
	t := s.world.t
	t.Helper()
	for _, known := range testenv.Must(s.Supplier.Account.GetMyCustomers(t.Context()))(t) {
		if known.OrganizationID == customer.OrganizationID {
			known.Discount = discount
			testenv.Must(s.Supplier.Account.UpdateCustomerDiscount(t.Context(), known))(t)
			return
		}
	}
	t.Fatalf("%s is no customer of %s", customer.ID, s.Supplier.ID)
}
