package account

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetCustomerPaymentConfiguration(ctx context.Context) ([]*gen.VOOrganizationPaymentConfiguration, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.VOOrganizationPaymentConfiguration, _ error) {
		types, err := readPaymentTypes(tx)
		if err != nil {
			return nil, err
		}
		relations, orgs, err := customersOf(tx, caller.Org.Key)
		for _, relation := range relations {
			if org := orgs[relation.CustomerKey]; org.DeregisteredAt == 0 {
				shown = append(shown, &gen.VOOrganizationPaymentConfiguration{
					Organization: view.OrganizationIdentity(org), EnabledPaymentTypes: types.show(relation.PaymentTypes, caller.Locale()),
				})
			}
		}
		return shown, err
	})
}

func (s *service) GetServicePaymentConfiguration(ctx context.Context) ([]*gen.VOServicePaymentConfiguration, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.VOServicePaymentConfiguration, _ error) {
		types, err := readPaymentTypes(tx)
		if err != nil {
			return nil, err
		}
		stored, err := tx.ServicesWithPaymentTypes(caller.Org.Key)
		if err != nil {
			return nil, err
		}
		services, err := offer.ViewerFor(s.env.Secrets, caller).Services(tx, stored)
		for i, offered := range services {
			shown = append(shown, &gen.VOServicePaymentConfiguration{Service: offered, EnabledPaymentTypes: types.show(stored[i].PaymentTypes, caller.Locale())})
		}
		return shown, err
	})
}

func (s *service) SavePaymentConfiguration(ctx context.Context, customerDefaults []*gen.VOPaymentType, customers []*gen.VOOrganizationPaymentConfiguration,
	serviceDefaults []*gen.VOPaymentType, services []*gen.VOServicePaymentConfiguration,
) (bool, error) {
	caller := auth.From(ctx)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (bool, error) {
		if err := approval.CheckPendingPayment(tx, caller); err != nil {
			return false, err
		}
		seller, err := tx.Organization(caller.Org.Key)
		if err != nil {
			return false, err
		}
		c := &configuring{env: s.env, tx: tx, caller: caller, seller: seller}
		if err := c.defaults(approval.DefaultPayment(caller, customerDefaults), &seller.DefaultCustomerPaymentTypes, customerDefaults); err != nil {
			return false, err
		}
		for _, sent := range customers {
			if err := c.customer(sent); err != nil {
				return false, err
			}
		}
		if err := c.defaults(approval.DefaultServicePayment(caller, serviceDefaults), &seller.DefaultServicePaymentTypes, serviceDefaults); err != nil {
			return false, err
		}
		for _, sent := range services {
			if err := c.service(sent); err != nil {
				return false, err
			}
		}
		if c.affectsSubscriptions {
			err = lifecycle.ReviewSeller(s.env, tx, seller.Key)
		}
		return !c.held, err
	})
}

// configuring is one call of savePaymentConfiguration.
type configuring struct {
	env    *core.Env
	tx     *store.Tx
	caller *auth.Caller
	seller *store.Organization

	held, affectsSubscriptions bool
}

// replace changes one set of types and calls save, unless it is as wanted already or a trigger holds the change.
func (c *configuring) replace(action *approval.Action, stored *store.Set[string], wanted store.Set[string], save func() error) error {
	if len(wanted) == len(*stored) && len(common(wanted, *stored)) == len(wanted) {
		return nil
	}
	if held, err := action.Hold(c.env, c.tx); held || err != nil {
		c.held = true
		return err
	}
	*stored = wanted
	if err := save(); err != nil {
		return err
	}
	return action.Notify(c.env, c.tx)
}

func (c *configuring) defaults(action *approval.Action, stored *store.Set[string], sent []*gen.VOPaymentType) error {
	return c.replace(action, stored, common(typeIDs(sent), c.seller.GrantedPaymentTypes), func() error { return c.tx.SaveOrganization(c.seller) })
}

func (c *configuring) customer(sent *gen.VOOrganizationPaymentConfiguration) error {
	relation, err := configuredCustomer(c.tx, c.seller, sent)
	if err != nil {
		return err
	}
	return c.replace(approval.CustomerPayment(c.caller, sent), &relation.PaymentTypes, typeIDs(sent.EnabledPaymentTypes), func() error {
		c.affectsSubscriptions = true
		return c.tx.SaveCustomer(relation)
	})
}

func (c *configuring) service(sent *gen.VOServicePaymentConfiguration) error {
	offered, err := configuredService(c.tx, c.seller, sent)
	if err != nil {
		return err
	}
	return c.replace(approval.ServicePayment(c.caller, sent), &offered.PaymentTypes, typeIDs(sent.EnabledPaymentTypes), func() error {
		c.affectsSubscriptions = true
		return c.tx.SaveService(offered)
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

// restoreInvoice enables invoice for a customer and in both of its seller's
// defaults, on a platform that has invoice as the default.
func (s *service) restoreInvoice(tx *store.Tx, seller *store.Organization, relation *store.Customer) error {
	if wanted, err := settings.InvoiceAsDefault.Get(tx); err != nil || !wanted || !seller.GrantedPaymentTypes.Has(store.Invoice) {
		return err
	}
	if !seller.DefaultCustomerPaymentTypes.Has(store.Invoice) || !seller.DefaultServicePaymentTypes.Has(store.Invoice) {
		seller.DefaultCustomerPaymentTypes.Add(store.Invoice)
		seller.DefaultServicePaymentTypes.Add(store.Invoice)
		if err := tx.SaveOrganization(seller); err != nil {
			return err
		}
	}
	if relation.PaymentTypes.Has(store.Invoice) {
		return nil
	}
	relation.PaymentTypes.Add(store.Invoice)
	if err := tx.SaveCustomer(relation); err != nil {
		return err
	}
	return lifecycle.ReviewCustomer(s.env, tx, relation.CustomerKey)
}
