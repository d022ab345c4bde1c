package subscription

import (
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/settings"
)

// checkBuyer refuses an organization that is outside an offer's audience, or whose account its seller has locked.
func checkBuyer(tx *store.Tx, buyer *store.Organization, listed *store.Service) error {
	switch closed, err := tx.ClosedTo(buyer.Key, listed); {
	case err != nil:
		return err
	case closed[listed.Key]:
		return fault.Denied("service %d is not offered to your organization", listed.Key)
	case buyer.LockedBy.Has(listed.SellerKey, listed.SupplierKey):
		return fault.Denied("the seller of service %d has locked your organization's account", listed.Key)
	}
	return nil
}

// paymentTypeOf returns the ID of a payment info's type, or "" for the key 0.
func paymentTypeOf(tx *store.Tx, infoKey int64) (string, error) {
	if infoKey == 0 {
		return "", nil
	}
	info, err := tx.PaymentInfo(infoKey)
	if err != nil {
		return "", err
	}
	return info.PaymentTypeID, nil
}

// paymentLimits returns the sets of types in each of which a payment must be. The supplier
// charges for what a broker sells, so its limit holds there too. A reseller charges for itself.
func paymentLimits(tx *store.Tx, listed *store.Service) ([]store.Set[string], error) {
	limits := []store.Set[string]{listed.OnlyPaymentTypes}
	if listed.Offering == gen.OfferingTypeBroker {
		defer tx.Unmask()()
		template, err := tx.Service(listed.OriginKey())
		if err != nil {
			return nil, err
		}
		limits = append(limits, template.OnlyPaymentTypes)
	}
	return slices.DeleteFunc(limits, func(only store.Set[string]) bool { return len(only) == 0 }), nil
}

// checkPaymentType refuses a type that an offer excludes, or that an API caller may not pay with.
func checkPaymentType(tx *store.Tx, listed *store.Service, infoKey int64) error {
	limits, err := paymentLimits(tx, listed)
	if err != nil || len(limits) == 0 && auth.From(tx.Context()).API == nil {
		return err
	}
	id, err := paymentTypeOf(tx, infoKey)
	if id == "" && err == nil {
		var hidden bool
		if hidden, err = settings.HidePaymentInformation.Get(tx); hidden {
			id = store.Invoice
		}
	}
	if err != nil {
		return err
	}
	for _, only := range limits {
		if !only.Has(id) {
			return fault.New(&gen.PaymentInformationException{}, "", fmt.Sprintf("service %d can be paid only by %s", listed.Key, strings.Join(only, " or ")))
		}
	}
	if id == "" {
		return nil
	}
	rights, err := tx.RightsOnPaymentType(id, store.AccessRight)
	if rights == store.NoRights && err == nil {
		return fault.Denied("the API caller has no right on the payment type %s", id)
	}
	return err
}

// checkNewPayment is checkPaymentType for a running subscription, which may keep the payment info that it has.
func (s *subject) checkNewPayment(subscribed *store.Service, infoKey int64) error {
	if infoKey == s.PaymentInfoKey {
		return nil
	}
	// Otherwise it could switch to a type that it supports, and then convert.
	if api := s.caller().API; api != nil && api.Groups.Has(gen.CallerGroupConvert) && s.PaymentInfoKey != 0 {
		if err := s.checkSlamming(); err != nil {
			return err
		}
	}
	listed, err := store.Optional(s.tx.Service(subscribed.ListingKey()))
	if listed == nil {
		return err
	}
	return checkPaymentType(s.tx, listed, infoKey)
}

// checkSlamming keeps an API caller from converting a subscription whose payment
// it does not look after. An agent needs an explicit right.
func (s *subject) checkSlamming() error {
	caller := s.caller()
	if caller.API == nil || s.Status == gen.SubscriptionStatusExpired {
		return nil
	}
	id, err := paymentTypeOf(s.tx, s.PaymentInfoKey)
	if err != nil {
		return err
	}
	if id == "" {
		subscribed, err := s.tx.Service(s.ServiceKey)
		if err != nil || !subscribed.PriceModel.Chargeable() {
			return err
		}
		id = store.Invoice // Deleting its payment info must not open a subscription to everyone.
	}
	unruled := store.SupportRight
	if caller.IsAgent() {
		unruled = store.AccessRight
	}
	rights, err := s.tx.RightsOnPaymentType(id, unruled)
	if rights < store.SupportRight && err == nil {
		return fault.Denied("the API caller needs the support right on %s, the payment type of subscription %q", id, s.ID)
	}
	return err
}

// ownerKeyOf returns who owns a subscription that a user has asked for. An API caller owns none.
func ownerKeyOf(requester *store.User) int64 {
	if requester.API != nil {
		return 0
	}
	return requester.Key
}

// recordProxy notes a purchase or conversion that an agent has asked for, even if a person has approved it since.
func (s *subject) recordProxy(serviceKey int64, conversion bool) error {
	requester := approval.Requester(s.tx.Context())
	if requester.API == nil {
		return nil
	}
	defer s.tx.Unmask()() // The agent's owner is a stranger to the customer.
	agent, err := store.Optional(s.tx.APICaller(requester.Key))
	if agent == nil || agent.OrganizationKey == s.CustomerKey {
		return err
	}
	owner, err := s.tx.Organization(agent.OrganizationKey)
	if err != nil {
		return err
	}
	bought, err := s.tx.Service(serviceKey)
	if err != nil {
		return err
	}
	return s.tx.AddProxiedPurchase(&store.ProxiedPurchase{
		SubscriptionKey: s.Key, SubscriptionID: s.ID, ServiceID: bought.ID, Conversion: conversion, CustomerID: s.caller().Org.ID,
		CallerKey: agent.Key, CallerName: agent.API.Name, AgentOrganizationID: owner.ID, MadeAt: s.tx.Now(),
	})
}
