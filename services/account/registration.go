package account

import (
	"cmp"
	"context"
	"errors"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

// RegisterCustomer gives the first user no role but administrator, whatever roles were sent.
func (s *service) RegisterCustomer(ctx context.Context, sent *gen.VOOrganization, admin *gen.VOUserDetails, password string,
	serviceKey *int64, marketplaceID, sellerID string,
) (*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	// Hashing has to precede the transaction, but its fault comes with those of the user.
	credentials, passwordErr := enroll.NewCredentials(ctx, s.env, password)
	credentials.Unconfirmed = password != ""
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		if err := validate.First(checkSelfRegistration(tx), enroll.CheckOrganization(sent)); err != nil {
			return nil, err
		}
		seller, err := chosenSeller(tx, sellerID)
		if err != nil {
			return nil, err
		}
		marketplace, err := store.Optional(tx.MarketplaceByID(marketplaceID))
		if err != nil {
			return nil, err
		}
		org := new(store.Organization)
		if marketplace != nil {
			org.TenantKey = marketplace.TenantKey
		}
		if err := createCustomer(tx, caller, org, sent); err != nil {
			return nil, err
		}
		if err := validate.First(enroll.ApplyUser(new(store.User), admin), passwordErr); err != nil {
			return nil, err
		}
		user, err := enroll.User(tx, org, admin, []auth.Role{auth.Admin}, credentials)
		if err != nil {
			return nil, err
		}
		if marketplace == nil {
			return nil, enroll.NoMarketplace()
		}
		if seller != nil {
			if _, err := tx.EnsureCustomer(seller, org.Key); err != nil {
				return nil, err
			}
		}
		if credentials.Unconfirmed {
			err = enroll.AskConfirmation(s.env, tx, user, marketplace, *cmp.Or(serviceKey, new(int64)))
		} else {
			err = enroll.Welcome(s.env, tx, user, credentials, marketplace)
		}
		return view.Organization(org, caller.Locale()), err
	})
}

func checkSelfRegistration(tx *store.Tx) error {
	enabled, err := settings.SelfRegistration.Get(tx)
	if err == nil && !enabled {
		return registrationFault(gen.RegistrationExceptionReasonSelfregistrationNotAllowed, "the operator has switched self-registration off")
	}
	return err
}

// chosenSeller returns nil for no ID.
func chosenSeller(tx *store.Tx, id string) (*store.Organization, error) {
	if id == "" {
		return nil, nil
	}
	seller, err := tx.OrganizationByID(id)
	if err == nil && !seller.IsSeller() {
		return nil, registrationFault(gen.RegistrationExceptionReasonTargetOrgInvalid, id+" is no supplier, broker or reseller", id)
	}
	return seller, err
}

func registrationFault(reason gen.RegistrationExceptionReason, text string, params ...string) error {
	f := &gen.RegistrationException{}
	f.Reason = reason
	return fault.New(f, string(reason), text, params...)
}

// createCustomer stores org with the profile that was sent. Neither registration
// declares the faults of a distinguished name, so those become validation faults.
func createCustomer(tx *store.Tx, caller *auth.Caller, org *store.Organization, sent *gen.VOOrganization) error {
	org.RegistrarKey = caller.Org.Key
	if caller.IsVisitor() {
		org.RegistrarKey = store.OperatorOrganizationKey
	}
	if err := enroll.ApplyOrganization(org, sent, caller.Locale()); err != nil {
		return err
	}
	err := claimOwnName(tx, caller, org, sent.DistinguishedName)
	if _, taken := errors.AsType[*gen.DistinguishedNameException](err); taken {
		return fault.Invalid(gen.ReasonEnumDuplicateValue, "distinguishedName", "belongs to another organization", sent.DistinguishedName)
	} else if _, reserved := errors.AsType[*gen.OperationNotPermittedException](err); reserved {
		return fault.Invalid(gen.ReasonEnumEmptyValue, "distinguishedName", "must be empty, since the caller may not set it", "distinguishedName")
	} else if err != nil {
		return err
	}
	return enroll.Organization(tx, org)
}

func (s *service) RegisterKnownCustomer(ctx context.Context, sent *gen.VOOrganization, admin *gen.VOUserDetails, ldap *gen.LdapProperties,
	marketplaceID string,
) (*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	if sent.OrganizationID != "" {
		return nil, fault.Invalid(gen.ReasonEnumEmptyValue, "organizationId", "must be empty, since Souk generates it", "organizationId")
	}
	action := approval.RegisterCustomer(caller, sent, admin, ldap, marketplaceID)
	err := s.env.DB.Read(ctx, func(tx *store.Tx) error {
		return validate.First(enroll.CheckUserIDFree(tx, caller.Org.TenantKey, admin.UserID), enroll.CheckOrganization(sent), action.CheckPending(tx))
	})
	if err != nil {
		return nil, err
	}
	credentials, err := enroll.AdminCredentials(ctx, s.env, admin, "", ldap)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		if held, err := action.Hold(s.env, tx); held || err != nil {
			return nil, err
		}
		org, err := s.createKnownCustomer(tx, caller, sent, admin, credentials, marketplaceID)
		if err != nil {
			return nil, err
		}
		return view.Organization(org, caller.Locale()), action.Notify(s.env, tx)
	})
}

func (s *service) createKnownCustomer(tx *store.Tx, caller *auth.Caller, sent *gen.VOOrganization, admin *gen.VOUserDetails,
	credentials enroll.Credentials, marketplaceID string,
) (*store.Organization, error) {
	marketplace, err := tx.MarketplaceByID(marketplaceID)
	if err != nil && (marketplaceID != "" || !fault.IsNotFound(err)) {
		return nil, err
	}
	org := &store.Organization{TenantKey: caller.Org.TenantKey}
	if err := createCustomer(tx, caller, org, sent); err != nil {
		return nil, err
	}
	user, err := enroll.User(tx, org, admin, []auth.Role{auth.Admin}, credentials)
	if err != nil {
		return nil, err
	}
	if marketplace == nil {
		return nil, enroll.NoMarketplace()
	}
	seller, err := tx.Organization(caller.Org.Key)
	if err != nil {
		return nil, err
	}
	relation, err := tx.EnsureCustomer(seller, org.Key)
	if err != nil {
		return nil, err
	}
	if err := s.restoreInvoice(tx, seller, relation); err != nil {
		return nil, err
	}
	if err := enroll.Admit(tx, org, marketplace); err != nil {
		return nil, err
	}
	return org, enroll.Welcome(s.env, tx, user, credentials, marketplace)
}
