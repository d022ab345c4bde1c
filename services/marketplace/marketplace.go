// Package marketplace manages marketplaces and what is published on them.
package marketplace

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/enroll"
	"github.com/souk-project/souk/services/validate"
)

// Services returns MarketplaceService, CategorizationService and MarketplaceAccessService.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	return []*gen.Service{
		gen.BindMarketplaceService(s),
		gen.BindCategorizationService(s),
		gen.BindMarketplaceAccessService(s),
	}
}

type service struct{ env *core.Env }

func (s *service) CreateMarketplace(ctx context.Context, sent *gen.VOMarketplace) (*gen.VOMarketplace, error) {
	return s.CreateMarketplaceInTenant(ctx, sent, "")
}

func (s *service) CreateMarketplaceInTenant(ctx context.Context, sent *gen.VOMarketplace, tenantID string) (*gen.VOMarketplace, error) {
	caller := auth.From(ctx)
	if err := validate.Required("marketplace.name", sent.Name); err != nil {
		return nil, err
	}
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOMarketplace, error) {
		owner, err := tx.OrganizationByID(cmp.Or(sent.OwningOrganizationID, caller.Org.ID))
		if err != nil {
			return nil, err
		}
		m := &store.Marketplace{OwnerKey: owner.Key, TenantKey: owner.TenantKey, Name: store.Texts{caller.Locale(): sent.Name}}
		applyFlags(m, sent)
		if tenantID != "" {
			if m.TenantKey, err = tenantKey(tx, tenantID); err != nil {
				return nil, err
			}
		}
		if m.ID, err = newID(tx, owner); err != nil {
			return nil, err
		}
		if err := tx.SaveMarketplace(m); err != nil {
			return nil, err
		}
		return show(m, owner, caller.Locale()), s.installOwner(tx, m, owner)
	})
}

// newID gives an organization's first marketplace the organization's own ID.
func newID(tx *store.Tx, owner *store.Organization) (string, error) {
	taken := func(id string) (bool, error) {
		existing, err := store.Optional(tx.MarketplaceByID(id))
		return existing != nil || id == store.OperatorOrganizationID, err
	}
	if used, err := taken(owner.ID); err != nil || !used {
		return owner.ID, err
	}
	return enroll.NewID(taken)
}

func applyFlags(m *store.Marketplace, sent *gen.VOMarketplace) {
	m.Open, m.CategoriesEnabled, m.ReviewEnabled = sent.Open, sent.CategoriesEnabled, sent.ReviewEnabled
	m.SocialBookmarkEnabled, m.TaggingEnabled = sent.SocialBookmarkEnabled, sent.TaggingEnabled
}

func (s *service) UpdateMarketplace(ctx context.Context, sent *gen.VOMarketplace) (*gen.VOMarketplace, error) {
	caller := auth.From(ctx)
	var takenOver bool
	updated, err := store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOMarketplace, error) {
		m, err := current(tx, sent)
		if err != nil {
			return nil, err
		}
		if err := validate.Required("marketplace.name", sent.Name); err != nil {
			return nil, err
		}
		owner, err := ownerAfterUpdate(tx, caller, m, cmp.Or(sent.OwningOrganizationID, caller.Org.ID))
		if err != nil {
			return nil, err
		}
		formerOwnerKey := m.OwnerKey
		m.OwnerKey = owner.Key
		applyFlags(m, sent)
		if sent.Name != m.Name.In(caller.Locale()) {
			// A handover makes the new owner's administrators owners.
			if caller.Org.Key != owner.Key || !caller.Has(auth.MarketplaceOwner) && (formerOwnerKey == owner.Key || !caller.Has(auth.Admin)) {
				return nil, fault.Denied("only the owner of marketplace %q can rename it", m.ID)
			}
			m.Name.Set(caller.Locale(), sent.Name)
		}
		if err := tx.SaveMarketplace(m); err != nil || formerOwnerKey == owner.Key {
			return show(m, owner, caller.Locale()), err
		}
		takenOver = sent.OwningOrganizationID == ""
		if err := releaseOwner(tx, formerOwnerKey); err != nil {
			return nil, err
		}
		return show(m, owner, caller.Locale()), s.installOwner(tx, m, owner)
	})
	if err == nil && takenOver {
		s.env.Log.WarnContext(ctx, "the operator took a marketplace over by updating it without an owner",
			"marketplace", updated.MarketplaceID, "user", caller.User.ID)
	}
	return updated, err
}

// current finds the marketplace that a caller sent, unless that has changed since.
func current(tx *store.Tx, sent *gen.VOMarketplace) (*store.Marketplace, error) {
	m, err := tx.MarketplaceByID(sent.MarketplaceID)
	if err != nil {
		return nil, err
	}
	return m, m.CheckVersion(fmt.Sprintf("marketplace %q", m.ID), sent.Key, sent.Version)
}

// ownerAfterUpdate finds the owner that a caller names. Only the operator may
// name another, or update a marketplace that it does not own.
func ownerAfterUpdate(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, ownerID string) (*store.Organization, error) {
	if !caller.Has(auth.Operator) {
		if err := caller.CheckMarketplaceOwner(m); err != nil {
			return nil, err
		}
		if ownerID != caller.Org.ID {
			return nil, fault.Denied("only the operator can hand marketplace %q over", m.ID)
		}
	}
	return tx.OrganizationByID(ownerID)
}

func (s *service) DeleteMarketplace(ctx context.Context, marketplaceID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return err
		}
		if err := unlink(tx, m, func(*store.Service) bool { return true }); err != nil {
			return err
		}
		categories, err := tx.CategoriesOf(m.Key)
		if err != nil {
			return err
		}
		for _, category := range categories {
			if err := tx.DeleteCategory(category.Key); err != nil {
				return err
			}
		}
		if err := tx.DeleteMarketplace(m.Key); err != nil {
			return err
		}
		return releaseOwner(tx, m.OwnerKey)
	})
}

func (s *service) GetBrandingURL(ctx context.Context, marketplaceID string) (string, error) {
	if err := validate.NotBlank("marketplaceId", marketplaceID); err != nil {
		return "", err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (string, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return "", err
		}
		return m.BrandingURL, nil
	})
}

func (s *service) SaveBrandingURL(ctx context.Context, sent *gen.VOMarketplace, brandingURL string) error {
	brandingURL = strings.TrimSpace(brandingURL)
	if err := checkBrandingURL(brandingURL); err != nil {
		return err
	}
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		m, err := current(tx, sent)
		if err != nil {
			return err
		}
		if err := auth.From(ctx).CheckMarketplaceOwner(m); err != nil {
			return err
		}
		m.BrandingURL = brandingURL
		return tx.SaveMarketplace(m)
	})
}

// checkBrandingURL is validate.URL that also lets a path from the root pass.
func checkBrandingURL(address string) error {
	if _, err := url.Parse(address); err == nil && strings.HasPrefix(address, "/") && !strings.Contains(address, " ") {
		return validate.Length("brandingUrl", address, validate.MaxDescription)
	}
	return validate.URL("brandingUrl", address)
}
