package catalog

import (
	"maps"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
)

// ServiceToPrice returns an editable template of the caller, or with a customer
// its copy for that one, which may be new and unsaved.
func ServiceToPrice(env *core.Env, tx *store.Tx, serviceID, customerID string) (*store.Service, error) {
	c := (&service{env}).begin(tx)
	template, err := tx.TemplateByID(c.caller.Org.Key, serviceID)
	if err != nil {
		return nil, err
	}
	if customerID == "" {
		return template, checkEditable(template)
	}
	customer, err := c.ownCustomer(&gen.VOOrganization{OrganizationID: customerID})
	if err != nil {
		return nil, err
	}
	switch copied, err := tx.CustomerCopyOf(template.Key, customer.Key); {
	case err != nil:
		return nil, err
	case copied != nil:
		return copied, checkEditable(copied)
	}
	return c.newCustomerCopy(template, customer)
}

// SetExternalPrices saves a service or copy with the price model that its
// billing adapter knows by a UUID. The description and license stay.
func SetExternalPrices(tx *store.Tx, s *store.Service, uuid string) (err error) {
	old := s.PriceModel
	if old == nil {
		old = new(store.PriceModel)
		if old.License, err = firstLicense(tx, s); err != nil {
			return err
		}
	}
	s.PriceModel = &store.PriceModel{Record: revise(old.Record, old.ExternalUUID != uuid), ExternalUUID: uuid, Description: old.Description, License: old.License}
	if err := offer.KeyParts(tx, s); err != nil {
		return err
	}
	return tx.SaveService(s)
}

// firstLicense is that of a new customer copy's template, or else the technical service's.
func firstLicense(tx *store.Tx, s *store.Service) (store.Texts, error) {
	origin, err := tx.Service(s.OriginKey())
	if err != nil {
		return nil, err
	}
	if origin.PriceModel != nil {
		return maps.Clone(origin.PriceModel.License), nil
	}
	t, err := tx.TechnicalService(s.TechnicalServiceKey)
	if err != nil {
		return nil, err
	}
	return maps.Clone(t.License), nil
}

// checkAdapter keeps a service whose bills Souk does not make from having prices that only Souk could bill.
func checkAdapter(t *store.TechnicalService, old *store.PriceModel, sent *gen.VOPriceModel) error {
	if t.BillingID != store.NativeBilling && (hasPrices(sent) || sent.External && !old.External()) {
		return fault.Denied("technical service %q uses the billing adapter %q; import the price model from there", t.ID, t.BillingID)
	}
	return nil
}

// hasPrices is chargeable for a model that may be external, and so without a type.
func hasPrices(sent *gen.VOPriceModel) bool { return sent.Type != "" && chargeable(sent) }

// PricedFor returns a service with the prices that the caller may read: one that
// it sells or supplies, a subscription copy that it manages, or else what the
// service's marketplace offers it.
func PricedFor(env *core.Env, tx *store.Tx, serviceKey int64) (*store.Service, error) {
	c := (&service{env}).begin(tx)
	s, err := tx.Service(serviceKey)
	if err != nil {
		return nil, err
	}
	sells := c.caller.Org.Key == s.SellerKey || c.caller.Org.Key == s.SupplierKey
	switch {
	case sells && c.caller.Has(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager):
	case s.Kind == store.SubscriptionCopy:
		err = c.checkSubscriber(s)
	default:
		s, err = c.offered(s)
	}
	if err != nil {
		return nil, err
	}
	return offer.Resolve(tx, s)
}

func (c *call) checkSubscriber(subscribed *store.Service) error {
	sub, err := c.tx.SubscriptionUsing(subscribed.Key)
	if err != nil {
		return err
	}
	if sub == nil {
		return fault.Denied("no subscription uses service %d", subscribed.Key)
	}
	return lifecycle.CheckOwner(c.tx, c.caller, sub)
}

// offered is offeredOn for the marketplace that a service is published on, with a fault in place of nil.
func (c *call) offered(s *store.Service) (offered *store.Service, err error) {
	published, err := c.listingOf(s)
	if err != nil {
		return nil, err
	}
	m, err := store.Optional(c.tx.Marketplace(published.MarketplaceKey))
	if m != nil {
		offered, err = c.offeredOn(s.Key, m.ID)
	}
	if offered == nil && err == nil {
		return nil, fault.Denied("service %d is not offered to you", s.Key)
	}
	return offered, err
}
