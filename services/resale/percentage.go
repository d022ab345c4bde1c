package resale

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/validate"
	"github.com/souk-project/souk/services/view"
)

const notATemplate = "SERVICE_IS_NOT_A_TEMPLATE"

func (s *service) GetMarketplaceShares(ctx context.Context, marketplaceID string) (*gen.MarketplaceShares, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.db, func(tx *store.Tx) (*gen.MarketplaceShares, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		browses, err := tx.MayBrowse(m, caller.Org)
		if err != nil {
			return nil, err
		}
		if allowed := caller.Has(auth.Operator) || m.OwnerKey == caller.Org.Key || browses && caller.Org.IsSeller(); !allowed {
			return nil, fault.Denied("the shares of marketplace %q are for its owner and the sellers with access to it", m.ID)
		}
		return showMarketplaceShares(tx, m)
	})
}

func (s *service) SaveMarketplaceShares(ctx context.Context, marketplaceID string, owner, broker, reseller *gen.SharePercentage) (*gen.MarketplaceShares, error) {
	return store.Update(ctx, s.db, func(tx *store.Tx) (*gen.MarketplaceShares, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		err = save(tx, m.Key,
			change{payee: store.OwnerPayee, member: "owner", sent: owner},
			change{payee: store.BrokerPayee, member: "broker", sent: broker},
			change{payee: store.ResellerPayee, member: "reseller", sent: reseller})
		if err != nil {
			return nil, err
		}
		return showMarketplaceShares(tx, m)
	})
}

func (s *service) GetServiceShares(ctx context.Context, sellerID string) ([]*gen.ServiceShares, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.db, func(tx *store.Tx) (_ []*gen.ServiceShares, err error) {
		seller := caller.Org
		if sellerID != "" && sellerID != seller.ID {
			if !caller.Has(auth.Operator) {
				return nil, fault.Denied("only the operator can read another organization's shares")
			}
			if seller, err = tx.OrganizationByID(sellerID); err != nil {
				return nil, err
			}
		}
		offered, err := tx.ServicesOfSeller(seller.Key)
		if err != nil {
			return nil, err
		}
		return showServiceShares(tx, offered...)
	})
}

func (s *service) SaveOperatorShare(ctx context.Context, serviceKey int64, share *gen.SharePercentage) (*gen.ServiceShares, error) {
	return s.saveServiceShares(ctx, serviceKey, func(offered *store.Service) ([]change, error) {
		if offered.Kind != store.Template {
			return nil, refuse(offered, notATemplate, "is a copy; the operator's share is set on its template")
		}
		return []change{{payee: store.OperatorPayee, member: "share", sent: share}}, nil
	})
}

func (s *service) SavePartnerShares(ctx context.Context, serviceKey int64, broker, reseller *gen.SharePercentage) (*gen.ServiceShares, error) {
	return s.saveServiceShares(ctx, serviceKey, func(offered *store.Service) (changes []change, _ error) {
		isTemplate := offered.Kind == store.Template
		if !isTemplate && offered.Kind != store.PartnerCopy {
			return nil, refuse(offered, notATemplate, "is neither a template nor a partner's copy")
		}
		for _, c := range []change{{store.BrokerPayee, "broker", broker, isTemplate}, {store.ResellerPayee, "reseller", reseller, isTemplate}} {
			if c.sent != nil && (isTemplate || c.payee == partnerOf(offered)) {
				changes = append(changes, c)
			}
		}
		if len(changes) == 0 {
			return nil, fault.Invalid(gen.ReasonEnumOneOfPartnerRevenueShareMandatory, "",
				"a broker's or a reseller's percentage is required; a partner's copy takes that of its own kind")
		}
		return changes, nil
	})
}

func (s *service) saveServiceShares(ctx context.Context, key int64, plan func(*store.Service) ([]change, error)) (*gen.ServiceShares, error) {
	return store.Update(ctx, s.db, func(tx *store.Tx) (*gen.ServiceShares, error) {
		offered, err := tx.Service(key)
		if err != nil {
			return nil, err
		}
		changes, err := plan(offered)
		if err != nil {
			return nil, err
		}
		if err := save(tx, key, changes...); err != nil {
			return nil, err
		}
		return first(showServiceShares(tx, offered))
	})
}

// change is one argument of a save. It does nothing unless something was sent.
type change struct {
	payee     store.Payee
	member    string
	sent      *gen.SharePercentage
	removable bool
}

func save(tx *store.Tx, subjectKey int64, changes ...change) error {
	known, err := loadPercentages(tx, subjectKey)
	if err != nil {
		return err
	}
	for _, c := range changes {
		if c.sent == nil {
			continue
		}
		percent, err := c.check(known.of(subjectKey, c.payee))
		if err != nil {
			return err
		}
		if err := tx.SetPercentage(subjectKey, c.payee, percent); err != nil {
			return err
		}
	}
	return nil
}

func (c change) check(stored store.Percentage) (*store.Amount, error) {
	switch {
	case c.sent.Version != nil && stored.Version > *c.sent.Version:
		return nil, fault.Stale("the percentage")
	case c.sent.Percent != nil:
		return &store.Amount{Decimal: *c.sent.Percent}, validate.Percentage(c.member, *c.sent.Percent)
	case c.removable:
		return nil, nil
	}
	return nil, fault.Required(c.member)
}

type percentages map[store.ShareOf]store.Percentage

func loadPercentages(tx *store.Tx, subjectKeys ...int64) (percentages, error) {
	return tx.Percentages(subjectKeys...)
}

func (p percentages) of(subjectKey int64, payee store.Payee) store.Percentage {
	return p[store.ShareOf{SubjectKey: subjectKey, Payee: payee}]
}

func (p percentages) show(subjectKey int64, payee store.Payee) *gen.SharePercentage {
	stored := p.of(subjectKey, payee)
	return &gen.SharePercentage{Percent: new(stored.OrZero().Decimal), Version: &stored.Version}
}

// showIfSet is show that tells a share that is not set from one of 0.
func (p percentages) showIfSet(subjectKey int64, payee store.Payee) *gen.SharePercentage {
	shown := p.show(subjectKey, payee)
	if p.of(subjectKey, payee).Percent == nil {
		shown.Percent = nil
	}
	return shown
}

func showMarketplaceShares(tx *store.Tx, m *store.Marketplace) (*gen.MarketplaceShares, error) {
	known, err := loadPercentages(tx, m.Key)
	return &gen.MarketplaceShares{
		MarketplaceID: m.ID, Owner: known.show(m.Key, store.OwnerPayee),
		Broker: known.show(m.Key, store.BrokerPayee), Reseller: known.show(m.Key, store.ResellerPayee),
	}, err
}

func showServiceShares(tx *store.Tx, offered ...*store.Service) ([]*gen.ServiceShares, error) {
	offered, err := offer.ResolveAll(tx, offered)
	if err != nil {
		return nil, err
	}
	known, err := loadPercentages(tx, store.Keys(offered, func(s *store.Service) int64 { return s.Key })...)
	return view.Each(offered, func(s *store.Service) *gen.ServiceShares {
		shown := &gen.ServiceShares{
			ServiceKey: s.Key, ServiceID: s.ID, Offering: s.Offering,
			Broker: known.showIfSet(s.Key, store.BrokerPayee), Reseller: known.showIfSet(s.Key, store.ResellerPayee),
		}
		if s.Kind == store.Template {
			shown.Operator = known.show(s.Key, store.OperatorPayee)
		}
		return shown
	}), err
}
