package discovery_test

import (
	"fmt"
	"strconv"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestBothDatabasesFindTheSameServicesInTheSameOrder(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c := newCatalog(t, w)
		c.add("described", "Archive", "Keeps each LEDGER, e-mail and C++ file. 100% safe.")
		c.add("shelved", "Books", "Plain", c.category("money", "Ledgers"))
		c.name(c.add("named", "Ledger Pro", "Plain"), "de", "Hauptbuch für Büros")
		c.name(c.add("japanese", "Cloud", "Plain"), "ja", "クラウド会計帳簿サービス")
		c.name(c.add("german", "Notes", "Plain"), "de", "Notizen plain")
		c.tagged("accounts", "ledger")
		c.add("tagged", "Zebra", "Plain")

		check := func() {
			for _, tt := range []struct{ locale, phrase, want string }{
				{"en", "ledger", "named tagged shelved described"},
				{"en", "EDG", "named tagged shelved described"},
				{"en", "  pro\tledger ", "named"},
				{"en", "zebra ledger plain", "tagged"},
				{"en", "ledger missing", ""},
				{"en", "z", "tagged"},
				{"en", "l?d*rs", "shelved"},
				{"en", "ledger*pro", ""},
				{"en", "*", "tagged shelved described japanese named german"},
				{"en", "e-mail c++ 100%", "described"},
				{"en", `ledger OR "x" NEAR( ':* & ! \`, ""},
				{"en", "_", ""},
				{"en", "hauptbuch", ""},
				{"de", "BÜRO", "named"},
				{"de", "bu\u0308ro", "named"},
				{"de", "buro", ""},
				{"de_CH", "b?ros", "named"},
				{"de", "pro", ""},
				{"de", "hauptbuch plain", "named"},
				{"de", "ledger", "tagged shelved described"},
				{"de", "plain", "german shelved japanese named tagged"},
				{"de", "ch", "named described"},
				{"ja", "会計", "japanese"},
				{"ja", "簿", "japanese"},
				{"ja", "ｸﾗｳﾄﾞ\u3000帳簿サー", "japanese"},
				{"ja", "会?帳", "japanese"},
				{"ja", "計会", ""},
			} {
				testenv.Equal(t, fmt.Sprintf("the hits for %q in %s", tt.phrase, tt.locale), strings.Join(c.search(w.Operator, tt.locale, tt.phrase), " "), tt.want)
			}
		}
		check()
		testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), `DELETE FROM search_documents`))(t)
		testenv.Equal(t, "the hits without an index", c.search(w.Operator, "en", "ledger"), nil)
		testenv.Equal(t, "the rebuilt documents", testenv.Must(w.Operator.Platform.RebuildSearchIndex(t.Context()))(t), 8)
		check()

		search := w.Operator.Search
		souktest.WantSystemFault(t, testenv.ErrorOf(search.SearchServices(t.Context(), c.id, "en", " ")), "searchPhrase")
		souktest.WantFault(t, testenv.ErrorOf(search.SearchServices(t.Context(), "none", "en", "x")), "ObjectNotFound.MARKETPLACE", "none")
		souktest.WantFault(t, testenv.ErrorOf(search.SearchServices(t.Context(), c.id, "en", strings.Repeat("x", 1001))), "InvalidPhrase")
	})
}

func TestSearchFollowsEachChangeAtOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx := newCatalog(t, w), t.Context()
		office := c.category("office", "Office")
		service, buyer, broker := c.add("basic", "Ledger", "Plain", office), c.Buyer("buyer"), w.Broker("broker")
		hits := func(user *souktest.User, phrase string) int { return len(c.search(user, "en", phrase)) }
		c.Resell(broker, "basic")
		c.name(service, "en", "Journal")
		office.Name = "Bureau"
		testenv.Check(t, c.Supplier.Categories.SaveCategories(ctx, []*gen.VOCategory{office}, nil, "en"))
		testenv.Equal(t, "the hits for old and new names", []int{hits(broker, "ledger"), hits(broker, "office"), hits(broker, "journal"), hits(broker, "bureau")}, []int{0, 0, 2, 1})

		// More distinct runs of characters than a PostgreSQL document holds.
		var long strings.Builder
		for i := range 60_000 {
			long.WriteString(string([]rune{0x4E00 + rune(i%250), 0x5E00 + rune(i/250)}))
		}
		c.add("long", "Long", long.String()+" needle")
		testenv.Equal(t, "the hits in a very long text", c.search(broker, "en", "needle"), []string{"long"})

		clerk := w.Colleague(buyer.User, "clerk")
		unit := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (*store.Unit, error) {
			org, err := tx.OrganizationByID(buyer.OrganizationID)
			if err != nil {
				return nil, err
			}
			return tx.UnitByName(org.Key, store.DefaultUnitName)
		}))(t)
		testenv.Check(t, buyer.Units.RevokeAccessibleServices(ctx, strconv.FormatInt(unit.Key, 10), []string{strconv.FormatInt(service.Key, 10)}))
		testenv.Equal(t, "the hits of a restricted unit and its administrator", []int{hits(clerk, "bureau"), hits(buyer.User, "bureau")}, []int{0, 1})

		buyer.Subscribe("team", service)
		prices, details := souktest.Monthly("5"), testenv.Must(c.Supplier.Catalog.GetServiceDetails(ctx, service))(t)
		prices.Description = new("Loyalty rebate")
		customer := &gen.VOOrganization{Key: unit.OrganizationKey, OrganizationID: buyer.OrganizationID}
		own := testenv.Must(c.Supplier.Catalog.SavePriceModelForCustomer(ctx, details, prices, customer))(t)
		testenv.Equal(t, "the hits while the customer's copy is inactive", hits(buyer.User, "bureau"), 0)
		c.Activate(own)
		testenv.Equal(t, "the hits in the copy's prices", []int{hits(buyer.User, "journal rebate bureau"), hits(broker, "rebate")}, []int{1, 0})

		testenv.Must(c.Supplier.Catalog.SuspendService(ctx, service, "under review"))(t)
		testenv.Equal(t, "the hits for a suspended service", []int{hits(c.Supplier, "bureau"), hits(broker, "bureau")}, []int{1, 0})
	})
}

func TestCriteriaFilterSortAndPage(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		c, ctx := newCatalog(t, w), t.Context()
		office, buyer := c.category("office", "Office"), c.Buyer("buyer")
		zebra := c.add("zebra", "zebra", "", office)
		w.SetClock("2026-03-02T00:00:00Z")
		c.tagged("accounts", "ledger")
		apple := c.add("apple", "Äpfel", "", office)
		c.add("mango", "", "")
		c.Draft("draft", souktest.Free())
		testenv.Must(c.Supplier.Marketplaces.PublishService(ctx, c.add("hidden", "Hidden", ""), []*gen.VOCatalogEntry{{Marketplace: c.Marketplace}}))(t)
		for rating, service := range map[int]*gen.VOService{2: apple, 5: zebra} {
			buyer.Subscribe(service.ServiceID, service)
			testenv.Must(buyer.Reviews.WriteReview(ctx, review(service, rating)))(t)
		}

		for _, tt := range []struct {
			criteria gen.ListCriteria
			size     int
			want     string
		}{
			{gen.ListCriteria{Limit: -1}, 3, "apple mango zebra"},
			{gen.ListCriteria{Limit: -1, Sorting: gen.SortingActivationAscending}, 3, "zebra apple mango"},
			{gen.ListCriteria{Limit: -1, Sorting: gen.SortingNameAscending}, 3, "apple mango zebra"},
			{gen.ListCriteria{Limit: -1, Sorting: gen.SortingNameDescending}, 3, "zebra mango apple"},
			{gen.ListCriteria{Limit: -1, Sorting: gen.SortingRatingAscending}, 3, "mango apple zebra"},
			{gen.ListCriteria{Limit: -1, Sorting: gen.SortingRatingDescending}, 3, "zebra apple mango"},
			{gen.ListCriteria{}, 3, ""},
			{gen.ListCriteria{Limit: 1, Offset: 1}, 3, "mango"},
			{gen.ListCriteria{Limit: 9, Offset: 9}, 3, ""},
			{gen.ListCriteria{Limit: 1, Offset: -1}, 3, "apple"},
			{gen.ListCriteria{Limit: 9, Filter: "ledger"}, 2, "apple mango"},
			{gen.ListCriteria{Limit: 9, Filter: "en,ledger", CategoryID: "office"}, 1, "apple"},
		} {
			result := testenv.Must(buyer.Search.GetServicesByCriteria(ctx, c.id, "en", &tt.criteria))(t)
			testenv.Equal(t, fmt.Sprintf("the services for %+v", tt.criteria), strings.Join(serviceIDs(result), " "), tt.want)
			testenv.Equal(t, fmt.Sprintf("the size for %+v", tt.criteria), result.ResultSize, tt.size)
		}
		souktest.WantFault(t, testenv.ErrorOf(buyer.Search.GetServicesByCriteria(ctx, c.id, "de", &gen.ListCriteria{Filter: "ledger"})), "ObjectNotFound.TAG")
		souktest.WantFault(t, testenv.ErrorOf(buyer.Search.GetServicesByCriteria(ctx, c.id, "en", &gen.ListCriteria{CategoryID: "none"})), "ObjectNotFound.CATEGORY", "none")
		souktest.WantFault(t, testenv.ErrorOf(buyer.Search.GetServicesByCriteria(ctx, "none", "en", &gen.ListCriteria{})), "ObjectNotFound.MARKETPLACE")
		souktest.WantSystemFault(t, testenv.ErrorOf(buyer.Search.GetServicesByCriteria(ctx, c.id, " ", &gen.ListCriteria{})), "locale")
	})
}

// stock copies a service in the store, under names that count up.
func stock(t testing.TB, w *souktest.World, original *gen.VOService, count int) {
	t.Helper()
	testenv.Check(t, w.Env.DB.Write(t.Context(), func(tx *store.Tx) error {
		s, err := tx.Service(original.Key)
		for i := 0; i < count && err == nil; i++ {
			s.Key, s.ID, s.PriceModel, s.Name = 0, fmt.Sprint("copy", i), nil, store.Texts{"en": fmt.Sprintf("Ledger no%04d", i)}
			err = tx.SaveService(s)
		}
		return err
	}))
}

func TestASearchReturnsTheBestHundred(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	c := newCatalog(t, w)
	stock(t, w, c.add("described", "Archive", "A ledger"), 101)
	hits := c.search(w.Operator, "en", "ledger")
	testenv.Equal(t, "the number of hits", len(hits), 100)
	testenv.Equal(t, "the last hit", hits[len(hits)-1], "copy99")
}

func BenchmarkSearchAmong5000Services(b *testing.B) {
	for _, dialect := range []store.Dialect{store.SQLite, store.Postgres} {
		b.Run(string(dialect), func(b *testing.B) {
			w := souktest.Start(b, storetest.New(b, dialect))
			c := newCatalog(b, w)
			stock(b, w, c.add("original", "Archive", "Keeps the books of small firms"), 5000)
			for _, phrase := range []string{"no4711", "ledger"} {
				b.Run(phrase, func(b *testing.B) {
					for b.Loop() {
						testenv.Must(w.Operator.Search.SearchServices(b.Context(), c.id, "en", phrase))(b)
					}
				})
			}
		})
	}
}
