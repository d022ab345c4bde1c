package account_test

import (
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestASupplierChangesNothingOfACustomerButItsDiscount(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier := t.Context(), w.Supplier("lantern")
		org := organizationOf(t, knownCustomer(t, w, supplier, "buyer", w.Marketplace(supplier).MarketplaceID))
		percent := func(value string) *gen.VODiscount { return &gen.VODiscount{Value: new(gen.MustDecimal(value))} }
		grant := func(discount *gen.VODiscount) (*gen.VOOrganization, error) {
			return supplier.Account.UpdateCustomerDiscount(ctx, with(org, func(o *gen.VOOrganization) { o.Discount = discount }))
		}
		tamper := func(change func(*gen.VOOrganization)) error {
			return testenv.ErrorOf(supplier.Account.UpdateCustomerDiscount(ctx, with(org, change)))
		}
		souktest.WantFault(t, tamper(func(o *gen.VOOrganization) { o.OrganizationID = "nobody" }), "ObjectNotFound.ORGANIZATION", "nobody")
		souktest.WantFault(t, tamper(func(o *gen.VOOrganization) { o.Name = "renamed" }), denied)
		souktest.WantFault(t, tamper(func(o *gen.VOOrganization) { o.Description = nil }), denied)
		souktest.WantFault(t, tamper(func(o *gen.VOOrganization) { o.Version = -1 }), stale)
		souktest.WantInvalid(t, testenv.ErrorOf(grant(&gen.VODiscount{})), gen.ReasonEnumRequired, "value")
		for _, value := range []string{"0", "-1", "100.01"} {
			souktest.WantInvalid(t, testenv.ErrorOf(grant(percent(value))), gen.ReasonEnumValueNotInRange, "value")
		}
		backwards := with(percent("5"), func(d *gen.VODiscount) { d.StartTime, d.EndTime = new(int64(2)), new(int64(1)) })
		souktest.WantInvalid(t, testenv.ErrorOf(grant(backwards)), gen.ReasonEnumValueNotInRange, "startDate")
		_, err := w.Supplier("rival").Account.UpdateCustomerDiscount(ctx, with(org, func(o *gen.VOOrganization) { o.Discount = percent("5") }))
		souktest.WantFault(t, err, denied)

		first := testenv.Must(grant(percent("12.50")))(t).Discount
		souktest.WantFault(t, testenv.ErrorOf(grant(percent("20"))), stale)
		testenv.Equal(t, "the discount sent again", testenv.Must(grant(first))(t).Discount, first)
		second := testenv.Must(grant(with(first, func(d *gen.VODiscount) { d.Value = percent("100").Value })))(t).Discount
		testenv.Equal(t, "the changed discount", second, &gen.VODiscount{Key: first.Key, Version: 1, Value: percent("100").Value})
		testenv.Equal(t, "the listed discount", testenv.Must(supplier.Account.GetMyCustomers(ctx))(t)[1].Discount, second)
		souktest.WantFault(t, testenv.ErrorOf(grant(first)), stale)
		testenv.Equal(t, "the customer without a discount", testenv.Must(grant(nil))(t), org)
		testenv.Equal(t, "the mails", subjects(w, org.Email), []string{"Discount changed", "Discount granted", "Discount withdrawn"})
	})
}

func TestTheEndOfADiscountIsAnnouncedAWeekAhead(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		supplier := w.Supplier("lantern")
		org := organizationOf(t, knownCustomer(t, w, supplier, "buyer", w.Marketplace(supplier).MarketplaceID))
		w.Set("TIME_ZONE_ID", "Asia/Tokyo")
		twentiethInTokyo := time.Date(2026, time.March, 19, 20, 0, 0, 0, time.UTC)
		org.Discount = &gen.VODiscount{Value: new(gen.MustDecimal("5")), EndTime: new(twentiethInTokyo.UnixMilli())}
		testenv.Must(supplier.Account.UpdateCustomerDiscount(t.Context(), org))(t)
		w.ClearMails()

		w.SetClock("2026-03-12T23:59:00+09:00")
		testenv.Equal(t, "the mails eight days ahead", subjects(w, org.Email), nil)
		for _, now := range []string{"2026-03-13T00:00:00+09:00", "2026-03-13T18:00:00+09:00", "2026-03-14T00:00:00+09:00"} {
			w.SetClock(now)
			testenv.Equal(t, "the mails at "+now, subjects(w, org.Email), []string{"Discount ends in seven days"})
		}
	})
}

func TestMarketingPermissionsKeepTheValidPartOfAList(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		provider, technical := shop.Supplier.Account, shop.Technical
		partner, broker := w.Supplier("partner"), w.Broker("broker")
		permitted := func() []string {
			return organizationIDs(testenv.Must(provider.GetSuppliersForTechnicalService(ctx, technical))(t))
		}
		own, both := []string{shop.Supplier.OrganizationID}, []string{shop.Supplier.OrganizationID, partner.OrganizationID}

		souktest.WantSystemFault(t, provider.AddSuppliersForTechnicalService(ctx, technical, nil), "organizationIds")
		souktest.WantFault(t, provider.AddSuppliersForTechnicalService(ctx, &gen.VOTechnicalService{Key: 404}, own), "ObjectNotFound.TECHNICAL_SERVICE")
		souktest.WantFault(t, partner.Account.AddSuppliersForTechnicalService(ctx, technical, both), denied)
		souktest.WantFault(t, partner.Account.RemoveSuppliersFromTechnicalService(ctx, technical, own), denied)
		souktest.WantFault(t, testenv.ErrorOf(partner.Account.GetSuppliersForTechnicalService(ctx, technical)), denied)
		testenv.Equal(t, "the suppliers at first", permitted(), own)

		offered, buyer := shop.Offer("notes", souktest.Free()), shop.Buyer("buyer")
		buyer.Subscribe("notes", offered)
		status := func() gen.ServiceStatus { return storedService(t, w, offered.Key).Status }
		err := provider.AddSuppliersForTechnicalService(ctx, technical, []string{"nobody", " " + partner.OrganizationID + " ", broker.OrganizationID, own[0]})
		souktest.WantFault(t, err, "AddMarketingPermission", "nobody, "+broker.OrganizationID)
		testenv.Equal(t, "the suppliers after adding", permitted(), both)
		testenv.Equal(t, "the service after a repeated permission", status(), gen.ServiceStatusActive)

		err = provider.RemoveSuppliersFromTechnicalService(ctx, technical, []string{own[0], broker.OrganizationID})
		souktest.WantFault(t, err, "MarketingPermissionNotFound", broker.OrganizationID)
		testenv.Equal(t, "the suppliers after removing", permitted(), both[1:])
		testenv.Equal(t, "the service without a permission", status(), gen.ServiceStatusObsolete)
		wantStatus(t, buyer, "notes", gen.SubscriptionStatusActive)

		testenv.Check(t, provider.AddSuppliersForTechnicalService(ctx, technical, own))
		testenv.Equal(t, "the service with a new permission", status(), gen.ServiceStatusInactive)
	})
}
