package account

import (
	"cmp"
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/picture"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/mails"
	"github.com/souk-project/souk/services/settings"
	"github.com/souk-project/souk/services/users"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetSupportedCountryCodes(context.Context) ([]string, error) {
	return validate.Countries(), nil
}

func (s *service) GetOrganizationData(ctx context.Context) (*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		return showOrganization(tx, caller.Org, caller.Locale())
	})
}

func showOrganization(tx *store.Tx, org *store.Organization, locale string) (shown *gen.VOOrganization, err error) {
	shown = view.Organization(org, locale)
	shown.ImageDefined, err = tx.HasImage(org.Key)
	return shown, err
}

func (s *service) GetSeller(ctx context.Context, sellerID, locale string) (*gen.VOOrganization, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOOrganization, error) {
		seller, err := findSeller(tx, sellerID)
		if err != nil {
			return nil, err
		}
		return showOrganization(tx, seller, cmp.Or(locale, auth.From(ctx).Locale()))
	})
}

func findSeller(tx *store.Tx, id string) (*store.Organization, error) {
	org, err := tx.OrganizationByID(id)
	if err == nil && !org.IsSeller() {
		return nil, fault.NotFound(gen.ClassEnumOrganization, id)
	}
	return org, err
}

func (s *service) LoadImageOfOrganization(ctx context.Context, key int64) (*gen.VOImageResource, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOImageResource, error) {
		if org, err := store.Optional(tx.Organization(key)); org == nil {
			return nil, err // The key may be that of a service, which has an image too.
		}
		return picture.Organization.Load(tx, key)
	})
}

func (s *service) GetOrganizationID(ctx context.Context, subscriptionKey int64) (string, error) {
	asker := auth.From(ctx).Org.Key
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (string, error) {
		sub, err := tx.Subscription(subscriptionKey)
		if err != nil {
			return "", err
		}
		technical, err := tx.TechnicalService(sub.TechnicalServiceKey)
		if err != nil {
			return "", err
		}
		if !(store.Set[int64]{sub.CustomerKey, sub.SellerKey, sub.SupplierKey, technical.ProviderKey}).Has(asker) {
			return "", fault.Denied("only its customer, sellers and provider can ask about the subscription %d", subscriptionKey)
		}
		if err := checkUsable(sub); err != nil {
			return "", err
		}
		customer, err := tx.Organization(sub.CustomerKey)
		if err != nil {
			return "", err
		}
		return customer.ID, nil
	})
}

func checkUsable(sub *store.Subscription) error {
	text := fmt.Sprintf("subscription %q is %s", sub.ID, sub.Status)
	switch sub.Status {
	case gen.SubscriptionStatusActive:
		return nil
	case gen.SubscriptionStatusExpired:
		return fault.New(&gen.ServiceParameterException{}, "PLATFORM_PARAMETER.PERIOD", text, sub.ID)
	case gen.SubscriptionStatusSuspended:
		return lifecycle.StateFault(sub, gen.SubscriptionStateExceptionReasonOnlyActive)
	default:
		return fault.Denied("%s", text)
	}
}

type organizationUpdated struct{}

func (organizationUpdated) Template() string { return "organization_updated" }

func (s *service) UpdateAccountInformation(ctx context.Context, profile *gen.VOOrganization, user *gen.VOUserDetails, marketplaceID string, image *gen.VOImageResource) error {
	if profile == nil && user == nil {
		return nil
	}
	caller := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		org, err := tx.Organization(caller.Org.Key)
		if err != nil {
			return err
		}
		if profile != nil {
			if err := applyProfile(tx, org, profile, image, caller.Locale()); err != nil {
				return err
			}
		}
		if err := s.updateOwnUser(tx, caller, user, marketplaceID); err != nil || profile == nil {
			return err
		}
		if !caller.Has(auth.Admin) {
			return fault.Denied("changing the organization needs the role %s", auth.Admin)
		}
		if err := claimOwnName(tx, caller, org, profile.DistinguishedName); err != nil {
			return err
		}
		return tx.SaveOrganization(org)
	})
}

func applyProfile(tx *store.Tx, org *store.Organization, sent *gen.VOOrganization, image *gen.VOImageResource, locale string) error {
	err := validate.First(
		enroll.CheckImageAllowed(org, image),
		checkContactData(org, sent),
		enroll.CheckOrganization(sent),
		org.CheckVersion("the organization", sent.Key, sent.Version),
		enroll.ApplyOrganization(org, sent, locale),
	)
	if err != nil {
		return err
	}
	return picture.Organization.Save(tx, org.Key, image)
}

// checkContactData requires of providers and sellers what customers need to reach them.
func checkContactData(org *store.Organization, sent *gen.VOOrganization) error {
	if !org.IsSeller() && !org.Roles.Has(gen.OrganizationRoleTypeTechnologyProvider) {
		return nil
	}
	return validate.First(
		validate.RequiredEmail("email", sent.Email),
		validate.Text("phone", sent.Phone, validate.MaxName),
		validate.Required("url", sent.URL),
		validate.URL("url", sent.URL),
		validate.Text("name", sent.Name, validate.MaxName),
		validate.Text("address", sent.Address, validate.MaxDescription),
	)
}

// updateOwnUser mails the caller's present and former address, even if sent is nil.
func (s *service) updateOwnUser(tx *store.Tx, caller *auth.Caller, sent *gen.VOUserDetails, marketplaceID string) error {
	updated := caller.User
	marketplace, err := store.Optional(tx.MarketplaceByID(marketplaceID))
	if err == nil && sent != nil {
		if sent.Key != caller.User.Key {
			return fault.Denied("updateAccountInformation changes no user but the caller")
		}
		updated, err = users.Update(s.env, tx, sent, nil)
	}
	if err != nil {
		return err
	}
	return s.env.Mail.Send(tx, enroll.MarketplaceKey(marketplace), organizationUpdated{}, mails.To(updated, caller.User))
}

func claimOwnName(tx *store.Tx, caller *auth.Caller, org *store.Organization, name string) error {
	if caller.API != nil && enroll.NameKey(name) != enroll.NameKey(org.DistinguishedName) {
		return fault.Denied("an API caller cannot change distinguishedName") // Its certificate logs in as an administrator.
	}
	reserved, err := settings.OperatorSetsNames.Get(tx)
	if err != nil {
		return err
	}
	if reserved && !caller.Has(auth.Operator) && enroll.NameKey(name) != enroll.NameKey(org.DistinguishedName) {
		return fault.Denied("on this platform only the operator changes distinguishedName")
	}
	return enroll.ClaimName(tx, org, name)
}
