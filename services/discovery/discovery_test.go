package discovery_test

import (
	"os"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

// catalog is a shop whose services have texts.
type catalog struct {
	*souktest.Shop
	t  testing.TB
	id string
}

func newCatalog(t testing.TB, w *souktest.World) *catalog {
	t.Helper()
	shop := w.Shop("lantern")
	return &catalog{shop, t, shop.Marketplace.MarketplaceID}
}

// tagged makes the following services offers of a new technical service with English tags.
func (c *catalog) tagged(id string, tags ...string) {
	c.t.Helper()
	c.Import(id, souktest.TechnicalFile(id, c.Application.URL, "", ""))
	c.Technical.Tags = tags
	testenv.Check(c.t, c.Supplier.Catalog.SaveTechnicalServiceLocalization(c.t.Context(), c.Technical))
}

// add offers a service under an English name and description.
func (c *catalog) add(id, name, description string, categories ...*gen.VOCategory) *gen.VOService {
	c.t.Helper()
	ctx := c.t.Context()
	details := testenv.Must(c.Supplier.Catalog.CreateService(ctx, c.Technical, &gen.VOService{ServiceID: id, Name: &name, Description: &description}, nil))(c.t)
	details = testenv.Must(c.Supplier.Catalog.SavePriceModel(ctx, details, souktest.Free()))(c.t)
	entry := &gen.VOCatalogEntry{Marketplace: c.Marketplace, VisibleInCatalog: true, Categories: categories}
	return c.Activate(testenv.Must(c.Supplier.Marketplaces.PublishService(ctx, &details.VOService, []*gen.VOCatalogEntry{entry}))(c.t))
}

func (c *catalog) name(service *gen.VOService, locale, name string) {
	c.t.Helper()
	texts := &gen.VOServiceLocalization{Names: []*gen.VOLocalizedText{{Locale: locale, Text: name, Version: 100}}}
	testenv.Check(c.t, c.Supplier.Catalog.SaveServiceLocalization(c.t.Context(), service, texts))
}

func (c *catalog) category(id, name string) *gen.VOCategory {
	c.t.Helper()
	testenv.Check(c.t, c.Supplier.Categories.SaveCategories(c.t.Context(), []*gen.VOCategory{{MarketplaceID: c.id, CategoryID: id, Name: name}}, nil, "en"))
	all := testenv.Must(c.Supplier.Categories.GetCategories(c.t.Context(), c.id, "en"))(c.t)
	return all[len(all)-1]
}

func (c *catalog) search(user *souktest.User, locale, phrase string) []string {
	c.t.Helper()
	result := testenv.Must(user.Search.SearchServices(c.t.Context(), c.id, locale, phrase))(c.t)
	testenv.Equal(c.t, "the size of the result", result.ResultSize, len(result.Services))
	return serviceIDs(result)
}

func serviceIDs(result *gen.VOServiceListResult) (ids []string) {
	for _, service := range result.Services {
		ids = append(ids, service.ServiceID)
	}
	return ids
}
