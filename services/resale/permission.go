package resale

import (
	"cmp"
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// GrantResalePermission leaves a permission that exists as it is, and revives a revoked one.
func (s *service) GrantResalePermission(ctx context.Context, serviceID, partnerID string, wanted gen.OfferingType) (*gen.ResalePermission, error) {
	return store.Update(ctx, s.db, func(tx *store.Tx) (*gen.ResalePermission, error) {
		template, partner, copied, err := findPermission(tx, serviceID, partnerID)
		if err != nil {
			return nil, err
		}
		offering, err := offeringOf(partner, wanted)
		if err != nil {
			return nil, err
		}
		if err := checkResellable(template); err != nil {
			return nil, err
		}
		if copied == nil || copied.Deleted() {
			copied = cmp.Or(copied, newCopy(template, partner, offering, tx.Now()))
			if err := grant(tx, template, copied); err != nil {
				return nil, err
			}
		}
		return first(showPermissions(tx, copied))
	})
}

func (s *service) RevokeResalePermission(ctx context.Context, serviceID, partnerID string) error {
	return s.db.Write(ctx, func(tx *store.Tx) error {
		_, _, copied, err := findPermission(tx, serviceID, partnerID)
		if err != nil {
			return err
		}
		if copied == nil || copied.Deleted() {
			text := fmt.Sprintf("organization %q has no resale permission for service %q", partnerID, serviceID)
			missing := &gen.ObjectNotFoundException{}
			missing.ClassEnum = gen.ClassEnumService
			return fault.New(missing, string(missing.ClassEnum), text, serviceID)
		}
		copied.Status = gen.ServiceStatusDeleted
		return tx.SaveService(copied)
	})
}

func (s *service) GetResalePermissions(ctx context.Context) ([]*gen.ResalePermission, error) {
	return store.View(ctx, s.db, func(tx *store.Tx) ([]*gen.ResalePermission, error) {
		copies, err := tx.ResalePermissions(auth.From(ctx).Org.Key)
		if err != nil {
			return nil, err
		}
		return showPermissions(tx, copies...)
	})
}

// findPermission looks among the caller's own templates. The copy may be nil.
func findPermission(tx *store.Tx, serviceID, partnerID string) (template *store.Service, partner *store.Organization, copied *store.Service, err error) {
	if template, err = tx.TemplateByID(auth.From(tx.Context()).Org.Key, serviceID); err != nil {
		return nil, nil, nil, err
	}
	if partner, err = tx.OrganizationByID(partnerID); err != nil {
		return nil, nil, nil, err
	}
	copied, err = tx.PartnerCopy(template.Key, partner.Key)
	return template, partner, copied, err
}

func offeringOf(partner *store.Organization, wanted gen.OfferingType) (gen.OfferingType, error) {
	for _, offering := range []gen.OfferingType{gen.OfferingTypeBroker, gen.OfferingTypeReseller} {
		if partner.Roles.Has(gen.OrganizationRoleType(offering)) && cmp.Or(wanted, offering) == offering {
			return offering, nil
		}
	}
	text := fmt.Sprintf("organization %q is no %s partner", partner.ID, cmp.Or(wanted, "BROKER or RESELLER"))
	return "", fault.New(&gen.OrganizationAuthorityException{}, "", text, partner.ID)
}

func checkResellable(template *store.Service) error {
	switch {
	case template.Status != gen.ServiceStatusActive && template.Status != gen.ServiceStatusInactive:
		text := fmt.Sprintf("service %q is %s, but must be ACTIVE or INACTIVE", template.ID, template.Status)
		return fault.New(&gen.ServiceStateException{}, "", text, "ACTIVE, INACTIVE", string(template.Status))
	case template.MarketplaceKey == 0:
		return refuse(template, "SERVICE_NOT_ASSIGNED_TO_MARKETPLACE", "is not published on a marketplace")
	case template.PriceModel == nil:
		return refuse(template, "MISSING_PRICE_MODEL_FOR_TEMPLATE", "has no price model")
	}
	return nil
}

func refuse(s *store.Service, reason, problem string) error {
	return fault.New(&gen.ServiceOperationException{}, reason, fmt.Sprintf("service %q %s", s.ID, problem), s.ID)
}

func newCopy(template *store.Service, partner *store.Organization, offering gen.OfferingType, now store.Instant) *store.Service {
	copied := &store.Service{
		Kind: store.PartnerCopy, ID: template.ID, TemplateKey: template.Key, TechnicalServiceKey: template.TechnicalServiceKey,
		SellerKey: partner.Key, SupplierKey: template.SupplierKey, Offering: offering, CreatedAt: now,
	}
	if offering == gen.OfferingTypeReseller {
		copied.PriceModel = &store.PriceModel{License: template.PriceModel.License}
		copied.PaymentTypes = partner.DefaultServicePaymentTypes
	}
	return copied
}

// grant stores a copy as inactive and unpublished, with the template's share or else its marketplace's.
func grant(tx *store.Tx, template, copied *store.Service) error {
	copied.Status = gen.ServiceStatusInactive
	copied.CatalogEntry = store.CatalogEntry{AnonymousVisible: true, VisibleInCatalog: true}
	if err := tx.SaveService(copied); err != nil {
		return err
	}
	known, err := loadPercentages(tx, template.Key, template.MarketplaceKey)
	if err != nil {
		return err
	}
	payee := partnerOf(copied)
	percent := cmp.Or(known.of(template.Key, payee).Percent, new(known.of(template.MarketplaceKey, payee).OrZero()))
	return tx.SetPercentage(copied.Key, payee, percent)
}

func partnerOf(copied *store.Service) store.Payee { return store.Payee(copied.Offering) }

func showPermissions(tx *store.Tx, copies ...*store.Service) ([]*gen.ResalePermission, error) {
	copies, err := offer.ResolveAll(tx, copies)
	if err != nil {
		return nil, err
	}
	var keys, partyKeys []int64
	for _, c := range copies {
		keys, partyKeys = append(keys, c.Key), append(partyKeys, c.SellerKey, c.SupplierKey)
	}
	parties, err := tx.Organizations(partyKeys)
	if err != nil {
		return nil, err
	}
	known, err := loadPercentages(tx, keys...)
	return view.Each(copies, func(c *store.Service) *gen.ResalePermission {
		return &gen.ResalePermission{
			ServiceID: c.ID, TemplateKey: c.TemplateKey, CopyKey: c.Key, Offering: c.Offering, Status: c.Status,
			SupplierID: parties[c.SupplierKey].ID, PartnerID: parties[c.SellerKey].ID, PartnerName: parties[c.SellerKey].Name,
			Percent: known.show(c.Key, partnerOf(c)).Percent,
		}
	}), err
}

func first[T any](items []*T, err error) (*T, error) {
	if err != nil {
		return nil, err
	}
	return items[0], nil
}
