package discovery

import (
	"bytes"
	"cmp"
	"slices"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
	"github.com/souk-project/souk/services/view"
)

// item is a service in a marketplace's catalog, as one caller finds it.
type item struct {
	offer.Listing
	// sold is the service with its template's texts.
	sold      *store.Service
	technical *store.TechnicalService
	// nameKey sorts as the service's name does.
	nameKey []byte
	// rank sorts before the name.
	rank int64
}

// shelve returns those of a marketplace's services that the caller finds in its catalog.
func shelve(tx *store.Tx, caller *auth.Caller, m *store.Marketplace, published []*store.Service) ([]*item, error) {
	published = slices.DeleteFunc(published, func(s *store.Service) bool { return !s.VisibleInCatalog })
	listings, err := offer.Among(tx, caller, m, published, caller.OwnsMarketplace(m))
	if err != nil {
		return nil, err
	}
	sold, err := offer.ResolveAll(tx, view.Each(listings, func(l offer.Listing) *store.Service { return l.Service }))
	if err != nil {
		return nil, err
	}
	technical, err := tx.TechnicalServices(store.Keys(sold, func(s *store.Service) int64 { return s.TechnicalServiceKey }))
	items := make([]*item, len(listings))
	for i, listing := range listings {
		items[i] = &item{Listing: listing, sold: sold[i], technical: technical[sold[i].TechnicalServiceKey]}
	}
	return items, err
}

// displayName is a service's name in a locale, else the English one, else its ID.
func displayName(s *store.Service, locale string) string {
	return cmp.Or(s.Name.In(locale), s.Name["en"], s.ID)
}

// sortItems orders by rank, then by name as the locale's readers expect, then by age.
func sortItems(items []*item, locale string, namesDescending bool) {
	collator, keys := collate.New(language.Make(locale)), new(collate.Buffer)
	for _, it := range items {
		it.nameKey = collator.KeyFromString(keys, displayName(it.sold, locale))
	}
	slices.SortFunc(items, func(a, b *item) int {
		byName := bytes.Compare(a.nameKey, b.nameKey)
		if namesDescending {
			byName = -byName
		}
		return cmp.Or(cmp.Compare(a.rank, b.rank), byName, cmp.Compare(a.Service.ListingKey(), b.Service.ListingKey()))
	})
}

func (s *service) result(tx *store.Tx, caller *auth.Caller, locale string, page []*item, size int) (*gen.VOServiceListResult, error) {
	viewer := offer.ViewerFor(s.env.Secrets, caller)
	viewer.Locale = locale
	shown, err := viewer.Services(tx, view.Each(page, func(it *item) *store.Service { return it.Service }))
	return &gen.VOServiceListResult{ResultSize: size, Services: shown}, err
}
