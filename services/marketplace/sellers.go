package marketplace

import (
	"context"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

// The kinds of marketplace: a closed one lists who may publish, an open one who may not.
const (
	closed = false
	open   = true
)

// listedSeller is a seller with its present entry on a marketplace.
type listedSeller struct {
	*store.Organization
	marketplace *store.Marketplace
	standing    store.Standing
}

func (s *service) AddOrganizationsToMarketplace(ctx context.Context, organizationIDs []string, marketplaceID string) error {
	return s.changeSellers(ctx, organizationIDs, marketplaceID, closed, func(tx *store.Tx, seller listedSeller) error {
		if seller.standing == store.SellerGranted {
			return fault.New(&gen.OrganizationAlreadyExistsException{}, "",
				fmt.Sprintf("organization %q may already publish on marketplace %q", seller.ID, marketplaceID), seller.ID, marketplaceID)
		}
		return s.setStanding(tx, seller, store.SellerGranted, sellerAssigned)
	})
}

func (s *service) RemoveOrganizationsFromMarketplace(ctx context.Context, organizationIDs []string, marketplaceID string) error {
	return s.changeSellers(ctx, organizationIDs, marketplaceID, closed, func(tx *store.Tx, seller listedSeller) error {
		if seller.standing != store.SellerGranted {
			return nil
		}
		return s.setStanding(tx, seller, store.SellerUnlisted, sellerRemoved)
	})
}

func (s *service) BanOrganizationsFromMarketplace(ctx context.Context, organizationIDs []string, marketplaceID string) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return err
		}
		// Here alone, OSCM checks the kind before the owner.
		if err := checkKind(m, open); err != nil {
			return err
		}
		if err := auth.From(ctx).CheckMarketplaceOwner(m); err != nil {
			return err
		}
		return eachSeller(tx, m, organizationIDs, s.ban)
	})
}

func (s *service) ban(tx *store.Tx, seller listedSeller) error {
	if seller.standing == store.SellerBanned {
		return fault.New(&gen.OrganizationAlreadyBannedException{}, "",
			fmt.Sprintf("organization %q is already banned from marketplace %q", seller.ID, seller.marketplace.ID), seller.ID, seller.marketplace.ID)
	}
	return s.setStanding(tx, seller, store.SellerBanned, sellerBanned)
}

func (s *service) LiftBanOrganizationsFromMarketplace(ctx context.Context, organizationIDs []string, marketplaceID string) error {
	return s.changeSellers(ctx, organizationIDs, marketplaceID, open, func(tx *store.Tx, seller listedSeller) error {
		if seller.standing != store.SellerBanned {
			return nil
		}
		return s.setStanding(tx, seller, store.SellerUnlisted, banLifted)
	})
}

func (s *service) GetOrganizationsForMarketplace(ctx context.Context, marketplaceID string) ([]*gen.VOOrganization, error) {
	return s.listSellers(ctx, marketplaceID, closed, store.SellerGranted)
}

func (s *service) GetBannedOrganizationsForMarketplace(ctx context.Context, marketplaceID string) ([]*gen.VOOrganization, error) {
	return s.listSellers(ctx, marketplaceID, open, store.SellerBanned)
}

func (s *service) listSellers(ctx context.Context, marketplaceID string, kind bool, standing store.Standing) ([]*gen.VOOrganization, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOOrganization, error) {
		m, err := owned(tx, caller, marketplaceID)
		if err != nil {
			return nil, err
		}
		if err := checkKind(m, kind); err != nil {
			return nil, err
		}
		sellers, err := tx.SellersWithStanding(m.Key, standing)
		return view.Each(sellers, func(seller *store.Organization) *gen.VOOrganization {
			shown := view.Organization(seller, caller.Locale())
			shown.DistinguishedName = "" // It names the seller's login, which is none of the owner's business.
			return shown
		}), err
	})
}

type sellerChange func(*store.Tx, listedSeller) error

func (s *service) changeSellers(ctx context.Context, organizationIDs []string, marketplaceID string, kind bool, change sellerChange) error {
	return s.changeOwned(ctx, marketplaceID, func(tx *store.Tx, m *store.Marketplace) error {
		if err := checkKind(m, kind); err != nil {
			return err
		}
		return eachSeller(tx, m, organizationIDs, change)
	})
}

func eachSeller(tx *store.Tx, m *store.Marketplace, organizationIDs []string, change sellerChange) error {
	return eachOrganization(tx, organizationIDs, func(org *store.Organization) error {
		if !org.IsSeller() {
			return fault.New(&gen.OrganizationAuthorityException{}, "", fmt.Sprintf("organization %q is no supplier, broker or reseller", org.ID), org.ID)
		}
		standing, err := tx.SellerStanding(m.Key, org.Key)
		if err != nil {
			return err
		}
		return change(tx, listedSeller{org, m, standing})
	})
}

// setStanding changes a seller's entry and tells it. One that loses its grant loses its services there.
func (s *service) setStanding(tx *store.Tx, seller listedSeller, standing store.Standing, about occasion) error {
	if seller.standing == store.SellerGranted {
		if err := unlinkSeller(tx, seller.marketplace, seller.Key); err != nil {
			return err
		}
	}
	if err := tx.SetSellerStanding(seller.marketplace.Key, seller.Key, standing); err != nil {
		return err
	}
	return s.notify(tx, seller.marketplace, seller.Key, about)
}

func checkKind(m *store.Marketplace, kind bool) error {
	if m.Open == kind {
		return nil
	}
	problem := "is closed, so sellers are admitted and removed, not banned"
	if m.Open {
		problem = "is open, so sellers are banned, not admitted or removed"
	}
	return fault.New(&gen.MarketplaceAccessTypeUneligibleForOperationException{}, "", fmt.Sprintf("marketplace %q %s", m.ID, problem), m.ID)
}
