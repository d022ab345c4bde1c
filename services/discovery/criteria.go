package discovery

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) GetServicesByCriteria(ctx context.Context, marketplaceID, locale string, criteria *gen.ListCriteria) (*gen.VOServiceListResult, error) {
	caller := auth.From(ctx)
	if err := validate.First(validate.NotBlank("marketplaceId", marketplaceID), validate.NotBlank("locale", locale)); err != nil {
		return nil, err
	}
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.VOServiceListResult, error) {
		m, err := tx.MarketplaceByID(marketplaceID)
		if err != nil {
			return nil, err
		}
		if admitted, err := tx.MayBrowse(m, caller.Org); !admitted {
			return &gen.VOServiceListResult{}, err
		}
		items, err := selectItems(tx, caller, m, locale, criteria)
		if err != nil || criteria.Limit == 0 {
			return &gen.VOServiceListResult{ResultSize: len(items)}, err
		}
		if err := rankBy(tx, items, cmp.Or(criteria.Sorting, gen.SortingActivationDescending)); err != nil {
			return nil, err
		}
		sortItems(items, locale, criteria.Sorting == gen.SortingNameDescending)
		page := items[min(max(criteria.Offset, 0), len(items)):]
		if criteria.Limit > 0 {
			page = page[:min(criteria.Limit, len(page))]
		}
		return s.result(tx, caller, locale, page, len(items))
	})
}

func selectItems(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, locale string, criteria *gen.ListCriteria) ([]*item, error) {
	tag, err := knownTag(tx, criteria.Filter, locale)
	if err != nil {
		return nil, err
	}
	published, err := tx.ServicesListedOn(m.Key)
	if err != nil {
		return nil, err
	}
	if criteria.CategoryID != "" {
		category, err := tx.CategoryByID(m.Key, criteria.CategoryID)
		if err != nil {
			return nil, err
		}
		published = slices.DeleteFunc(published, func(s *store.Service) bool { return !s.Categories.Has(category.Key) })
	}
	items, err := shelve(tx, caller, m, published)
	if err != nil || tag == nil {
		return items, err
	}
	return slices.DeleteFunc(items, func(it *item) bool { return !slices.Contains(it.technical.Tags, *tag) }), nil
}

// knownTag reads a filter of the form "value" or "locale,value". It returns nil for a blank one.
func knownTag(tx *store.Tx, filter, locale string) (*store.Tag, error) {
	if strings.TrimSpace(filter) == "" {
		return nil, nil
	}
	tag := store.Tag{Locale: locale, Value: filter}
	if own, value, found := strings.Cut(filter, ","); found {
		tag = store.Tag{Locale: own, Value: value}
	}
	uses, err := tx.TagUses()
	if err == nil && countTags(uses, tag.Locale)[tag.Value] == 0 {
		return nil, fault.NotFound(gen.ClassEnumTag, tag.Value)
	}
	return &tag, err
}

func rankBy(tx *store.Tx, items []*item, sorting gen.Sorting) (err error) {
	var ratings map[int64]store.Rating
	if sorting == gen.SortingRatingAscending || sorting == gen.SortingRatingDescending {
		ratings, err = tx.Ratings(store.Keys(items, func(it *item) int64 { return it.Service.OriginKey() }))
	}
	for _, it := range items {
		hundredths := ratings[it.Service.OriginKey()].Average().Shift(2).IntPart()
		switch sorting {
		case gen.SortingActivationAscending:
			it.rank = int64(it.Service.ActivatedAt)
		case gen.SortingActivationDescending:
			it.rank = -int64(it.Service.ActivatedAt)
		case gen.SortingRatingAscending:
			it.rank = hundredths
		case gen.SortingRatingDescending:
			it.rank = -hundredths
		case gen.SortingNameAscending, gen.SortingNameDescending:
		}
	}
	return err
}
