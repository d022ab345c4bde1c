package account_test

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestAnUpdateReplacesTheOwnOrganization(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		buyer := w.Customer("buyer", w.Marketplace(supplier).MarketplaceID)
		update := func(user *souktest.User, org *gen.VOOrganization) error {
			return user.Account.UpdateAccountInformation(ctx, org, nil, "", nil)
		}
		before := organizationOf(t, buyer)
		testenv.Check(t, update(buyer, with(before, func(o *gen.VOOrganization) { o.Phone, o.Description = "", new("Spices") })))
		testenv.Check(t, update(buyer, with(organizationOf(t, buyer), func(o *gen.VOOrganization) { o.DomicileCountry, o.Description = "JP", nil })))
		now := organizationOf(t, buyer)
		testenv.Equal(t, "the organization", now, with(before, func(o *gen.VOOrganization) {
			o.Version, o.Phone, o.DomicileCountry, o.Description = 2, "", "JP", new("Spices")
		}))
		w.Mail(buyer.Email(), "Account data changed")

		souktest.WantFault(t, update(buyer, before), stale)
		souktest.WantInvalid(t, update(buyer, with(before, func(o *gen.VOOrganization) { o.Locale = "en_US" })), gen.ReasonEnumInvalidLocale, "locale")
		souktest.WantFault(t, update(buyer, with(now, func(o *gen.VOOrganization) { o.DomicileCountry = "XX" })), "ObjectNotFound.ORGANIZATION_TO_COUNTRY", "XX")
		souktest.WantFault(t, update(w.Colleague(buyer, "clerk", auth.SubscriptionManager), now), denied)
		souktest.WantSystemFault(t, update(supplier, with(now, func(o *gen.VOOrganization) { o.Name, o.Phone = "taken over", "1" })), "key")
		testenv.Equal(t, "the organization after the faults", organizationOf(t, buyer), now)

		seller := organizationOf(t, supplier)
		souktest.WantInvalid(t, update(supplier, with(seller, func(o *gen.VOOrganization) { o.Email, o.Phone = "", "" })), gen.ReasonEnumEmail, "email")
		souktest.WantInvalid(t, update(supplier, with(seller, func(o *gen.VOOrganization) { o.Phone, o.Locale = "", "" })), gen.ReasonEnumRequired, "phone")
		souktest.WantInvalid(t, update(supplier, with(seller, func(o *gen.VOOrganization) { o.URL = "" })), gen.ReasonEnumRequired, "url")
		testenv.Equal(t, "the number of countries", len(testenv.Must(buyer.Account.GetSupportedCountryCodes(ctx))(t)), 241)
	})
}

func TestAnyUserUpdatesOnlyItself(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		clerk := w.Colleague(admin, "clerk")
		self := testenv.Must(clerk.Identity.GetCurrentUserDetails(ctx))(t)
		self.EMail = "desk@example.com"
		souktest.WantFault(t, admin.Account.UpdateAccountInformation(ctx, nil, self, "", nil), denied)
		souktest.WantFault(t, clerk.Account.UpdateAccountInformation(ctx, organizationOf(t, admin), self, "", nil), denied)
		testenv.Equal(t, "the mails after the faults", subjects(w, clerk.Email()), nil)

		testenv.Check(t, clerk.Account.UpdateAccountInformation(ctx, nil, self, "", souktest.Logo(t, 10, 10)))
		testenv.Equal(t, "the address", testenv.Must(clerk.Identity.GetCurrentUserDetails(ctx))(t).EMail, "desk@example.com")
		testenv.Equal(t, "the old address's mails", subjects(w, clerk.Email()), []string{"Account data changed"})
		testenv.Equal(t, "the new address's mails", subjects(w, "desk@example.com"), []string{"Account data changed"})
		testenv.Equal(t, "an image without the organization", organizationOf(t, admin).ImageDefined, false)
	})
}

