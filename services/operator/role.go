package operator

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
)

const (
	provider = gen.OrganizationRoleTypeTechnologyProvider
	supplier = gen.OrganizationRoleTypeSupplier
)

func (s *service) AddOrganizationRole(ctx context.Context, organizationID string, role gen.OrganizationRoleType) error {
	return s.change(ctx, organizationID, func(tx *store.Tx, org *store.Organization) error { return addRoles(tx, org, role) })
}

func addRoles(tx *store.Tx, org *store.Organization, roles ...gen.OrganizationRoleType) error {
	added := slices.DeleteFunc(slices.Clone(roles), func(role gen.OrganizationRoleType) bool { return org.Roles.Has(role) })
	if len(added) == 0 {
		return nil
	}
	if err := enroll.GrantRoles(tx, org, added...); err != nil || !org.Roles.Has(supplier) {
		return err
	}
	return tx.PermitMarketingOwn(org.Key)
}

func (s *service) WithdrawOrganizationRole(ctx context.Context, organizationID string, role gen.OrganizationRoleType) error {
	return s.change(ctx, organizationID, func(tx *store.Tx, org *store.Organization) (err error) {
		switch {
		case !slices.Contains([]gen.OrganizationRoleType{provider, supplier, gen.OrganizationRoleTypeBroker, gen.OrganizationRoleTypeReseller}, role):
			return fault.New(&gen.OrganizationAuthorityException{}, "", "the role "+string(role)+" cannot be withdrawn", string(role))
		case !org.Roles.Has(role):
			return nil
		case role == provider:
			err = checkProvidesNothing(tx, org)
		default:
			err = stopSelling(tx, org, string(role))
		}
		if err != nil {
			return err
		}
		userRoles := auth.ManagerRoles(org)
		org.Roles.Remove(role)
		userRoles.Remove(auth.ManagerRoles(org)...)
		if err := revokeFromUsers(tx, org, userRoles); err != nil || !org.IsPlainCustomer() {
			return err
		}
		return tx.SaveImage(org.Key, nil)
	})
}

func checkProvidesNothing(tx *store.Tx, org *store.Organization) error {
	provides, err := tx.ProvidesAnything(org.Key)
	if provides {
		return fault.InUse(gen.ClassEnumOrganizationRole, string(provider), gen.ClassEnumTechnicalService)
	}
	return err
}

// stopSelling removes what came with a seller's role, if it has no services and no customer but itself.
func stopSelling(tx *store.Tx, org *store.Organization, role string) error {
	if sells, err := tx.SellsAnything(org.Key); err != nil {
		return err
	} else if sells {
		return fault.InUse(gen.ClassEnumOrganizationRole, role, gen.ClassEnumService)
	}
	relations, err := tx.Customers(org.Key)
	if err != nil {
		return err
	}
	for _, relation := range relations {
		if relation.CustomerKey != org.Key {
			return fault.InUse(gen.ClassEnumOrganizationRole, role, gen.ClassEnumOrganization)
		}
		if err := tx.DeleteCustomer(relation.Key); err != nil {
			return err
		}
	}
	definitions, err := tx.UdaDefinitions(org.Key)
	if err != nil {
		return err
	}
	for _, definition := range definitions {
		if err := tx.DeleteUdaDefinition(definition.Key); err != nil {
			return err
		}
	}
	org.GrantedPaymentTypes, org.DefaultCustomerPaymentTypes, org.DefaultServicePaymentTypes = nil, nil, nil
	org.OperatorShare = store.Amount{}
	return tx.ForbidAllMarketing(org.Key)
}

func revokeFromUsers(tx *store.Tx, org *store.Organization, roles store.Set[auth.Role]) error {
	users, err := tx.UsersOf(org.Key)
	if err != nil {
		return err
	}
	for _, user := range users {
		if !user.Roles.Has(roles...) {
			continue
		}
		user.Roles.Remove(roles...)
		if err := tx.SaveUser(user); err != nil {
			return err
		}
	}
	return nil
}
