package operator

import (
	"cmp"
	"context"
	"slices"
	"strconv"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/picture"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/trust"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const (
	defaultLimit  = 100
	lastCutOffDay = 28
)

func (s *service) GetOrganization(ctx context.Context, id string) (*gen.OrganizationDetails, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.OrganizationDetails, error) {
		org, err := tx.OrganizationByID(id)
		if err != nil {
			return nil, err
		}
		return showOne(tx, org, auth.From(ctx).Locale())
	})
}

func (s *service) FindOrganizations(ctx context.Context, pattern string, roles []gen.OrganizationRoleType, limit *int) ([]*gen.OrganizationDetails, error) {
	most := *cmp.Or(limit, new(defaultLimit))
	if most < 1 {
		return nil, fault.Invalid(gen.ReasonEnumPositiveNumber, "limit", "must be 1 or more", strconv.Itoa(most))
	}
	if err := validate.Length("idPattern", pattern, validate.MaxName); err != nil {
		return nil, err
	}
	var wanted store.Set[gen.OrganizationRoleType]
	if wanted.Add(roles...); len(wanted) == 0 {
		wanted.Add(gen.OrganizationRoleTypeCustomer)
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.OrganizationDetails, error) {
		var found []*store.Organization
		for _, role := range wanted {
			holders, err := tx.OrganizationsLike(cmp.Or(pattern, "%"), role, most)
			if err != nil {
				return nil, err
			}
			found = append(found, holders...)
		}
		slices.SortFunc(found, func(a, b *store.Organization) int { return cmp.Compare(a.Key, b.Key) })
		found = slices.CompactFunc(found, func(a, b *store.Organization) bool { return a.Key == b.Key })
		return show(tx, found[:min(len(found), most)], auth.From(ctx).Locale())
	})
}

func show(tx *store.Tx, orgs []*store.Organization, locale string) ([]*gen.OrganizationDetails, error) {
	tenants, err := tx.Tenants()
	tenantIDs := map[int64]string{}
	for _, tenant := range tenants {
		tenantIDs[tenant.Key] = tenant.ID
	}
	return view.Each(orgs, func(org *store.Organization) *gen.OrganizationDetails {
		details := &gen.OrganizationDetails{
			Organization: view.Organization(org, locale), Roles: org.Roles, PaymentTypeIDs: org.GrantedPaymentTypes,
			TenantID: tenantIDs[org.TenantKey], CutOffDay: org.CutOffDay, Deregistered: org.DeregisteredAt != 0,
		}
		if org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
			details.OperatorShare = &org.OperatorShare.Decimal
		}
		return details
	}), err
}

func showOne(tx *store.Tx, org *store.Organization, locale string) (*gen.OrganizationDetails, error) {
	shown, err := show(tx, []*store.Organization{org}, locale)
	if err != nil {
		return nil, err
	}
	shown[0].Organization.ImageDefined, err = tx.HasImage(org.Key)
	return shown[0], err
}

func (s *service) UpdateOrganization(ctx context.Context, sent *gen.OrganizationDetails, image *gen.VOImageResource) (*gen.OrganizationDetails, error) {
	profile, locale := sent.Organization, auth.From(ctx).Locale()
	if profile == nil {
		return nil, fault.Required("organization")
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.OrganizationDetails, error) {
		org, err := tx.OrganizationByID(profile.OrganizationID)
		if err != nil {
			return nil, err
		}
		if err := org.CheckVersion("the organization", profile.Key, profile.Version); err != nil {
			return nil, err
		}
		if err := addRoles(tx, org, sent.Roles...); err != nil {
			return nil, err
		}
		if err := enroll.ApplyOrganization(org, profile, locale); err != nil {
			return nil, err
		}
		if err := grantPaymentTypes(tx, org, sent.PaymentTypeIDs); err != nil {
			return nil, err
		}
		if err := moveToTenant(tx, org, sent.TenantID); err != nil {
			return nil, err
		}
		if err := finish(tx, org, sent.OperatorShare, profile.DistinguishedName, image); err != nil {
			return nil, err
		}
		return showOne(tx, org, locale)
	})
}

// finish sets what depends on an organization's key and roles, and saves it.
func finish(tx *store.Tx, org *store.Organization, share *gen.Decimal, distinguishedName string, image *gen.VOImageResource) error {
	if share != nil {
		if !org.Roles.Has(gen.OrganizationRoleTypeSupplier) {
			return fault.Invalid("INVALID_OPERATOR_REVENUE_SHARE", "operatorShare", "applies to suppliers only")
		}
		if err := validate.Percentage("operatorShare", *share); err != nil {
			return err
		}
		org.OperatorShare.Decimal = *share
	}
	if err := setName(tx, org, distinguishedName); err != nil {
		return err
	}
	if err := enroll.CheckImageAllowed(org, image); err != nil {
		return err
	}
	if err := picture.Organization.Save(tx, org.Key, image); err != nil {
		return err
	}
	return tx.SaveOrganization(org)
}

// tenantKey returns 0 for no ID and for the default tenant.
func tenantKey(tx *store.Tx, id string) (int64, error) {
	tenant, err := trust.Tenant(tx, id)
	if err != nil {
		return 0, err
	}
	return tenant.Key, nil
}

// moveToTenant takes the users along, whose IDs must be free there.
func moveToTenant(tx *store.Tx, org *store.Organization, tenantID string) error {
	key, err := tenantKey(tx, tenantID)
	if err != nil || key == org.TenantKey {
		return err
	}
	if org.Key == store.OperatorOrganizationKey {
		return fault.Denied("the operator's organization belongs to no tenant")
	}
	users, err := tx.AllUsersOf(org.Key)
	if err != nil {
		return err
	}
	for _, user := range users {
		if err := enroll.CheckUserIDFree(tx, key, user.ID); err != nil {
			return err
		}
		user.TenantKey = key
		if err := tx.SaveUser(user); err != nil {
			return err
		}
	}
	org.TenantKey = key
	return nil
}

func (s *service) SetDistinguishedName(ctx context.Context, organizationID, name string) error {
	return s.change(ctx, organizationID, func(tx *store.Tx, org *store.Organization) error { return setName(tx, org, name) })
}

func setName(tx *store.Tx, org *store.Organization, name string) error {
	if name == org.DistinguishedName {
		return nil
	}
	if err := checkName(name); err != nil {
		return err
	}
	return enroll.ClaimName(tx, org, name)
}

// checkName refuses a distinguished name that no certificate can have.
func checkName(name string) error {
	if err := validate.Length("distinguishedName", name, validate.MaxLongText); err != nil || name == "" {
		return err
	}
	if _, err := certs.NameKey(name); err != nil {
		return fault.Invalid(gen.ReasonEnumInvalidChar, "distinguishedName", err.Error(), name)
	}
	return nil
}

func (s *service) GetCutOffDay(ctx context.Context) (*gen.CutOffDay, error) {
	org := auth.From(ctx).Org
	return &gen.CutOffDay{Day: org.CutOffDay, Version: org.Version}, nil
}

func (s *service) SetCutOffDay(ctx context.Context, sent *gen.CutOffDay) error {
	if sent.Day < 1 || sent.Day > lastCutOffDay {
		last := strconv.Itoa(lastCutOffDay)
		return fault.Invalid(gen.ReasonEnumValueNotInRange, "day", "must lie between 1 and "+last, strconv.Itoa(sent.Day), "1", last)
	}
	return s.change(ctx, auth.From(ctx).Org.ID, func(_ *store.Tx, org *store.Organization) error {
		org.CutOffDay = sent.Day
		return org.CheckVersion("the organization", org.Key, sent.Version)
	})
}
