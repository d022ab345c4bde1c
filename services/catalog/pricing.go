package catalog

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/timeline"
)

func (s *service) GetSupportedCurrencies(ctx context.Context) ([]string, error) {
	return store.View(ctx, s.env.DB, (*store.Tx).Currencies)
}

func (s *service) SavePriceModel(ctx context.Context, sent *gen.VOServiceDetails, prices *gen.VOPriceModel) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		priced, err := c.ownService(sent.Key)
		if err != nil {
			return nil, err
		}
		return c.savePrices(priced, prices)
	})
}

func (c *call) savePrices(s *store.Service, prices *gen.VOPriceModel) (*gen.VOServiceDetails, error) {
	if err := checkEditable(s); err != nil {
		return nil, err
	}
	if err := c.applyPrices(s, prices); err != nil {
		return nil, err
	}
	return c.saveAndShow(s)
}

func (s *service) SavePriceModelForCustomer(ctx context.Context, sent *gen.VOServiceDetails, prices *gen.VOPriceModel, buyer *gen.VOOrganization) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		customer, err := c.ownCustomer(buyer)
		if err != nil {
			return nil, err
		}
		priced, err := c.ownService(sent.Key)
		if err != nil {
			return nil, err
		}
		if priced.Kind == store.Template {
			if priced, err = c.newCustomerCopy(priced, customer); err != nil {
				return nil, err
			}
		}
		if priced.Kind != store.CustomerCopy || priced.CustomerKey != customer.Key {
			return nil, fault.Denied("service %d is neither a template nor its copy for organization %s", priced.Key, customer.ID)
		}
		return c.savePrices(priced, prices)
	})
}

// newCustomerCopy returns an unsaved copy without prices. It reads its texts from the template.
func (c *call) newCustomerCopy(template *store.Service, customer *store.Organization) (*store.Service, error) {
	if err := checkStatus(template, gen.ServiceStatusActive, gen.ServiceStatusInactive, gen.ServiceStatusSuspended); err != nil {
		return nil, err
	}
	if existing, err := c.tx.CustomerCopyOf(template.Key, customer.Key); err != nil {
		return nil, err
	} else if existing != nil {
		return nil, refuse(template, "CUSTOMER_COPY_ALREADY_EXISTS", fmt.Sprintf("already has the copy %d for organization %s", existing.Key, customer.ID))
	}
	copied := &store.Service{
		Kind: store.CustomerCopy, Status: gen.ServiceStatusInactive, CreatedAt: c.tx.Now(), ID: template.ID,
		TemplateKey: template.Key, CustomerKey: customer.Key, TechnicalServiceKey: template.TechnicalServiceKey,
		SellerKey: template.SellerKey, SupplierKey: template.SupplierKey, Offering: template.Offering,
	}
	followParameters(copied, template)
	return copied, nil
}

// MayReprice admits the seller of a subscription copy, and the supplier behind a broker.
func MayReprice(caller *auth.Caller, s *store.Service) bool {
	return s.SellerKey == caller.Org.Key || s.Offering == gen.OfferingTypeBroker && s.SupplierKey == caller.Org.Key
}

func (c *call) checkPricing(s *store.Service) error {
	if MayReprice(c.caller, s) {
		return nil
	}
	return c.checkSeller(s)
}

func (s *service) SavePriceModelForSubscription(ctx context.Context, sent *gen.VOServiceDetails, prices *gen.VOPriceModel) (*gen.VOServiceDetails, error) {
	return update(ctx, s, func(c *call) (*gen.VOServiceDetails, error) {
		priced, err := c.tx.Service(sent.Key)
		if err != nil {
			return nil, err
		}
		if err := c.checkPricing(priced); err != nil {
			return nil, err
		}
		subscription, err := c.tx.SubscriptionUsing(priced.Key)
		if err != nil {
			return nil, err
		}
		if subscription == nil {
			return nil, fault.Denied("service %d is not the copy of a subscription; getServiceForSubscription returns that", priced.Key)
		}
		if err := checkRepricing(subscription, priced.PriceModel, prices); err != nil {
			return nil, err
		}
		agreed := *prices
		agreed.OneTimeFee, agreed.License = priced.PriceModel.OneTimeFee.Decimal, nil
		if err := c.applyPrices(priced, &agreed); err != nil {
			return nil, err
		}
		details, err := c.saveAndShow(priced)
		if err != nil {
			return nil, err
		}
		return details, timeline.Record(c.tx, subscription)
	})
}

// CheckRepriceable refuses a subscription that has expired or ended.
func CheckRepriceable(s *store.Subscription) error {
	if !s.Ended() && s.Status != gen.SubscriptionStatusExpired {
		return nil
	}
	f := &gen.SubscriptionStateException{}
	f.Reason = gen.SubscriptionStateExceptionReasonSubscriptionStateChanged
	return fault.New(f, string(f.Reason), fmt.Sprintf("subscription %q is %s", s.ID, s.Status), "enum.SubscriptionStatus."+string(s.Status))
}

// checkRepricing keeps the terms of a running subscription that its bills depend on.
func checkRepricing(s *store.Subscription, old *store.PriceModel, sent *gen.VOPriceModel) error {
	fixed := func(reason, what string) error {
		return fault.New(&gen.PriceModelException{}, reason, fmt.Sprintf("the %s of subscription %q cannot change", what, s.ID))
	}
	if err := CheckRepriceable(s); err != nil {
		return err
	}
	switch {
	case old.External() && !hasPrices(sent):
		return nil
	case sent.Type != old.Type:
		return fixed("UNMODIFIABLE_TYPE", "price model type")
	case !old.Chargeable():
		return nil
	case sent.CurrencyISOCode != old.Currency:
		return fixed("UNMODIFIABLE_CURRENCY", "currency")
	case sent.Period != old.Period:
		return fixed("UNMODIFIABLE_TIMEUNIT", "period")
	case s.PaymentInfoKey == 0 || s.BillingContactKey == 0:
		return fault.New(&gen.PaymentInformationException{}, "", fmt.Sprintf("subscription %q lacks its payment info or billing contact", s.ID))
	case sent.FreePeriod != old.FreeDays:
		return fault.Denied("the free period of subscription %q cannot change", s.ID)
	case !sent.OneTimeFee.IsZero() && !sent.OneTimeFee.Equal(old.OneTimeFee.Decimal):
		return fault.Denied("the one-time fee of subscription %q cannot change", s.ID)
	}
	return nil
}
