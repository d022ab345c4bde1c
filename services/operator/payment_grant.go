package operator

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func checkCharges(org *store.Organization) error {
	if !org.Charges() {
		return fault.New(&gen.OrganizationAuthorityException{}, "", org.ID+" is neither a supplier nor a reseller", org.ID)
	}
	return nil
}

func knownPaymentType(tx *store.Tx, id string) (*store.PaymentType, error) {
	paymentType, err := tx.PaymentType(id)
	if fault.IsNotFound(err) {
		return nil, fault.New(&gen.PaymentDataException{}, "UNKNOWN_PAYMENT_TYPE", fmt.Sprintf("there is no payment type %q", id), id)
	}
	return paymentType, err
}

func (s *service) GrantPaymentTypes(ctx context.Context, organizationID string, ids []string) error {
	return s.change(ctx, organizationID, func(tx *store.Tx, org *store.Organization) error { return grantPaymentTypes(tx, org, ids) })
}

func grantPaymentTypes(tx *store.Tx, org *store.Organization, ids []string) error {
	for _, id := range ids {
		if err := checkCharges(org); err != nil {
			return err
		}
		paymentType, err := knownPaymentType(tx, id)
		if err != nil {
			return err
		}
		account, err := tx.PSPAccount(org.Key, paymentType.PSPKey)
		if err != nil {
			return err
		}
		if account == nil && paymentType.Collection == gen.PaymentCollectionTypePaymentServiceProvider {
			text := fmt.Sprintf("%s needs an account with the payment service provider of %s first", org.ID, id)
			return fault.New(&gen.PaymentDataException{}, "PSP_IDENTIFIER_FOR_SELLER", text, id)
		}
		org.GrantedPaymentTypes.Add(id)
	}
	return nil
}

func (s *service) WithdrawPaymentTypes(ctx context.Context, organizationID string, ids []string) error {
	return s.change(ctx, organizationID, func(tx *store.Tx, org *store.Organization) error {
		for _, id := range ids {
			if _, err := knownPaymentType(tx, id); err != nil {
				return err
			}
			if used, err := tx.PaymentTypeInUse(org.Key, id); err != nil {
				return err
			} else if used {
				return fault.InUse(gen.ClassEnumPaymentType, id, gen.ClassEnumSubscription)
			}
		}
		org.GrantedPaymentTypes.Remove(ids...)
		org.DefaultCustomerPaymentTypes.Remove(ids...)
		org.DefaultServicePaymentTypes.Remove(ids...)
		if err := disableForCustomers(tx, org, ids); err != nil {
			return err
		}
		return disableForServices(tx, org, ids)
	})
}

func disableForCustomers(tx *store.Tx, seller *store.Organization, ids []string) error {
	relations, err := tx.Customers(seller.Key)
	for _, relation := range relations {
		if err == nil && relation.PaymentTypes.Has(ids...) {
			relation.PaymentTypes.Remove(ids...)
			err = tx.SaveCustomer(relation)
		}
	}
	return err
}

func disableForServices(tx *store.Tx, seller *store.Organization, ids []string) error {
	services, err := tx.ServicesWithPaymentTypes(seller.Key)
	for _, offered := range services {
		if err == nil && offered.PaymentTypes.Has(ids...) {
			offered.PaymentTypes.Remove(ids...)
			err = tx.SaveService(offered)
		}
	}
	return err
}

func (s *service) GetPspAccounts(ctx context.Context, organizationID string) ([]*gen.PspAccount, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.PspAccount, error) {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return nil, err
		}
		psps, err := tx.PSPs()
		if err != nil {
			return nil, err
		}
		pspIDs := map[int64]string{}
		for _, psp := range psps {
			pspIDs[psp.Key] = psp.ID
		}
		accounts, err := tx.PSPAccounts(org.Key)
		return view.Each(accounts, func(a *store.PSPAccount) *gen.PspAccount { return showAccount(a, pspIDs[a.PSPKey]) }), err
	})
}

func showAccount(a *store.PSPAccount, pspID string) *gen.PspAccount {
	return &gen.PspAccount{Key: a.Key, Version: a.Version, PspID: pspID, Identifier: a.Identifier}
}

func (s *service) SavePspAccount(ctx context.Context, organizationID string, sent *gen.PspAccount) (*gen.PspAccount, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.PspAccount, error) {
		org, err := tx.OrganizationByID(organizationID)
		if err != nil {
			return nil, err
		}
		if err := validate.First(checkCharges(org), validate.Text("identifier", sent.Identifier, validate.MaxDescription)); err != nil {
			return nil, err
		}
		psp, err := tx.PSPByID(sent.PspID)
		if err != nil {
			return nil, err
		}
		account, err := tx.PSPAccount(org.Key, psp.Key)
		switch {
		case err != nil:
		case account == nil && sent.Key == 0:
			account = &store.PSPAccount{SellerKey: org.Key, PSPKey: psp.Key}
		case account == nil:
			err = fault.Stale("the account")
		case sent.Key == 0:
			err = fault.Invalid(gen.ReasonEnumDuplicatePspAccount, "pspId", fmt.Sprintf("%q already has an account for %s", psp.ID, org.ID), psp.ID)
		default:
			err = account.CheckVersion("the account", sent.Key, sent.Version)
		}
		if err != nil {
			return nil, err
		}
		account.Identifier = sent.Identifier
		err = tx.SavePSPAccount(account)
		return showAccount(account, psp.ID), err
	})
}