func TestSellersShowADescriptionAndAnImage(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		buyer := w.Customer("buyer", w.Marketplace(supplier).MarketplaceID)
		org, logo := organizationOf(t, supplier), souktest.Logo(t, 154, 100)
		org.Description = new("Notebooks")
		upload := func(image *gen.VOImageResource) error {
			return supplier.Account.UpdateAccountInformation(ctx, org, nil, "", image)
		}
		testenv.Check(t, upload(logo))
		testenv.Check(t, upload(nil))
		testenv.Equal(t, "the image", testenv.Must(buyer.Account.LoadImageOfOrganization(ctx, org.Key))(t), logo)
		testenv.Equal(t, "the seller in a locale that falls back", testenv.Must(buyer.Account.GetSeller(ctx, org.OrganizationID, "de"))(t),
			with(org, func(o *gen.VOOrganization) { o.ImageDefined = true }))
		souktest.WantFault(t, testenv.ErrorOf(supplier.Account.GetSeller(ctx, buyer.OrganizationID, "en")), "ObjectNotFound.ORGANIZATION", buyer.OrganizationID)

		souktest.WantFault(t, upload(souktest.Logo(t, 155, 1)), "Validation.IMAGE_SIZE_TOO_BIG")
		souktest.WantSystemFault(t, upload(with(logo, func(i *gen.VOImageResource) { i.ImageType = gen.ImageTypeServiceImage })), "SERVICE_IMAGE")
		souktest.WantFault(t, buyer.Account.UpdateAccountInformation(ctx, organizationOf(t, buyer), nil, "", logo), "Image.NO_SELLER")

		testenv.Check(t, upload(&gen.VOImageResource{ImageType: gen.ImageTypeOrganizationImage}))
		testenv.Equal(t, "the removed image", testenv.Must(buyer.Account.LoadImageOfOrganization(ctx, org.Key))(t), nil)
		testenv.Equal(t, "the image of an unknown key", testenv.Must(buyer.Account.LoadImageOfOrganization(ctx, 404))(t), nil)
	})
}

func TestNoSpellingOfADistinguishedNameCanBeTakenOver(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, holder, rival := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		marketplaceID := w.Marketplace(rival).MarketplaceID
		claim := func(user *souktest.User, name string) error {
			return user.Account.UpdateAccountInformation(ctx, with(organizationOf(t, user), func(o *gen.VOOrganization) { o.DistinguishedName = name }), nil, "", nil)
		}
		register := func(name string) error {
			org := with(souktest.Company("front"), func(o *gen.VOOrganization) { o.DistinguishedName = name })
			return testenv.ErrorOf(rival.Account.RegisterKnownCustomer(ctx, org, souktest.Profile("front"), nil, marketplaceID))
		}
		testenv.Check(t, claim(holder, "C=GB,O=Acme,CN=app"))
		for _, spelling := range []string{"C=GB,O=Acme,CN=app", "CN=app, O=Acme, C=GB", "/c=gb/o=ACME/cn=App"} {
			souktest.WantFault(t, claim(rival, spelling), "DistinguishedName")
			souktest.WantInvalid(t, register(spelling), gen.ReasonEnumDuplicateValue, "distinguishedName")
		}
		testenv.Check(t, claim(holder, "CN="+strings.Repeat("名", 4000)))
		testenv.Check(t, claim(rival, "CN=app,O=Acme,C=GB"))
		testenv.Check(t, claim(holder, "no name at all"))
		souktest.WantFault(t, claim(rival, "no name at all"), "DistinguishedName")

		w.Set("OPERATOR_SETS_DISTINGUISHED_NAMES", "true")
		souktest.WantFault(t, claim(rival, "CN=free"), denied)
		souktest.WantFault(t, claim(rival, ""), denied)
		souktest.WantInvalid(t, register("CN=free"), gen.ReasonEnumEmptyValue, "distinguishedName")
		testenv.Check(t, claim(rival, "CN=app,O=Acme,C=GB"))
	})
}

func TestOnlyThoseInvolvedLearnASubscriptionsCustomer(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer := shop.Buyer("buyer")
		ask := func(user *souktest.User, key int64) error {
			return testenv.ErrorOf(user.Account.GetOrganizationID(ctx, key))
		}
		paid := buyer.Subscribe("paid", shop.Offer("paid", souktest.Monthly("10"))).Key
		trial := buyer.Subscribe("trial", shop.Offer("trial", souktest.Free(), shop.Parameter("PERIOD", "86400000"))).Key
		for _, user := range []*souktest.User{buyer.User, shop.Supplier} {
			testenv.Equal(t, "the customer", testenv.Must(user.Account.GetOrganizationID(ctx, paid))(t), buyer.OrganizationID)
		}
		stranger := w.Supplier("rival")
		souktest.WantFault(t, ask(stranger, paid), denied)
		souktest.WantFault(t, ask(buyer.User, 404), "ObjectNotFound.SUBSCRIPTION", "404")

		testenv.Check(t, buyer.Account.DeleteBillingContact(ctx, buyer.Contact))
		souktest.WantFault(t, ask(buyer.User, paid), "SubscriptionState.ONLY_ACTIVE")
		souktest.WantFault(t, ask(stranger, paid), denied)
		w.SetClock("2026-03-05T00:00:00Z")
		souktest.WantFault(t, ask(buyer.User, trial), "ServiceParameter.PLATFORM_PARAMETER.PERIOD")
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "paid"))(t)
		souktest.WantFault(t, ask(buyer.User, paid), denied)
	})
}
