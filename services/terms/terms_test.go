package terms_test

import (
	"os"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func rate(percent string) *gen.VOVatRate { return &gen.VOVatRate{Rate: new(gen.MustDecimal(percent))} }

func inCountry(code string, r *gen.VOVatRate) []*gen.VOCountryVatRate {
	return []*gen.VOCountryVatRate{{VOVatRate: *r, Country: code}}
}

func forCustomer(id string, r *gen.VOVatRate) []*gen.VOOrganizationVatRate {
	return []*gen.VOOrganizationVatRate{{VOVatRate: *r, Organization: &gen.VOOrganization{OrganizationID: id}}}
}

func registerCustomer(t *testing.T, w *souktest.World, supplier *souktest.User) *gen.VOOrganization {
	t.Helper()
	return testenv.Must(supplier.Account.RegisterKnownCustomer(t.Context(), souktest.Company("buyer"), souktest.Profile("buyer"), nil, w.Marketplace(supplier).MarketplaceID))(t)
}

func TestBillsGetTheMostSpecificRateOfTheirTime(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("supplier")
		vat, customer := supplier.Vat, registerCustomer(t, w, supplier)
		day := func(n int) time.Time { return souktest.Epoch.AddDate(0, 0, n) }

		testenv.Equal(t, "VAT support at first", testenv.Must(vat.GetVatSupport(ctx))(t), false)
		testenv.Check(t, vat.SaveAllVats(ctx, rate("20"), inCountry("FR", rate("5.5")), nil))
		w.Env.Clock.StopAt(day(1))
		testenv.Check(t, vat.SaveCountryVats(ctx, inCountry("DE", rate("19"))))
		w.Env.Clock.StopAt(day(2))
		testenv.Check(t, vat.SaveOrganizationVats(ctx, forCustomer(customer.OrganizationID, rate("0"))))

		countries, own := testenv.Must(vat.GetCountryVats(ctx))(t), testenv.Must(vat.GetOrganizationVats(ctx))(t)
		testenv.Equal(t, "the countries", []string{countries[0].Country, countries[0].Rate.String(), countries[1].Country}, []string{"FR", "5.5", "DE"})
		testenv.Equal(t, "the customer", own[0].Organization.OrganizationID, customer.OrganizationID)
		testenv.Equal(t, "VAT support", testenv.Must(vat.GetVatSupport(ctx))(t), true)

		other := w.Supplier("other")
		testenv.Equal(t, "another's default", testenv.Must(other.Vat.GetDefaultVat(ctx))(t), nil)
		testenv.Equal(t, "another's countries", testenv.Must(other.Vat.GetCountryVats(ctx))(t), nil)
		testenv.Equal(t, "another's customers", testenv.Must(other.Vat.GetOrganizationVats(ctx))(t), nil)

		w.Env.Clock.StopAt(day(3))
		own[0].Rate = nil
		testenv.Check(t, vat.SaveOrganizationVats(ctx, own))
		w.Env.Clock.StopAt(day(4))
		testenv.Check(t, vat.SaveDefaultVat(ctx, nil))
		testenv.Equal(t, "the countries without a default", testenv.Must(vat.GetCountryVats(ctx))(t), nil)

		testenv.Check(t, w.Env.DB.Read(ctx, func(tx *store.Tx) error {
			seller, buyer := testenv.Must(tx.OrganizationByID(supplier.OrganizationID))(t), testenv.Must(tx.Organization(customer.Key))(t)
			var history []string
			for n := range 6 {
				if percent := testenv.Must(tx.VATRateBefore(seller.Key, buyer, store.At(day(n))))(t); percent == nil {
					history = append(history, "none")
				} else {
					history = append(history, percent.String())
				}
			}
			testenv.Equal(t, "the rate before each day", history, []string{"none", "20", "19", "0", "19", "none"})
			return nil
		}))
	})
}

func TestBadRatesAreRefusedAndChangeNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("supplier")
		vat, customerID := supplier.Vat, registerCustomer(t, w, supplier).OrganizationID

		souktest.WantFault(t, vat.SaveCountryVats(ctx, nil), "Validation.VAT_NOT_SUPPORTED")
		souktest.WantFault(t, vat.SaveOrganizationVats(ctx, nil), "Validation.VAT_NOT_SUPPORTED")
		for _, bad := range []string{"-1", "100.01", "19.001"} {
			souktest.WantInvalid(t, vat.SaveDefaultVat(ctx, rate(bad)), gen.ReasonEnumVat, "rate")
		}
		testenv.Check(t, vat.SaveDefaultVat(ctx, rate("19.000")))
		stored := testenv.Must(vat.GetDefaultVat(ctx))(t)

		souktest.WantFault(t, vat.SaveAllVats(ctx, nil, nil, nil), "Validation.VAT_NOT_SUPPORTED")
		souktest.WantInvalid(t, vat.SaveCountryVats(ctx, inCountry("", rate("1"))), gen.ReasonEnumRequired, "country")
		souktest.WantInvalid(t, vat.SaveCountryVats(ctx, inCountry("XX", rate("1"))), gen.ReasonEnumCountryNotSupported, "country")
		countries, customers := inCountry("DE", rate("1")), forCustomer(customerID, rate("1"))
		souktest.WantInvalid(t, vat.SaveCountryVats(ctx, append(countries, countries...)), gen.ReasonEnumDuplicateValue, "country")
		souktest.WantInvalid(t, vat.SaveOrganizationVats(ctx, append(customers, customers...)), gen.ReasonEnumDuplicateValue, "organization")
		souktest.WantInvalid(t, vat.SaveOrganizationVats(ctx, []*gen.VOOrganizationVatRate{{}}), gen.ReasonEnumRequired, "organization")
		for _, foreign := range []string{"unknown", w.Supplier("other").OrganizationID} {
			souktest.WantFault(t, vat.SaveAllVats(ctx, stored, countries, forCustomer(foreign, rate("1"))), "OperationNotPermitted")
		}
		souktest.WantFault(t, vat.SaveCountryVats(ctx, inCountry("DE", stored)), "ConcurrentModification")
		souktest.WantFault(t, vat.SaveDefaultVat(ctx, rate("7")), "ConcurrentModification")
		souktest.WantMissingRole(t, w.Colleague(supplier, "clerk").Vat.SaveDefaultVat(ctx, nil))
		testenv.Equal(t, "the countries", testenv.Must(vat.GetCountryVats(ctx))(t), nil)

		stored.Rate = new(gen.MustDecimal("7"))
		testenv.Check(t, vat.SaveDefaultVat(ctx, stored))
		testenv.Equal(t, "the version", testenv.Must(vat.GetDefaultVat(ctx))(t).Version, 1)
		souktest.WantFault(t, vat.SaveDefaultVat(ctx, stored), "ConcurrentModification")
	})
}

func TestADiscountIsSeenOnlyByItsTwoParties(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("supplier")
		service, buyer, stranger := shop.Offer("basic", souktest.Monthly("10")), shop.Buyer("buyer"), w.Supplier("stranger")
		brokered := shop.Resell(w.Broker("broker"), "basic")
		buyer.Subscribe("notes", service)
		testenv.Equal(t, "the discount at first", testenv.Must(buyer.Discounts.GetDiscountForService(ctx, service.Key))(t), nil)

		shop.Discount(buyer.User, &gen.VODiscount{Value: new(gen.MustDecimal("12.5")), EndTime: new(int64(1000))})
		granted := testenv.Must(shop.Supplier.Discounts.GetDiscountForCustomer(ctx, buyer.OrganizationID))(t)
		testenv.Equal(t, "a discount that has ended", granted.Value.String(), "12.5")
		testenv.Equal(t, "the buyer's view", testenv.Must(buyer.Discounts.GetDiscountForService(ctx, service.Key))(t), granted)
		testenv.Equal(t, "the discount on a broker's offer", testenv.Must(buyer.Discounts.GetDiscountForService(ctx, brokered.Key))(t), nil)
		testenv.Equal(t, "a stranger's discount", testenv.Must(stranger.Discounts.GetDiscountForService(ctx, service.Key))(t), nil)
		testenv.Equal(t, "a stranger's view", testenv.Must(stranger.Discounts.GetDiscountForCustomer(ctx, buyer.OrganizationID))(t), nil)

		souktest.WantFault(t, testenv.ErrorOf(buyer.Discounts.GetDiscountForService(ctx, 7)), "ObjectNotFound.SERVICE", "7")
		souktest.WantFault(t, testenv.ErrorOf(buyer.Discounts.GetDiscountForCustomer(ctx, "nobody")), "ObjectNotFound.ORGANIZATION", "nobody")
	})
}
