package account

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

func (s *service) SavePaymentConfiguration(ctx context.Context, customerDefaults []*gen.VOPaymentType, customers []*gen.VOOrganizationPaymentConfiguration,
	serviceDefaults []*gen.VOPaymentType, services []*gen.VOServicePaymentConfiguration,
) (bool, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (bool, error) {
		seller, err := tx.Organization(auth.From(ctx).Org.Key)
		if err != nil {
			return false, err
		}
		for _, sent := range customers {
			relation, err := configuredCustomer(tx, seller, sent)
			if err != nil {
				return false, err
			}
			relation.PaymentTypes = typeIDs(sent.EnabledPaymentTypes)
			if err := tx.SaveCustomer(relation); err != nil {
				return false, err
			}
		}
		for _, sent := range services {
			offered, err := configuredService(tx, seller, sent)
			if err != nil {
				return false, err
			}
			offered.PaymentTypes = typeIDs(sent.EnabledPaymentTypes)
			if err := tx.SaveService(offered); err != nil {
				return false, err
			}
		}
		seller.DefaultCustomerPaymentTypes = common(typeIDs(customerDefaults), seller.GrantedPaymentTypes)
		seller.DefaultServicePaymentTypes = common(typeIDs(serviceDefaults), seller.GrantedPaymentTypes)
		return true, tx.SaveOrganization(seller)
	})
}

// configuredCustomer checks one customer's part of a configuration.
func configuredCustomer(tx *store.Tx, seller *store.Organization, sent *gen.VOOrganizationPaymentConfiguration) (*store.Customer, error) {
	if sent.Organization == nil {
		return nil, fault.System("a customer configuration has no organization")
	}
	customer, err := tx.OrganizationByID(sent.Organization.OrganizationID)
	if err != nil {
		return nil, err
	}
	relation, err := ownCustomer(tx, seller, customer)
	if err != nil {
		return nil, err
	}
	return relation, checkGranted(seller, sent.EnabledPaymentTypes)
}

func ownCustomer(tx *store.Tx, seller, customer *store.Organization) (*store.Customer, error) {
	relation, err := tx.Customer(seller.Key, customer.Key)
	if relation == nil && err == nil {
		return nil, fault.Denied("%s is not a customer of %s", customer.ID, seller.ID)
	}
	return relation, err
}

// configuredService checks one service's part of a configuration.
func configuredService(tx *store.Tx, seller *store.Organization, sent *gen.VOServicePaymentConfiguration) (*store.Service, error) {
	if sent.Service == nil {
		return nil, fault.System("a service configuration has no service")
	}
	offered, err := tx.Service(sent.Service.Key)
	switch {
	case err != nil:
		return nil, err
	case offered.SellerKey != seller.Key:
		return nil, fault.Denied("the service %d belongs to another seller", offered.Key)
	case offered.Kind != store.Template && offered.Kind != store.PartnerCopy:
		return nil, fault.Denied("the service %d is a copy, which has the payment types of its template", offered.Key)
	}
	return offered, checkGranted(seller, sent.EnabledPaymentTypes)
}

func checkGranted(seller *store.Organization, types []*gen.VOPaymentType) error {
	for _, t := range types {
		if !seller.GrantedPaymentTypes.Has(t.PaymentTypeID) {
			return fault.Denied("the operator has not granted the payment type %q to %s", t.PaymentTypeID, seller.ID)
		}
	}
	return nil
}
