package sandbox

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// ownOffer finds a template or partner copy that the user's organization sells.
func ownOffer(tx *store.Tx, key int64) (*store.Service, error) {
	offer, err := tx.Service(key)
	switch {
	case err != nil:
		return nil, err
	case offer.SellerKey != auth.From(tx.Context()).Org.Key || offer.Deleted():
		return nil, fault.NotFound(gen.ClassEnumService, key)
	case offer.ListingKey() != key:
		return nil, fault.Denied("service %d is a copy, which has the restrictions of service %d", key, offer.ListingKey())
	}
	return offer, nil
}

func (s *service) GetOfferRestrictions(ctx context.Context, serviceKey int64) (*gen.OfferRestrictions, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.OfferRestrictions, error) {
		offer, err := ownOffer(tx, serviceKey)
		if err != nil {
			return nil, err
		}
		orgs, err := tx.Organizations(offer.Audience)
		shown := &gen.OfferRestrictions{PaymentTypeIDs: offer.OnlyPaymentTypes}
		for _, key := range offer.Audience {
			if org := orgs[key]; org != nil {
				shown.Audience = append(shown.Audience, org.ID)
			} else if len(orgs) == 0 {
				shown.Audience = []string{auth.From(ctx).Org.ID} // An empty list would read as, and be saved as, "everyone".
			}
		}
		return shown, err
	})
}

func (s *service) RestrictOffer(ctx context.Context, serviceKey int64, sent *gen.OfferRestrictions) error {
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		offer, err := ownOffer(tx, serviceKey)
		if err != nil {
			return err
		}
		offer.Restrictions = store.Restrictions{}
		for _, id := range sent.Audience {
			org, err := tx.OrganizationByID(strings.TrimSpace(id))
			if err != nil {
				return err
			}
			offer.Audience.Add(org.Key)
		}
		for _, id := range sent.PaymentTypeIDs {
			paymentType, err := tx.PaymentType(strings.TrimSpace(id))
			if err != nil {
				return err
			}
			offer.OnlyPaymentTypes.Add(paymentType.ID)
		}
		return tx.SaveService(offer)
	})
}
