package subscription

import (
	"context"
	"fmt"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/provisioning"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
)

// payment is the payment data that a caller sent. Either part may be nil.
type payment struct {
	info    *gen.VOPaymentInfo
	contact *gen.VOBillingContact
}

// check returns the keys of payment data that suits a subscription copy.
func (p payment) check(tx *store.Tx, subscribed *store.Service) (infoKey, contactKey int64, err error) {
	var infoStale, contactStale error
	if p.info != nil && p.info.Key != 0 {
		info, err := tx.PaymentInfo(p.info.Key)
		if err != nil {
			return 0, 0, err
		}
		if info.OrganizationKey != subscribed.CustomerKey {
			return 0, 0, fault.Denied("payment info %d belongs to another organization", info.Key)
		}
		infoKey, infoStale = info.Key, info.CheckVersion("the payment info", p.info.Key, p.info.Version)
	}
	if p.contact != nil && p.contact.Key != 0 {
		contact, err := tx.BillingContact(p.contact.Key)
		if err != nil {
			return 0, 0, err
		}
		if contact.OrganizationKey != subscribed.CustomerKey {
			return 0, 0, fault.Denied("billing contact %d belongs to another organization", contact.Key)
		}
		contactKey, contactStale = contact.Key, contact.CheckVersion("the billing contact", p.contact.Key, p.contact.Version)
	}
	if !subscribed.PriceModel.Chargeable() {
		return infoKey, contactKey, nil
	}
	return infoKey, contactKey, validate.First(lifecycle.CheckPayment(tx, subscribed, infoKey, contactKey), infoStale, contactStale)
}

// forPurchase is check for subscribing and upgrading, where the platform may
// supply the data itself.
func (p payment) forPurchase(tx *store.Tx, subscribed *store.Service) (infoKey, contactKey int64, err error) {
	if hidden, err := settings.HidePaymentInformation.Get(tx); hidden || err != nil {
		return 0, 0, err
	}
	return p.check(tx, subscribed)
}

// supplyHiddenPayment bills the organization's own address by invoice, on a
// platform that does not ask for payment data.
func (s *subject) supplyHiddenPayment(subscribed *store.Service) error {
	if hidden, err := settings.HidePaymentInformation.Get(s.tx); !hidden || !subscribed.PriceModel.Chargeable() || err != nil {
		return err
	}
	infos, err := s.tx.PaymentInfos(s.CustomerKey)
	if err != nil {
		return err
	}
	invoice := &store.PaymentInfo{OrganizationKey: s.CustomerKey, PaymentTypeID: store.Invoice}
	if i := slices.IndexFunc(infos, func(p *store.PaymentInfo) bool { return p.PaymentTypeID == store.Invoice }); i >= 0 {
		invoice = infos[i]
	} else {
		invoice.ID = fmt.Sprint("Invoice ", s.Key)
		if err := s.tx.SavePaymentInfo(invoice); err != nil {
			return err
		}
	}
	s.PaymentInfoKey = invoice.Key
	s.BillingContactKey, err = s.organizationContact()
	return err
}

func (s *subject) organizationContact() (int64, error) {
	contacts, err := s.tx.BillingContacts(s.CustomerKey)
	if err != nil {
		return 0, err
	}
	if i := slices.IndexFunc(contacts, func(c *store.BillingContact) bool { return c.UseOrganization }); i >= 0 {
		return contacts[i].Key, nil
	}
	org, err := s.tx.Organization(s.CustomerKey)
	if err != nil {
		return 0, err
	}
	contact := &store.BillingContact{
		OrganizationKey: org.Key, ID: fmt.Sprint(org.ID, " ", s.Key), UseOrganization: true, CompanyName: org.Name, Email: org.Email, Address: org.Address,
	}
	err = s.tx.SaveBillingContact(contact)
	return contact.Key, err
}

func (s *service) ModifySubscriptionPaymentData(
	ctx context.Context, subscription *gen.VOSubscription, contact *gen.VOBillingContact, info *gen.VOPaymentInfo,
) (*gen.VOSubscriptionDetails, error) {
	r := &paying{service: s, sent: subscription, payment: payment{info, contact}}
	err := s.desk.Run(ctx, r)
	return r.result, err
}

type paying struct {
	*service
	sent    *gen.VOSubscription
	payment payment

	result *gen.VOSubscriptionDetails
}

func (r *paying) Begin(tx *store.Tx, plan *provisioning.Plan) error {
	sub, err := r.managedByKey(tx, r.sent)
	if err != nil {
		return err
	}
	if err := r.choose(sub); err != nil {
		return err
	}
	if !sub.can(lifecycle.PaymentRestored) {
		return r.store(sub)
	}
	if err := plan.Open(tx, sub.Subscription, sub.technical); err != nil {
		return err
	}
	return plan.Activate(tx)
}

func (r *paying) Finish(tx *store.Tx, _ *provisioning.Plan) error {
	sub, err := r.reload(tx, r.sent.Key)
	if err != nil {
		return err
	}
	if err := r.choose(sub); err != nil {
		return err
	}
	return r.store(sub)
}

// choose checks the payment data and gives it to the subscription, unsaved.
func (r *paying) choose(sub *subject) error {
	if err := lifecycle.Allow(sub.Subscription, lifecycle.ChangePayment); err != nil {
		return err
	}
	subscribed, err := sub.tx.Service(sub.ServiceKey)
	if err != nil {
		return err
	}
	if !subscribed.PriceModel.Chargeable() && r.payment != (payment{}) {
		return fault.New(&gen.PaymentDataException{}, "NO_PAYMENT_REQUIRED", fmt.Sprintf("subscription %q is free of charge", sub.ID))
	}
	infoKey, contactKey, err := r.payment.check(sub.tx, subscribed)
	if err == nil {
		err = sub.checkNewPayment(subscribed, infoKey)
	}
	sub.PaymentInfoKey, sub.BillingContactKey = infoKey, contactKey
	return err
}

func (r *paying) store(sub *subject) (err error) {
	if sub.can(lifecycle.PaymentRestored) {
		err = sub.move(lifecycle.PaymentRestored)
	} else {
		err = sub.save()
	}
	if err == nil {
		r.result, err = sub.details()
	}
	return err
}
