package lifecycle

import (
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/settings"
)

// ChargerKey is the key of the organization that bills a subscription copy: the
// reseller, or else the supplier.
func ChargerKey(subscribed *store.Service) int64 {
	if subscribed.Offering == gen.OfferingTypeReseller {
		return subscribed.SellerKey
	}
	return subscribed.SupplierKey
}

// CheckPayment returns a PaymentInformationException unless a subscription copy
// is free or can be paid for with the given payment info and billing contact.
func CheckPayment(tx *store.Tx, subscribed *store.Service, paymentInfoKey, billingContactKey int64) error {
	problem, err := paymentProblem(tx, subscribed, paymentInfoKey, billingContactKey)
	if problem == "" || err != nil {
		return err
	}
	return fault.New(&gen.PaymentInformationException{}, "", problem)
}

// Paid reports whether a subscription's payment is valid.
func Paid(tx *store.Tx, sub *store.Subscription) (bool, error) {
	subscribed, err := tx.Service(sub.ServiceKey)
	if err != nil {
		return false, err
	}
	problem, err := paymentProblem(tx, subscribed, sub.PaymentInfoKey, sub.BillingContactKey)
	return problem == "", err
}

func paymentProblem(tx *store.Tx, subscribed *store.Service, paymentInfoKey, billingContactKey int64) (string, error) {
	switch {
	case !subscribed.PriceModel.Chargeable():
		return "", nil
	case paymentInfoKey == 0:
		return "a chargeable service needs a payment info", nil
	case billingContactKey == 0:
		return "a chargeable service needs a billing contact", nil
	}
	info, err := tx.PaymentInfo(paymentInfoKey)
	if err != nil {
		return "", err
	}
	if hidden, err := settings.HidePaymentInformation.Get(tx); hidden && info.PaymentTypeID == store.Invoice || err != nil {
		return "", err
	}
	forCustomer, forService, err := EnabledTypes(tx, subscribed, subscribed.CustomerKey)
	if err != nil {
		return "", err
	}
	paymentType, err := tx.PaymentType(info.PaymentTypeID)
	switch {
	case err != nil:
		return "", err
	case !forCustomer.Has(paymentType.ID):
		return fmt.Sprintf("the seller has not enabled the payment type %s for this customer", paymentType.ID), nil
	case !forService.Has(paymentType.ID):
		return fmt.Sprintf("the seller has not enabled the payment type %s for this service", paymentType.ID), nil
	case paymentType.Collection == gen.PaymentCollectionTypePaymentServiceProvider && info.ExternalID == "":
		return fmt.Sprintf("the payment info %q is not registered with its payment service provider", info.ID), nil
	}
	return "", nil
}

// EnabledTypes returns the payment types that the seller of a service of any kind
// has enabled for a customer, or would for a new one, and for that service.
func EnabledTypes(tx *store.Tx, service *store.Service, customerKey int64) (forCustomer, forService store.Set[string], err error) {
	offerKey := service.OriginKey()
	if service.Offering == gen.OfferingTypeReseller {
		offerKey = service.ListingKey()
	}
	if offered, err := store.Optional(tx.Service(offerKey)); err != nil {
		return nil, nil, err
	} else if offered != nil {
		forService = offered.PaymentTypes
	}
	if relation, err := tx.Customer(ChargerKey(service), customerKey); err != nil {
		return nil, nil, err
	} else if relation != nil {
		return relation.PaymentTypes, forService, nil
	}
	charger, err := tx.Organization(ChargerKey(service))
	if err != nil {
		return nil, nil, err
	}
	return charger.DefaultCustomerPaymentTypes, forService, nil
}

// ReviewCustomer suspends those of a customer's subscriptions whose payment is no
// longer valid, and resumes those whose payment is valid again. Call it after the
// change has been saved.
func ReviewCustomer(env *core.Env, tx *store.Tx, customerKey int64) error {
	subscriptions, err := tx.SubscriptionsOf(customerKey)
	if err != nil {
		return err
	}
	return Review(env, tx, subscriptions...)
}

// ReviewSeller is ReviewCustomer for everything that an organization has sold or supplies.
func ReviewSeller(env *core.Env, tx *store.Tx, sellerKey int64) error {
	subscriptions, err := tx.LiveSubscriptionsSoldBy(sellerKey)
	if err != nil {
		return err
	}
	return Review(env, tx, subscriptions...)
}

// Review is ReviewCustomer for the given subscriptions.
func Review(env *core.Env, tx *store.Tx, subscriptions ...*store.Subscription) error {
	for _, sub := range subscriptions {
		if !Can(sub, PaymentLost) && !Can(sub, PaymentRestored) {
			continue
		}
		paid, err := Paid(tx, sub)
		event := PaymentLost
		if paid {
			event = PaymentRestored
		}
		if err == nil && Can(sub, event) {
			err = Move(env, tx, sub, event)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// DropPaymentInfo takes a payment info that is about to be deleted from its
// subscriptions, and suspends the chargeable ones.
func DropPaymentInfo(env *core.Env, tx *store.Tx, info *store.PaymentInfo) error {
	return drop(env, tx, info.OrganizationKey, info.Key)
}

// DropBillingContact is DropPaymentInfo for a billing contact.
func DropBillingContact(env *core.Env, tx *store.Tx, contact *store.BillingContact) error {
	return drop(env, tx, contact.OrganizationKey, contact.Key)
}

// drop relies on keys being unique across all kinds of object.
func drop(env *core.Env, tx *store.Tx, customerKey, key int64) error {
	subscriptions, err := tx.AllSubscriptionsOf(customerKey)
	if err != nil {
		return err
	}
	for _, sub := range subscriptions {
		references := []*int64{&sub.PaymentInfoKey, &sub.BillingContactKey}
		if sub.Change != nil {
			references = append(references, &sub.Change.PaymentInfoKey, &sub.Change.BillingContactKey)
		}
		for _, reference := range references {
			if *reference != key {
				continue
			}
			*reference = 0
			if err := Save(tx, sub); err != nil {
				return err
			}
			if err := Review(env, tx, sub); err != nil {
				return err
			}
		}
	}
	return nil
}
